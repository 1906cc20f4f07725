using System.Runtime.InteropServices;
using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Intake;

/// <summary>
/// Looks for the marks of a broken delivery in one series. It judges the series as it would be after its changes,
/// so tables and rows of changes are treated alike, and it remembers nothing, so a sound delivery always passes.
/// </summary>
internal static class DeliveryGuard
{
    private const int MonthsAheadAllowed = 6;

    /// <summary>Why the series looks broken, or null. Its changes are those from <paramref name="start"/> on.</summary>
    public static string? Fault(SeriesValues? old, SeriesDelivery series, List<Change> all, int start, DateTime vintage)
    {
        ReadOnlySpan<Change> changes = CollectionsMarshal.AsSpan(all)[start..];
        if (FarInTheFuture(changes, vintage) is { } future)
        {
            return future;
        }

        if (old is null || old.Frequency != series.Periods[0].Frequency)
        {
            return null;
        }

        var next = Applied(old, changes);
        return (next is null ? null : ShiftCheck.Fault(old, next, changes))
            ?? Vanished(old, next, series)
            ?? (next is null ? null : UnitsCheck.Fault(old, next));
    }

    private static string? FarInTheFuture(ReadOnlySpan<Change> changes, DateTime vintage)
    {
        var newest = changes.Length - 1;
        while (newest >= 0 && double.IsNaN(changes[newest].Value))
        {
            newest--;
        }

        var day = Moments.DayOf(vintage);
        return newest >= 0 && changes[newest].Period is var period
            && period.FirstDay > day.AddMonths(MonthsAheadAllowed) && period.Ordinal > Period.Containing(day, period.Frequency).Ordinal + 1
            ? $"it has a value for {period}, far in the future of its vintage"
            : null;
    }

    // A publisher may withdraw its newest value by leaving the cell empty. More than one, or a table that stops short, is a fault.
    private static string? Vanished(SeriesValues old, SeriesValues? next, SeriesDelivery series)
    {
        var lost = 0;
        for (var t = Math.Max(0, (next?.Last.Ordinal + 1 ?? 0) - old.First.Ordinal); t < old.Length; t++)
        {
            lost += double.IsNaN(old.Values[t]) ? 0 : 1;
        }

        return lost > 1 || (lost == 1 && series.IsHistory && series.Periods[^1].Ordinal < old.Last.Ordinal)
            ? $"its newest {(lost == 1 ? "value vanishes" : $"{lost} values vanish")}: it ran to {old.Last}, and would {(next is null ? "have none left" : $"end in {next.Last}")}"
            : null;
    }

    private static SeriesValues? Applied(SeriesValues old, ReadOnlySpan<Change> changes)
    {
        var first = Math.Min(old.First.Ordinal, changes[0].Period.Ordinal);
        var values = new double[Math.Max(old.Last.Ordinal, changes[^1].Period.Ordinal) - first + 1];
        Array.Fill(values, double.NaN);
        old.Values.CopyTo(values.AsSpan(old.First.Ordinal - first));
        foreach (var change in changes)
        {
            values[change.Period.Ordinal - first] = change.Value;
        }

        return new SeriesValues(new Period(old.Frequency, first), values).Trimmed();
    }
}
