using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace DfmPipeline.Core.Data;

/// <summary>A value that appeared or was revised; NaN withdraws it.</summary>
internal readonly record struct Change(string Series, Period Period, double Value);

/// <summary>All that changed at one vintage.</summary>
internal sealed record Release(DateTime Vintage, IReadOnlyList<Change> Changes);

/// <summary>Untransformed data as known at one moment. Snapshots share the series that did not change.</summary>
internal sealed class Snapshot
{
    private readonly Dictionary<string, SeriesValues> series;

    private Snapshot(Dictionary<string, SeriesValues> series) => this.series = series;

    public static Snapshot Empty { get; } = new([]);

    /// <summary>Each series starts and ends with a value.</summary>
    public IReadOnlyDictionary<string, SeriesValues> Series => series;

    public static Snapshot Of(IEnumerable<KeyValuePair<string, SeriesValues>> series)
    {
        var kept = new Dictionary<string, SeriesValues>();
        foreach (var (id, values) in series)
        {
            if (values.Trimmed() is { } trimmed)
            {
                kept[id] = trimmed;
            }
        }

        return new Snapshot(kept);
    }

    public bool TryGet(string id, [NotNullWhen(true)] out SeriesValues? values) => series.TryGetValue(id, out values);

    public double ValueOf(string id, Period period) => series.TryGetValue(id, out var values) ? values[period] : double.NaN;

    /// <summary>Applies changes in order. Values of another frequency than a series had replace it whole.</summary>
    public Snapshot With(IEnumerable<Change> changes)
    {
        var bySeries = new Dictionary<string, List<Change>>();
        foreach (var change in changes)
        {
            (CollectionsMarshal.GetValueRefOrAddDefault(bySeries, change.Series, out _) ??= []).Add(change);
        }

        var next = new Dictionary<string, SeriesValues>(series);
        foreach (var (id, list) in bySeries)
        {
            if (Merge(series.GetValueOrDefault(id), list) is { } merged)
            {
                next[id] = merged;
            }
            else
            {
                next.Remove(id);
            }
        }

        return new Snapshot(next);
    }

    private static SeriesValues? Merge(SeriesValues? old, List<Change> changes)
    {
        var lastValue = changes.FindLastIndex(change => !double.IsNaN(change.Value));
        var frequency = lastValue >= 0 ? changes[lastValue].Period.Frequency : old?.Frequency ?? changes[0].Period.Frequency;
        old = old?.Frequency == frequency ? old : null;
        int from = old?.First.Ordinal ?? int.MaxValue, to = old?.Last.Ordinal ?? int.MinValue;
        changes.RemoveAll(change => change.Period.Frequency != frequency);
        foreach (var change in changes)
        {
            from = Math.Min(from, change.Period.Ordinal);
            to = Math.Max(to, change.Period.Ordinal);
        }

        var values = new double[to - from + 1];
        Array.Fill(values, double.NaN);
        old?.Values.CopyTo(values.AsSpan(old.First.Ordinal - from));
        foreach (var change in changes)
        {
            values[change.Period.Ordinal - from] = change.Value;
        }

        return new SeriesValues(new Period(frequency, from), values).Trimmed();
    }
}
