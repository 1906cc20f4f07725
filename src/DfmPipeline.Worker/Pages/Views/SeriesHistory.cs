using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>What one vintage did to a series.</summary>
/// <param name="Last">The newest period after it.</param>
internal sealed record Edition(DateTime Vintage, int Added, int Revised, int Withdrawn, Period? Last, (Period Period, double Old, double New)? Largest);

/// <summary>One series through its vintages.</summary>
internal sealed class SeriesHistory
{
    /// <param name="spec">Null for a series that cannot be transformed.</param>
    public SeriesHistory(string id, SeriesSpec? spec, IEnumerable<Release> releases)
    {
        var data = Snapshot.Empty;
        foreach (var release in releases)
        {
            var changes = release.Changes.Select(change => (change.Period, Old: data.ValueOf(id, change.Period), New: change.Value)).ToList();
            var revised = changes.FindAll(change => !double.IsNaN(change.Old + change.New));
            var before = Latest;
            data = data.With(release.Changes);
            Latest = data.Series.GetValueOrDefault(id);
            Editions.Add(new Edition(
                release.Vintage,
                changes.Count(change => double.IsNaN(change.Old) && !double.IsNaN(change.New)),
                revised.Count,
                changes.Count(change => double.IsNaN(change.New)),
                Latest?.Last,
                revised.Count == 0 ? null : revised.OrderBy(change => change.Period.Ordinal).MaxBy(change => Math.Abs(change.New - change.Old))));
            if (spec is not null && before is not null && Latest is not null && Latest.Frequency == new Period(spec.Frequency, 0).Frequency && before.Frequency == Latest.Frequency)
            {
                NoteFirstReleases(spec, DatasetBuilder.LevelsOf(spec, before), DatasetBuilder.LevelsOf(spec, Latest));
            }
        }
    }

    /// <summary>Untransformed; null when nothing stands.</summary>
    public SeriesValues? Latest { get; }

    public List<Edition> Editions { get; } = [];

    /// <summary>Each transformed within its own vintage. The history that came with the first vintage has none.</summary>
    public Dictionary<Period, double> FirstReleases { get; } = [];

    private void NoteFirstReleases(SeriesSpec spec, SeriesValues before, SeriesValues after)
    {
        if (after.Last.Ordinal > before.Last.Ordinal)
        {
            var values = Transforms.Apply(spec.Transform, after);
            for (var period = before.Last.Add(1); period.Ordinal <= after.Last.Ordinal; period = period.Add(1))
            {
                FirstReleases.TryAdd(period, values[period]);
            }
        }
    }
}
