using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Core.Backtests;
using DfmPipeline.Core.Methods;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary><c>dfm backtest</c>.</summary>
internal static class BacktestCommand
{
    public static Command Create(Terminal terminal)
    {
        var (path, models, json) = (CommonOptions.Pipeline(), CommonOptions.Models(), CommonOptions.Json());
        var from = new Option<string>("--from") { Description = "The first period to score, such as 2015Q1 or 2015-01.", HelpName = "PERIOD", Required = true };
        var to = new Option<string>("--to") { Description = "The last period to score.", HelpName = "PERIOD", Required = true };
        var at = new Option<string>("--at")
        {
            Description = "The days on which each period is nowcast: -1 is the end of the month before its last month, -46d is 46 days before its last day.",
            HelpName = "LIST",
            DefaultValueFactory = _ => "-2,-1,0",
        };
        var levels = new Option<bool>("--levels") { Description = "Score levels, built up from the last one known." };
        var apart = new Option<string?>("--apart") { Description = "Score these years or periods apart from the rest, such as 2020 or 2008Q4,2020.", HelpName = "LIST" };
        var command = new Command("backtest", "Score past nowcasts against first releases, beside three baselines.") { path, from, to, models, at, levels, apart, json };
        command.SetAction(async (parsed, cancellation) =>
        {
            var (first, last, days) = (Period.Parse(parsed.GetRequiredValue(from)), Period.Parse(parsed.GetRequiredValue(to)), NowcastDay.ParseList(parsed.GetRequiredValue(at)));
            Period[] setApart = [.. (parsed.GetValue(apart)?.Split(',', StringSplitOptions.TrimEntries) ?? []).Select(Period.Parse)];
            var pipeline = PipelineFile.Load(parsed.GetRequiredValue(path));
            var chosen = pipeline.Models(parsed.GetValue(models));
            var (spec, history) = await LocalData.LoadAsync(pipeline, terminal, null, cancellation);
            foreach (var model in chosen)
            {
                MethodCatalog.Validate(model, spec);
            }

            BacktestResult result;
            using (var progress = terminal.Progress("Backtest"))
            {
                result = Backtest.Run(new BacktestRequest(spec, history, chosen, first, last, days) { Levels = parsed.GetValue(levels), Progress = progress }, cancellation);
            }

            if (result.AssumedLags.Count > 0)
            {
                terminal.Warn($"{result.AssumedLags.Count} series have no 'lag', so it was read off the ragged edge: {string.Join(", ", result.AssumedLags.Take(5))}{(result.AssumedLags.Count > 5 ? ", ..." : ".")}");
            }

            var report = new BacktestReport(result, setApart, parsed.GetValue(levels));
            if (parsed.GetValue(json))
            {
                terminal.Json(report.Json());
            }
            else
            {
                report.WriteTo(terminal, spec.Name);
            }

            return ExitCodes.Done;
        });
        return command;
    }
}
