using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Backtests;

/// <summary>A target's first published value for a period, transformed within that vintage, and its level there.</summary>
internal sealed record FirstRelease(double Value, double Level);

/// <summary>The data as known on past days: real vintages where there are any, else the one vintage cut back by publication lags.</summary>
internal sealed class PastData
{
    private readonly PipelineSpec pipeline;
    private readonly List<(DateTime Vintage, Snapshot Data)> vintages;
    private readonly Dictionary<string, int> lags = [];
    private readonly Dictionary<string, Dictionary<Period, FirstRelease>> firstReleases = [];

    public PastData(PipelineSpec pipeline, VintageHistory history)
    {
        (this.pipeline, vintages) = (pipeline, [.. history.Replay()]);
        if (vintages.Count == 0)
        {
            throw new InputException($"pipeline '{pipeline.Name}' has no data yet.");
        }

        // Several files of one vintage each are still no history.
        IsSimulated = pipeline.Series.All(series => Versions(series).Count() <= 1);
        foreach (var series in IsSimulated ? pipeline.Series : [])
        {
            if (vintages.Find(one => one.Data.Series.ContainsKey(series.Id)) is { Data: not null } first)
            {
                lags[series.Id] = series.Lag ?? LagFromEdge(first.Data.Series[series.Id], first.Vintage);
            }
        }

        foreach (var target in pipeline.Series.Where(series => pipeline.Targets.Contains(series.Id)))
        {
            firstReleases[target.Id] = FirstReleasesOf(target);
        }
    }

    public bool IsSimulated { get; }

    /// <summary>Series with no <c>lag</c>, whose simulated one is read off the ragged edge.</summary>
    public IEnumerable<string> AssumedLags => pipeline.Series.Where(series => series.Lag is null && lags.ContainsKey(series.Id)).Select(series => series.Id);

    public IReadOnlyDictionary<Period, FirstRelease> FirstReleases(string target) => firstReleases[target];

    /// <summary>The vintage in force at the end of a day, or null before the first.</summary>
    public DateTime? VintageOn(DateOnly day) => IsSimulated ? Moments.StartOf(day) : Find(day) is { Data: not null } found ? found.Vintage : null;

    /// <summary>A series as known at the end of a day, without the scored period's targets and without any later period.</summary>
    public SeriesValues? Known(SeriesSpec series, DateOnly day, Period scored)
    {
        if ((IsSimulated ? vintages[^1] : Find(day)).Data?.Series.GetValueOrDefault(series.Id) is not { } values)
        {
            return null;
        }

        var last = pipeline.Targets.Contains(series.Id) && series.ModelFrequency == scored.Frequency ? scored.FirstDay.AddDays(-1) : scored.LastDay;
        if (IsSimulated)
        {
            var shown = Period.Containing(day, Frequency.Monthly).Add(-lags[series.Id]).LastDay;
            last = new[] { last, shown, values.Frequency == Frequency.Daily ? day : shown }.Min();
        }

        return values.Through(Period.Containing(last.AddDays(1), values.Frequency).Add(-1));
    }

    /// <inheritdoc cref="Known(SeriesSpec, DateOnly, Period)"/>
    public Snapshot Known(DateOnly day, Period scored) => Snapshot.Of(
        from series in pipeline.Series
        let values = Known(series, day, scored)
        where values is not null
        select KeyValuePair.Create(series.Id, values));

    // A quarter stays the newest for three months, so its edge only bounds the lag; it is taken as one month at least.
    private static int LagFromEdge(SeriesValues values, DateTime vintage)
    {
        var behind = Period.Containing(Moments.DayOf(vintage), Frequency.Monthly).Ordinal - values.Last.EndIn(Frequency.Monthly).Ordinal;
        return values.Frequency > Frequency.Monthly ? Math.Max(1, behind - Period.MonthsIn(values.Frequency) + 1) : Math.Max(0, behind);
    }

    private (DateTime Vintage, Snapshot? Data) Find(DateOnly day) => vintages.FindLast(one => one.Vintage <= Moments.EndOf(day));

    private IEnumerable<SeriesValues> Versions(SeriesSpec series) => vintages.Select(one => one.Data.Series.GetValueOrDefault(series.Id)).OfType<SeriesValues>().Distinct();

    private Dictionary<Period, FirstRelease> FirstReleasesOf(SeriesSpec target)
    {
        var releases = new Dictionary<Period, FirstRelease>();
        foreach (var levels in Versions(target).Select(stored => DatasetBuilder.LevelsOf(target, stored)))
        {
            var values = Transforms.Apply(target.Transform, levels);
            foreach (var period in Enumerable.Range(0, values.Length).Select(values.First.Add).Where(period => !double.IsNaN(values[period])))
            {
                releases.TryAdd(period, new FirstRelease(values[period], levels[period]));
            }
        }

        return releases;
    }
}
