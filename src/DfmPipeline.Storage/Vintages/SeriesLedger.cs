using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;

namespace DfmPipeline.Storage.Vintages;

/// <summary>Follows, delivery by delivery, where each series came from and which are held or missing.</summary>
internal sealed class SeriesLedger(IReadOnlyDictionary<string, SeriesRecord> stored, IEnumerable<Hold> storedHolds)
{
    private readonly Dictionary<string, SeriesRecord> records = new(stored);
    private readonly Dictionary<string, Hold> holds = storedHolds.ToDictionary(hold => hold.Series);
    private readonly List<Hold> raised = [];

    public IReadOnlyDictionary<string, SeriesRecord> Records => records;

    /// <summary>A series has at most one: a newer delivery replaces it, and carries on its rows if both are rows of changes.</summary>
    public IEnumerable<Hold> Holds => holds.Values;

    /// <summary>Every hold of these deliveries, also those that a later one cleared.</summary>
    public IReadOnlyList<Hold> Raised => raised;

    public Dictionary<string, SeriesDelivery> HeldAt(DateTime vintage) =>
        holds.Values.Where(hold => hold.Vintage <= vintage).ToDictionary(hold => hold.Series, hold => hold.Content);

    public void Note(Arrival arrival, IReadOnlyList<SeriesDelivery> taken, IReadOnlyList<HeldSeries> held)
    {
        var present = taken.Concat(held.Select(one => one.Delivery)).ToList();
        var ids = present.Select(series => series.Id).ToHashSet();
        foreach (var id in HeldAt(arrival.Vintage).Keys.Where(ids.Contains))
        {
            holds.Remove(id);
        }

        foreach (var (content, reason) in held)
        {
            raised.Add(new Hold(arrival.Vintage, arrival.Source, arrival.Origin, reason, content));
            if (!(records.GetValueOrDefault(content.Id)?.Delivered > arrival.Vintage))
            {
                holds[content.Id] = raised[^1];
            }
        }

        NoteMissing(arrival, present, ids);
        foreach (var series in present)
        {
            var old = records.GetValueOrDefault(series.Id);
            if (!(old?.Delivered > arrival.Vintage))
            {
                records[series.Id] = new SeriesRecord(arrival.Source, arrival.Origin, arrival.Vintage, series.IsHistory)
                {
                    LastChanged = old?.LastChanged,
                    LastExtended = old?.LastExtended,
                };
            }
        }
    }

    /// <summary>Dates the series that a vintage changed.</summary>
    public void NoteChanges(DateTime vintage, IEnumerable<Change> changes, Snapshot before, Snapshot after)
    {
        foreach (var id in changes.Select(change => change.Series).Distinct())
        {
            var record = records[id];
            var extended = after.TryGet(id, out var now) && !(before.Series.GetValueOrDefault(id)?.Last.LastDay >= now.Last.LastDay);
            records[id] = record with { LastChanged = vintage, LastExtended = extended ? record.Delivered : record.LastExtended };
        }
    }

    /// <summary>A source may hold several tables, so a series is missed only where its neighbours of last time came without it.</summary>
    private void NoteMissing(Arrival arrival, List<SeriesDelivery> present, HashSet<string> ids)
    {
        var editions = present
            .Where(series => series.IsHistory && !arrival.Accepted)
            .Select(series => records.GetValueOrDefault(series.Id))
            .OfType<SeriesRecord>()
            .Where(record => record.Source == arrival.Source && record.InTable && record.Delivered < arrival.Vintage)
            .Select(Edition)
            .ToHashSet();
        foreach (var id in records.Keys.Where(id => !ids.Contains(id) && editions.Contains(Edition(records[id]))).ToList())
        {
            records[id] = records[id] with { MissingFrom = arrival.Origin };
        }
    }

    private static SeriesRecord Edition(SeriesRecord record) => new(record.Source, record.Origin, record.Delivered, record.InTable);
}
