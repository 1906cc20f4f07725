using System.CommandLine;
using System.Text.Json;
using DfmPipeline.Core;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary><c>dfm fit</c>.</summary>
internal static class FitCommand
{
    public static Command Create(Terminal terminal)
    {
        var (pipeline, model, asOf, parameters, json) = (CommonOptions.Pipeline(), CommonOptions.Model(), CommonOptions.AsOf(), LocalModel.ParamsOption(), CommonOptions.Json());
        var save = new Option<string?>("--save-params") { Description = "Write the parameters to this file.", HelpName = "FILE" };
        var assume = new Option<string[]>("--assume")
        {
            Description = "What if a series had this value, in its transformed units as news shows them. Repeat it for several.",
            HelpName = Assumptions.Form,
        };
        var assumeLevel = new Option<string[]>("--assume-level") { Description = "The same, with the value as the source publishes it.", HelpName = Assumptions.Form };
        var command = new Command("fit", "Fit a model, or take fixed parameters, and nowcast.") { pipeline, model, asOf, parameters, save, assume, assumeLevel, json };
        command.SetAction(async (parsed, cancellation) =>
        {
            var run = await LocalModel.LoadAsync(parsed.GetRequiredValue(pipeline), parsed.GetValue(model), parsed.GetValue(asOf), terminal, cancellation);
            var input = run.InputAt(parsed.GetValue(asOf));
            var assumed = Assumptions.Apply(input, parsed.GetValue(assume) ?? [], parsed.GetValue(assumeLevel) ?? []);
            var result = run.Start(input, parsed.GetValue(parameters), cancellation);
            if (parsed.GetValue(save) is { } path)
            {
                Save(result.State.Fit, path);
            }

            if (assumed is not null)
            {
                result = Step.Run(input with { Data = assumed, Previous = result.State, HoldParameters = true }, cancellation) with { FitSeconds = result.FitSeconds };
            }

            if (parsed.GetValue(json))
            {
                terminal.Json(ResultJson.Fit(run.Model.Name, result));
            }
            else
            {
                ResultTables.Fit(terminal, run, result, assumed is not null);
            }

            return ExitCodes.Done;
        });
        return command;
    }

    private static void Save(IFit fit, string path)
    {
        try
        {
            File.WriteAllText(path, fit.Parameters().ToJsonString(new JsonSerializerOptions { WriteIndented = true }) + "\n");
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{path}: cannot write the parameters. {fault.Message}", fault);
        }
    }
}
