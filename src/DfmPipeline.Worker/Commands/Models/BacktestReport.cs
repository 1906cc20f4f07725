using System.Globalization;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Backtests;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary>A backtest's scores, as JSON or as tables.</summary>
/// <param name="apart">Cases that overlap these periods are scored on their own.</param>
internal sealed class BacktestReport(BacktestResult result, Period[] apart, bool levels)
{
    private readonly ILookup<bool, BacktestCase> isApart =
        result.Cases.ToLookup(one => Array.Exists(apart, period => one.Period.FirstDay <= period.LastDay && period.FirstDay <= one.Period.LastDay));

    private string Vintages => result.IsSimulated ? "simulated" : "real";

    public JsonObject Json() => new()
    {
        ["vintages"] = Vintages,
        ["levels"] = levels,
        ["cases"] = ResultJson.List(result.Cases, one => new JsonObject
        {
            ["model"] = one.Model,
            ["target"] = one.Target,
            ["period"] = one.Period.ToString(),
            ["at"] = one.At,
            ["as_of"] = one.AsOf.ToString("O", CultureInfo.InvariantCulture),
            ["mean"] = one.Forecast.Mean,
            ["std_dev"] = ResultJson.Number(one.Forecast.StdDev),
            ["actual"] = one.Actual,
        }),
        ["scores"] = ResultJson.List(Score.Of(isApart[false]), ScoreJson),
        ["scores_apart"] = ResultJson.List(Score.Of(isApart[true]), ScoreJson),
    };

    public void WriteTo(Terminal terminal, string pipeline)
    {
        var (first, last) = (result.Cases.MinBy(one => one.Period.FirstDay)?.Period, result.Cases.MaxBy(one => one.Period.LastDay)?.Period);
        terminal.Line($"{pipeline}, {first} to {last}, {(levels ? "levels" : "transformed values")}, {Vintages} vintages{(result.IsSimulated ? " (one vintage cut back by publication lags, so with no revisions)" : "")}");
        foreach (var set in isApart.OrderBy(set => set.Key))
        {
            terminal.Line();
            if (apart.Length > 0)
            {
                terminal.Line($"{(set.Key ? "Only" : "Without")} {string.Join(", ", apart)}");
            }

            Table(Score.Of(set)).WriteTo(terminal);
        }

        terminal.Line();
        terminal.Line("68% and 90% are the shares of outcomes within those bands. Under each baseline: the ratio of RMSEs, and the Diebold-Mariano p-value.");
    }

    private static JsonObject ScoreJson(Score score) => new()
    {
        ["model"] = score.Model,
        ["at"] = score.At,
        ["count"] = score.Count,
        ["mae"] = score.Mae,
        ["rmse"] = score.Rmse,
        ["crps"] = ResultJson.Number(score.Crps),
        ["coverage_68"] = score.Coverage68,
        ["coverage_90"] = score.Coverage90,
        ["against"] = ResultJson.List(score.Against, comparison => new JsonObject
        {
            ["baseline"] = comparison.Baseline,
            ["mae_ratio"] = ResultJson.Number(comparison.MaeRatio),
            ["rmse_ratio"] = ResultJson.Number(comparison.RmseRatio),
            ["dm_statistic"] = ResultJson.Number(comparison.Statistic),
            ["dm_p_value"] = ResultJson.Number(comparison.PValue),
        }),
    };

    private static TextTable Table(List<Score> scores)
    {
        static string Against(Comparison? one) => one is null ? ""
            : string.Create(CultureInfo.InvariantCulture, $"{one.RmseRatio:0.00}{(double.IsNaN(one.PValue) ? "" : FormattableString.Invariant($" (p {one.PValue:0.00})"))}");

        var table = new TextTable(["at", "model", "count", "MAE", "RMSE", "CRPS", "68%", "90%", .. Baselines.Names.Select(name => $"vs {name}")]);
        foreach (var score in scores.GroupBy(score => score.At).SelectMany(day => day))
        {
            table.Add([
                score.At, score.Model, score.Count, score.Mae, score.Rmse, score.Crps, (int)Math.Round(100 * score.Coverage68), (int)Math.Round(100 * score.Coverage90),
                .. Baselines.Names.Select(name => Against(score.Against.FirstOrDefault(one => one.Baseline == name)))]);
        }

        return table;
    }
}
