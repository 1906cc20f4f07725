namespace DfmPipeline.Core.Steps;

/// <summary>A predictive distribution, in the target's transformed units.</summary>
internal readonly record struct Forecast(double Mean, double StdDev, double P05, double P16, double P50, double P84, double P95)
{
    private const double Z84 = 0.994457883209753;
    private const double Z95 = 1.6448536269514722;

    public static Forecast Normal(double mean, double stdDev) =>
        new(mean, stdDev, mean - (Z95 * stdDev), mean - (Z84 * stdDev), mean, mean + (Z84 * stdDev), mean + (Z95 * stdDev));
}

/// <summary><paramref name="Level"/> is the mean in the target's own units, built up from the last known level.</summary>
internal sealed record Nowcast(string Target, Period Period, Forecast Forecast, double? Level);

/// <summary>A unit's index in a panel. Rank 1 is the highest index of the period; the bounds are a 90% interval.</summary>
internal sealed record IndexValue(string Unit, Period Period, double Mean, double StdDev, int? Rank = null, int? RankLower = null, int? RankUpper = null);

internal enum ImpactKind
{
    Revision,
    Release,
    Reestimation,
}

/// <summary>One cause of a move. A release has every field, a revision its series alone, and re-estimation none.</summary>
internal sealed record Impact(ImpactKind Kind, double Value, string? Series = null, Period? SeriesPeriod = null, double? Actual = null, double? Expected = null, double? Weight = null);

/// <summary>Why a nowcast, or a unit's index, moved. The impacts sum to <c>New − Old</c>.</summary>
internal sealed record News(string Target, Period Period, double Old, double New, IReadOnlyList<Impact> Impacts)
{
    public double Total(ImpactKind kind) => Impacts.Where(impact => impact.Kind == kind).Sum(impact => impact.Value);
}

/// <summary>A series' next value, were it the only one released: the nowcast would move by <c>Weight × (actual − Expected)</c>.</summary>
/// <param name="StdDev">Of the surprise, so <c>|Weight| × StdDev</c> is a typical move.</param>
internal sealed record Upcoming(string Target, Period Period, string Series, Period SeriesPeriod, double Expected, double StdDev, double Weight);

/// <summary>What a naive rule (<c>no-change</c>, <c>mean</c> or <c>ar1</c>) gave on the same data.</summary>
internal sealed record BaselineNowcast(string Baseline, string Target, Period Period, Forecast Forecast);

/// <summary>A period of a target as first published, transformed within its own vintage.</summary>
internal sealed record Outcome(string Target, Period Period, double Actual);
