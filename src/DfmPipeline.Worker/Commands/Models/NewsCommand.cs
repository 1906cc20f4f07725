using System.CommandLine;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary><c>dfm news</c>.</summary>
internal static class NewsCommand
{
    public static Command Create(Terminal terminal)
    {
        var (pipeline, model, parameters, json) = (CommonOptions.Pipeline(), CommonOptions.Model(), LocalModel.ParamsOption(), CommonOptions.Json());
        var from = CommonOptions.Day("--from", "The earlier day. The model is fitted on the data known then, unless --params is given.");
        var to = CommonOptions.Day("--to", "The later day.");
        from.Required = to.Required = true;
        var command = new Command("news", "Explain the move of each nowcast between two days, by release and by revision.") { pipeline, from, to, model, parameters, json };
        command.SetAction(async (parsed, cancellation) =>
        {
            var (first, last) = (parsed.GetValue(from), parsed.GetValue(to));
            if (first > last)
            {
                throw new InputException($"--from {first:O} is after --to {last:O}.");
            }

            var run = await LocalModel.LoadAsync(parsed.GetRequiredValue(pipeline), parsed.GetValue(model), last, terminal, cancellation);
            var (before, after) = (run.InputAt(first), run.InputAt(last));
            var horizon = run.Spec.Series.Where(series => run.Spec.Targets.Contains(series.Id)).Select(target => DatasetBuilder.Horizon(target, after.Vintage).EndIn(Frequency.Monthly));
            var start = run.Start(before with { Through = run.Spec.Targets.Count == 0 ? null : horizon.MaxBy(month => month.Ordinal) }, parsed.GetValue(parameters), cancellation);
            var news = Step.Run(after with { Previous = start.State, HoldParameters = true }, cancellation).News;
            if (parsed.GetValue(json))
            {
                terminal.Json(new JsonObject
                {
                    ["model"] = run.Model.Name,
                    ["from"] = Moments.Format(before.Vintage),
                    ["to"] = Moments.Format(after.Vintage),
                    ["news"] = ResultJson.News(news),
                });
            }
            else
            {
                terminal.Line($"{run.Spec.Name}, model {run.Model.Name}: from vintage {Moments.Format(before.Vintage)} to {Moments.Format(after.Vintage)}");
                ResultTables.News(terminal, news);
            }

            return ExitCodes.Done;
        });
        return command;
    }
}
