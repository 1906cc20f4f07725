using DfmPipeline.Core.Data;

namespace DfmPipeline.Storage.Vintages;

/// <summary>The fewest changes that turn one snapshot into another.</summary>
internal static class Differences
{
    public static List<Change> Between(Snapshot before, Snapshot after)
    {
        var changes = new List<Change>();
        foreach (var (id, old) in before.Series)
        {
            var now = after.Series.GetValueOrDefault(id);
            for (var i = 0; !ReferenceEquals(old, now) && i < old.Length; i++)
            {
                if (!double.IsNaN(old.Values[i]) && double.IsNaN(now?[old.First.Add(i)] ?? double.NaN))
                {
                    changes.Add(new Change(id, old.First.Add(i), double.NaN));
                }
            }
        }

        foreach (var (id, now) in after.Series)
        {
            var old = before.Series.GetValueOrDefault(id);
            for (var i = 0; !ReferenceEquals(old, now) && i < now.Length; i++)
            {
                if (!double.IsNaN(now.Values[i]) && now.Values[i] != old?[now.First.Add(i)])
                {
                    changes.Add(new Change(id, now.First.Add(i), now.Values[i]));
                }
            }
        }

        return changes;
    }
}
