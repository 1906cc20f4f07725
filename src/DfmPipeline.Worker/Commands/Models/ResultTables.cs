using DfmPipeline.Core;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary>Fits and news as people read them. <c>--json</c> has every row.</summary>
internal static class ResultTables
{
    private const int MostRows = 20;

    public static void Fit(Terminal terminal, LocalModel run, StepResult result, bool assumed)
    {
        var summary = result.State.Fit.Summary;
        terminal.Line($"{run.Spec.Name}, model {run.Model.Name}{(summary.Method == run.Model.Name ? "" : $" ({summary.Method})")}, vintage {Moments.Format(result.State.Vintage)}");
        var how = summary.StopReason == StopReasons.Fixed ? "fixed parameters"
            : FormattableString.Invariant($"{summary.StopReason}{(summary.Iterations > 0 ? $" after {summary.Iterations} iterations" : "")} in {result.FitSeconds:0.000} s");
        var likelihood = result.LogLikelihood is { } value ? FormattableString.Invariant($"; log-likelihood {value:0.00}") : "";
        terminal.Line($"{Extent(result)}; {how}{likelihood}");
        foreach (var choice in summary.Choices)
        {
            terminal.Line($"- {choice}");
        }

        terminal.Line();
        if (result.Indexes.Count > 0)
        {
            Indexes(terminal, result.Indexes);
            return;
        }

        var table = new TextTable("target", "period", assumed ? "mean, as assumed" : "mean", "std dev", "5%", "95%", "level");
        foreach (var (target, period, forecast, level) in result.Nowcasts)
        {
            table.Add(target, period, forecast.Mean, forecast.StdDev, forecast.P05, forecast.P95, level);
        }

        table.WriteTo(terminal);
        if (assumed)
        {
            News(terminal, result.News);
        }
    }

    /// <summary>How much data a fit has seen.</summary>
    public static string Extent(StepResult result) => result.Indexes.Count > 0
        ? $"{result.Indexes.DistinctBy(index => index.Unit).Count()} units, {result.Data.First} to {result.Data.First.Add(result.Data.Rows - 1)}"
        : $"{result.Data.Columns.Count} series from {result.Data.First}, {result.State.Fit.Summary.Factors} factor(s)";

    public static void News(Terminal terminal, IReadOnlyList<News> news)
    {
        var shown = news.Count <= 2 * MostRows ? news : [.. news.OrderByDescending(one => Math.Abs(one.New - one.Old)).Take(MostRows)];
        foreach (var one in shown)
        {
            terminal.Line();
            terminal.Line($"{one.Target} {one.Period}: {TextTable.Number(one.Old)} -> {TextTable.Number(one.New)} ({(one.New > one.Old ? "+" : "")}{TextTable.Number(one.New - one.Old)})");
            if (one.Impacts.Count == 0)
            {
                terminal.Line("No data that the model uses changed.");
                continue;
            }

            var ordered = one.Impacts.OrderByDescending(impact => Math.Abs(impact.Value)).ToList();
            var table = new TextTable("kind", "series", "period", "actual", "expected", "weight", "impact");
            foreach (var impact in ordered.Take(MostRows))
            {
                table.Add(impact.Kind.ToString().ToLowerInvariant(), impact.Series, impact.SeriesPeriod, impact.Actual, impact.Expected, impact.Weight, impact.Value);
            }

            if (ordered.Count > MostRows)
            {
                table.Add($"{ordered.Count - MostRows} smaller", null, null, null, null, null, ordered.Skip(MostRows).Sum(impact => impact.Value));
            }

            table.WriteTo(terminal);
        }

        if (news.Count == 0 || shown.Count < news.Count)
        {
            terminal.Line();
            terminal.Line(news.Count == 0 ? "No period is nowcast on both days." : $"These are the largest {shown.Count} of {news.Count} moves; --json gives all.");
        }
    }

    private static void Indexes(Terminal terminal, IReadOnlyList<IndexValue> indexes)
    {
        var newest = indexes.MaxBy(index => index.Period.Ordinal)!.Period;
        var table = new TextTable("rank", "unit", "period", "index", "std dev", "rank, 90%");
        foreach (var index in indexes.Where(index => index.Period == newest).OrderByDescending(index => index.Mean))
        {
            table.Add(index.Rank, index.Unit, index.Period, index.Mean, index.StdDev, index.RankLower is null ? "" : $"{index.RankLower} to {index.RankUpper}");
        }

        table.WriteTo(terminal);
    }
}
