using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Steps;

/// <summary>How one series differs between two vintages.</summary>
/// <param name="Revisions">By row, the new value less the old where both exist; null when none differs.</param>
internal sealed record SeriesChange(Column Before, Column After, double[]? Revisions, List<int> Withdrawn, List<int> Released);

/// <summary>Two vintages on one grid with the same columns, and the data between them: old values revised or withdrawn, nothing yet released.</summary>
internal sealed class DataChange
{
    public DataChange(Dataset before, Dataset after)
    {
        var spans = before.Rows == 0 ? [after] : new[] { before, after };
        var first = spans.MinBy(data => data.First.Ordinal)!.First;
        var rows = spans.Max(data => data.First.Ordinal + data.Rows) - first.Ordinal;
        Column[] all = [.. after.Columns, .. before.Columns.Where(column => after.Find(column.Id) is null)];
        (Before, After) = (Align(before, all, first, rows), Align(after, all, first, rows));

        var (changes, between) = (new List<SeriesChange>(), new Column[all.Length]);
        for (var i = 0; i < all.Length; i++)
        {
            var change = Compare(Before.Columns[i], After.Columns[i]);
            between[i] = change.Released.Count == 0 ? change.After : change.After with { Values = [.. change.After.Values] };
            change.Released.ForEach(row => between[i].Values[row] = double.NaN);
            (HasRevisions, HasReleases) = (HasRevisions || change.Revisions is not null || change.Withdrawn.Count > 0, HasReleases || change.Released.Count > 0);
            if (change.Revisions is not null || change.Withdrawn.Count + change.Released.Count > 0)
            {
                changes.Add(change);
            }
        }

        (Between, Series) = (After.With(between), changes);
    }

    public Dataset Before { get; }

    public Dataset Between { get; }

    public Dataset After { get; }

    /// <summary>Those that changed.</summary>
    public IReadOnlyList<SeriesChange> Series { get; }

    public bool HasRevisions { get; }

    public bool HasReleases { get; }

    private static Dataset Align(Dataset data, Column[] all, Period first, int rows)
    {
        if (data.First == first && data.Rows == rows && data.Columns.Count == all.Length && data.Columns.Select(column => column.Id).SequenceEqual(all.Select(column => column.Id)))
        {
            return data;
        }

        return new Dataset(first, rows, Array.ConvertAll(all, column =>
        {
            var (own, values) = (data.Find(column.Id), new double[rows]);
            Array.Fill(values, double.NaN);
            own?.Values.CopyTo(values, data.First.Ordinal - first.Ordinal);
            return (own ?? column) with { Values = values };
        }), data.SetAside);
    }

    private static SeriesChange Compare(Column before, Column after)
    {
        double[]? revisions = null;
        List<int> withdrawn = [], released = [];
        for (var row = 0; row < after.Values.Length; row++)
        {
            var (old, now) = (before.Values[row], after.Values[row]);
            if (double.IsNaN(old) != double.IsNaN(now))
            {
                (double.IsNaN(old) ? released : withdrawn).Add(row);
            }
            else if (!old.Equals(now))
            {
                (revisions ??= new double[after.Values.Length])[row] = now - old;
            }
        }

        return new SeriesChange(before, after, revisions, withdrawn, released);
    }
}
