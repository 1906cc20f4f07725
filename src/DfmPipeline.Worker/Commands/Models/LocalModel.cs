using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary>One model of a pipeline with its data in memory: what the commands without a database start from.</summary>
internal sealed record LocalModel(PipelineSpec Spec, ModelSpec Model, VintageHistory History, Terminal Terminal)
{
    public static Option<string?> ParamsOption() => new("--params") { Description = "Take these fixed parameters instead of fitting.", HelpName = "FILE" };

    public static async Task<LocalModel> LoadAsync(string path, string? modelName, DateOnly? asOf, Terminal terminal, CancellationToken cancellation)
    {
        var pipeline = PipelineFile.Load(path);
        var model = pipeline.Model(modelName);
        if (pipeline.TakesAll.Count == 0)
        {
            MethodCatalog.Validate(model, pipeline.Spec);
        }

        var (spec, history) = await LocalData.LoadAsync(pipeline, terminal, asOf is { } day ? Moments.EndOf(day) : null, cancellation);
        if (pipeline.TakesAll.Count > 0)
        {
            MethodCatalog.Validate(model, spec);
        }

        return new LocalModel(spec, model, history, terminal);
    }

    /// <summary>The newest vintage as of a day, with its data.</summary>
    public StepInput InputAt(DateOnly? day)
    {
        var vintage = History.VintageAt(day is { } known ? Moments.EndOf(known) : DateTime.MaxValue) ?? throw new InputException(
            day is null ? $"pipeline '{Spec.Name}' has no data yet."
            : $"pipeline '{Spec.Name}' has no data as of {day:O}{(History.Releases.Count > 0 ? $": its first vintage is {Moments.Format(History.Releases[0].Vintage)}" : "")}.");
        return new StepInput(Spec, Model, History.AsOf(vintage), vintage);
    }

    /// <summary>Fits, or takes the parameters in a file, and passes on the warnings.</summary>
    public StepResult Start(StepInput input, string? parameterFile, CancellationToken cancellation)
    {
        if (parameterFile is not null)
        {
            var state = new ModelState(ReadParameters(parameterFile), input.Vintage, "", input.Data, input.Vintage, new Dictionary<(string, Period), double>());
            input = input with { Previous = state, HoldParameters = true };
        }

        StepResult result;
        using (var progress = Terminal.Progress($"Fitting {Model.Name}"))
        {
            result = Step.Run(input with { Progress = progress }, cancellation);
        }

        foreach (var (series, reason) in result.Data.SetAside)
        {
            Terminal.Warn($"series '{series}' is set aside: {reason}.");
        }

        foreach (var warning in result.State.Fit.Summary.Warnings)
        {
            Terminal.Warn(warning);
        }

        if (result.State.Fit.Summary.StopReason == StopReasons.MaxIterations)
        {
            Terminal.Warn($"the fit had not converged after {result.State.Fit.Summary.Iterations} iterations. Raise 'max_iterations' to go on.");
        }

        if (parameterFile is not null)
        {
            CheckCoverage(result, parameterFile);
        }

        return result;
    }

    private static IFit ReadParameters(string path)
    {
        try
        {
            return MethodCatalog.Load(JsonNode.Parse(File.ReadAllText(path)) as JsonObject ?? throw new InputException("a parameter file is a JSON object."));
        }
        catch (JsonException fault)
        {
            throw new InputException($"{path}:{fault.LineNumber + 1}: not valid JSON.", fault);
        }
        catch (Exception fault) when (fault is InputException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"{path}: {(fault is FileNotFoundException or DirectoryNotFoundException ? "no such file." : fault.Message)}", fault);
        }
    }

    private void CheckCoverage(StepResult result, string path)
    {
        if (Spec.Targets.FirstOrDefault(target => result.Data.Find(target) is not null && result.Projection?.Covers(target) != true) is { } target)
        {
            throw new InputException($"{path} has no parameters for the target '{target}'. Fit again without --params.");
        }

        if (result.Projection is { LogLikelihood: not null } projection
            && result.Data.Columns.Where(column => projection.Parts.All(part => double.IsNaN(part.Expected(column.Id, column.LastRow)))).ToList() is [_, ..] unused)
        {
            Terminal.Warn($"{path} has no parameters for {unused.Count} series, which are left out: {string.Join(", ", unused.Take(10).Select(column => column.Id))}.");
        }
    }
}
