namespace DfmPipeline.Core.Data;

/// <summary>Every vintage of a pipeline's data, in memory, as changes.</summary>
internal sealed class VintageHistory
{
    /// <summary>Releases of one moment become one vintage; empty ones make none.</summary>
    public VintageHistory(IEnumerable<Release> releases) => Releases =
    [
        .. releases
            .Where(release => release.Changes.Count > 0)
            .GroupBy(release => release.Vintage)
            .OrderBy(group => group.Key)
            .Select(group => group.Count() == 1 ? group.First() : new Release(group.Key, [.. group.SelectMany(release => release.Changes)])),
    ];

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Release> Releases { get; }

    /// <summary>The newest vintage no later than a moment, or null when nothing was known.</summary>
    public DateTime? VintageAt(DateTime moment) => Releases.LastOrDefault(release => release.Vintage <= moment)?.Vintage;

    public Snapshot AsOf(DateTime moment) => Releases
        .TakeWhile(release => release.Vintage <= moment)
        .Aggregate(Snapshot.Empty, (data, release) => data.With(release.Changes));

    /// <summary>Each vintage with the data as known then.</summary>
    public IEnumerable<(DateTime Vintage, Snapshot Data)> Replay()
    {
        var data = Snapshot.Empty;
        foreach (var release in Releases)
        {
            data = data.With(release.Changes);
            yield return (release.Vintage, data);
        }
    }
}
