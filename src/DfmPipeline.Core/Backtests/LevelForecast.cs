using DfmPipeline.Core.Data;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Backtests;

/// <summary>The distribution of a level that is built up from several nowcasts, to first order.</summary>
internal static class LevelForecast
{
    /// <param name="path">The nowcasts from the first unpublished period to the one wanted.</param>
    public static Forecast Of(Column target, IReadOnlyList<Nowcast> path, Func<Period, Period, double> correlation)
    {
        const double Nudge = 1e-4;
        double LevelWhenNudged(int? moved) => Nowcasts.Of(target, path.Select(one => one.Period), period =>
        {
            var at = period.Ordinal - path[0].Period.Ordinal;
            return path[at].Forecast with { Mean = path[at].Forecast.Mean + (at == moved ? Nudge * path[at].Forecast.StdDev : 0) };
        })[^1].Level ?? double.NaN;

        var level = LevelWhenNudged(null);
        double[] effects = [.. path.Select((_, at) => (LevelWhenNudged(at) - level) / Nudge)];
        var variance = path.SelectMany((one, i) => path.Select((other, j) => effects[i] * effects[j] * correlation(one.Period, other.Period))).Sum();
        return Forecast.Normal(level, Math.Sqrt(Math.Max(variance, 1e-2 * effects[^1] * effects[^1])));
    }

    /// <summary>The last known level, with the spread that its changes have had in the sample.</summary>
    public static Forecast NoChange(Dataset data, Column target, Period period)
    {
        var last = data.PeriodAt(target.Spec, target.LastRow);
        var sample = target.Levels.Values[Math.Max(0, data.PeriodAt(target.Spec, 0).Ordinal - target.Levels.First.Ordinal)..];
        return Forecast.Normal(target.Levels[last], Baselines.TypicalChange([.. sample], period.Ordinal - last.Ordinal));
    }
}
