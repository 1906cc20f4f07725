using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pages.Results;
using DfmPipeline.Worker.Pages.Views;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Pages;

/// <summary><c>dfm report</c>: replays a pipeline in memory, and writes its pages to one file.</summary>
internal static class ReportCommand
{
    private const string StandardOutput = "-";

    public static Command Create(Terminal terminal)
    {
        var (pipeline, models, asOf) = (CommonOptions.Pipeline(), CommonOptions.Models(), CommonOptions.AsOf());
        var from = CommonOptions.Day("--from", "Start the replay with the data of this day; by default with the first vintage.");
        var output = new Option<string?>("--output", "-o") { Description = "The file to write, or - for standard output; by default NAME-report.html here.", HelpName = "FILE" };
        var command = new Command("report", "Write a pipeline's nowcasts, data and models as one HTML file.") { pipeline, output, models, asOf, from };
        command.SetAction((parsed, cancellation) => RunAsync(
            terminal, PipelineFile.Load(parsed.GetRequiredValue(pipeline)), parsed.GetValue(output), parsed.GetValue(models), parsed.GetValue(from), parsed.GetValue(asOf), cancellation));
        return command;
    }

    private static async Task<int> RunAsync(Terminal terminal, Pipeline pipeline, string? output, string[]? names, DateOnly? from, DateOnly? asOf, CancellationToken cancellation)
    {
        var (models, path) = (pipeline.Models(names), output ?? $"{string.Concat(pipeline.Name.Select(letter => char.IsLetterOrDigit(letter) || letter is '-' or '_' ? letter : '_'))}-report.html");
        Check(pipeline, path, from, asOf);
        var local = await LocalData.PullAsync(pipeline, terminal, asOf is { } day ? Moments.EndOf(day) : null, cancellation);
        if (local.History.Releases.Count == 0)
        {
            throw new InputException($"pipeline '{pipeline.Name}' has no data {(asOf is null ? "yet" : $"as of {asOf:O}")}.");
        }

        foreach (var model in models)
        {
            MethodCatalog.Validate(model, local.Spec);
        }

        var first = from is { } start ? local.History.VintageAt(Moments.EndOf(start)) : null;
        var vintages = local.History.Replay().Where(one => !(one.Vintage < first)).ToList();
        var replays = models.Select(model => Replay(terminal, local.Spec, model, vintages, cancellation)).ToList();
        if (replays.TrueForAll(replay => replay.Last is null))
        {
            throw replays[0].Failure!;
        }

        var html = ReportFile.Write(new PipelineViews(new ReplayedResults(local, replays)), TimeProvider.System.GetUtcNow().UtcDateTime, cancellation);
        await SaveAsync(terminal, path, html);
        return replays.Exists(replay => replay.Failure is not null) ? ExitCodes.Failed : ExitCodes.Done;
    }

    // Before the replay, which may be long.
    private static void Check(Pipeline pipeline, string path, DateOnly? from, DateOnly? asOf)
    {
        var fault = from > asOf ? $"--from {from:O} is after --as-of {asOf:O}."
            : path == StandardOutput ? null
            : path.Length == 0 ? "--output needs the name of a file."
            : Directory.Exists(path) ? $"{path} is a folder. Give --output the name of a file."
            : !Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))) ? $"{path}: its folder does not exist."
            : pipeline.Files.Any(file => Path.GetFullPath(file) == Path.GetFullPath(path)) ? $"{path} is a file of the pipeline. Give --output another name."
            : null;
        if (fault is not null)
        {
            throw new InputException(fault);
        }
    }

    private static ModelReplay Replay(Terminal terminal, PipelineSpec spec, ModelSpec model, List<(DateTime Vintage, Snapshot Data)> vintages, CancellationToken cancellation)
    {
        var replay = new ModelReplay(model);
        using (var progress = terminal.Progress($"Replaying {model.Name}"))
        {
            foreach (var (done, (vintage, data)) in vintages.Index())
            {
                cancellation.ThrowIfCancellationRequested();
                progress.Report((double)done / vintages.Count);
                replay.Step(spec, data, vintage, vintages.Count == 1 ? progress : null, cancellation);
            }
        }

        if (replay.Info.Fault is { } fault)
        {
            terminal.Warn(fault);
        }

        return replay;
    }

    private static async Task SaveAsync(Terminal terminal, string path, string html)
    {
        if (path == StandardOutput)
        {
            await terminal.Out.WriteAsync(html);
            return;
        }

        await File.WriteAllTextAsync(path, html);
        terminal.Line(path);
    }
}
