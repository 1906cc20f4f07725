using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Intake;

/// <summary>Turns a delivery into the changes it makes, holding back the series that look broken.</summary>
internal static class DeliveryIntake
{
    /// <param name="before">The data as known at the delivery's vintage, without it.</param>
    /// <param name="delivery">What arrived.</param>
    /// <param name="holds">
    /// The series still held from earlier deliveries, by id. Rows of changes are not sent twice,
    /// so the sound rows among those held are taken when a later delivery corrects the rest.
    /// </param>
    public static IntakeResult Compare(Snapshot before, Delivery delivery, IReadOnlyDictionary<string, SeriesDelivery>? holds = null)
    {
        var (changes, taken, held) = (new List<Change>(), new List<SeriesDelivery>(), new List<HeldSeries>());
        foreach (var series in delivery.Series)
        {
            var old = before.Series.GetValueOrDefault(series.Id);
            if (series is { IsUndeclared: true, Periods: [var first, ..] } && first.Frequency > old?.Frequency)
            {
                continue;
            }

            var joined = !series.IsHistory && holds?.GetValueOrDefault(series.Id) is { IsHistory: false } earlier ? Join(earlier, series) : series;
            var start = changes.Count;
            string? Try(SeriesDelivery candidate)
            {
                AddChanges(old, candidate, changes);
                var reason = delivery.IsGuarded && changes.Count > start ? DeliveryGuard.Fault(old, candidate, changes, start, delivery.Vintage) : null;
                changes.RemoveRange(start, reason is null ? 0 : changes.Count - start);
                return reason;
            }

            if (!ReferenceEquals(joined, series) && Try(joined) is null)
            {
                taken.Add(joined);
            }
            else if (Try(series) is { } reason)
            {
                held.Add(new HeldSeries(joined, reason));
            }
            else
            {
                taken.Add(series);
            }
        }

        return new IntakeResult(changes, taken, held);
    }

    /// <summary>The changes of one series, taken as it is. This is what accepting a held series applies.</summary>
    public static IEnumerable<Change> ChangesOf(Snapshot before, SeriesDelivery series)
    {
        var changes = new List<Change>();
        AddChanges(before.Series.GetValueOrDefault(series.Id), series, changes);
        return changes;
    }

    // In order of period.
    private static void AddChanges(SeriesValues? old, SeriesDelivery series, List<Change> changes)
    {
        var (id, periods, values, isHistory) = series;
        var hasValues = Array.Exists(values, double.IsFinite);
        if (periods.Length == 0 || (isHistory && !hasValues))
        {
            return;
        }

        if (old is not null && old.Frequency != periods[0].Frequency)
        {
            Withdraw(id, old, old.First.Ordinal, hasValues ? int.MaxValue : int.MinValue, changes);
            old = null;
        }

        // A table speaks for every period from its first row on, and for the earlier ones too if they are on an old base.
        var next = old is not null && isHistory && Rebasing.LeavesOldBase(old, series) ? int.MinValue : periods[0].Ordinal;
        for (var i = 0; i < periods.Length; i++)
        {
            if (isHistory && old is not null && next < periods[i].Ordinal)
            {
                Withdraw(id, old, next, periods[i].Ordinal, changes);
            }

            next = periods[i].Ordinal + 1;
            if (!IsSame(values[i], old is null ? double.NaN : old[periods[i]]))
            {
                changes.Add(new Change(id, periods[i], values[i]));
            }
        }

        if (isHistory && old is not null)
        {
            Withdraw(id, old, next, int.MaxValue, changes);
        }
    }

    // Spreadsheets keep 15 digits, so saving a file again must not count as a revision.
    private static bool IsSame(double value, double old) => value.Equals(old) || Math.Abs(value - old) <= 5e-15 * Math.Abs(old);

    private static void Withdraw(string id, SeriesValues old, int from, int before, List<Change> changes)
    {
        for (var ordinal = Math.Max(from, old.First.Ordinal); ordinal < before && ordinal <= old.Last.Ordinal; ordinal++)
        {
            if (!double.IsNaN(old.Values[ordinal - old.First.Ordinal]))
            {
                changes.Add(new Change(id, new Period(old.Frequency, ordinal), double.NaN));
            }
        }
    }

    // Held withdrawals are left out: the values they would remove stand.
    private static SeriesDelivery Join(SeriesDelivery earlier, SeriesDelivery later)
    {
        var rows = later.Periods.Zip(later.Values)
            .UnionBy(earlier.Periods.Zip(earlier.Values).Where(row => !double.IsNaN(row.Second) && later.Periods.Length > 0 && row.First.Frequency == later.Periods[0].Frequency), row => row.First)
            .OrderBy(row => row.First.Ordinal)
            .ToList();
        return later with { Periods = [.. rows.Select(row => row.First)], Values = [.. rows.Select(row => row.Second)] };
    }
}
