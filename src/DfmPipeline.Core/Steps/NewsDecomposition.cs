using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Steps;

/// <summary>
/// Splits a move under fixed parameters. A nowcast is linear in the data, so weights on the old data price every revision,
/// and weights on the new data price every release against what the revised data led the model to expect.
/// Three conditionings serve any number of changes.
/// </summary>
internal sealed class NewsDecomposition
{
    private readonly DataChange change;
    private readonly IProjection before;
    private readonly IProjection between;

    // For each changed series and each part: the expectations of its withdrawn values, then of its released ones.
    private readonly double[][][] expected;

    public NewsDecomposition(INowcastFit fit, DataChange change)
    {
        this.change = change;
        After = fit.Project(change.After);
        before = change.Series.Count == 0 ? After : fit.Project(change.Before);
        between = !change.HasRevisions ? before : !change.HasReleases ? After : fit.Project(change.Between);
        expected = [.. change.Series.Select(series => between.Parts
            .Select(part => series.Withdrawn.Concat(series.Released).Select(row => part.Expected(series.After.Id, row)).ToArray())
            .ToArray())];
    }

    /// <summary>On <see cref="DataChange.After"/>.</summary>
    public IProjection After { get; }

    public News Explain(string target, Period period)
    {
        var row = change.After.RowOf(period);
        var impacts = new List<Impact>();
        if (change.HasRevisions)
        {
            AddRevisions([.. before.Parts.Select(part => part.Weights(target, row))], impacts);
        }

        if (change.HasReleases)
        {
            AddReleases([.. After.Parts.Select(part => part.Weights(target, row))], impacts);
        }

        return new News(target, period, before.Parts.Sum(part => part.Mean(target, row)), After.Parts.Sum(part => part.Mean(target, row)), impacts);
    }

    private void AddRevisions(SeriesWeights[] weights, List<Impact> impacts)
    {
        for (var s = 0; s < change.Series.Count; s++)
        {
            var series = change.Series[s];
            var (impact, used) = (0.0, false);
            for (var p = 0; p < weights.Length && (series.Revisions is not null || series.Withdrawn.Count > 0); p++)
            {
                if (weights[p](series.After.Id) is var (own, first))
                {
                    // Withdrawing a value undoes its release.
                    (impact, used) = (impact + (series.Revisions is null ? 0 : Simd.Dot(series.Revisions.AsSpan(first), own.AsSpan(first))), true);
                    for (var n = 0; n < series.Withdrawn.Count; n++)
                    {
                        impact -= own[series.Withdrawn[n]] * (series.Before.Values[series.Withdrawn[n]] - expected[s][p][n]);
                    }
                }
            }

            if (used)
            {
                impacts.Add(new Impact(ImpactKind.Revision, impact, series.After.Id));
            }
        }
    }

    private void AddReleases(SeriesWeights[] weights, List<Impact> impacts)
    {
        for (var s = 0; s < change.Series.Count; s++)
        {
            var series = change.Series[s];
            var blends = new ExpectationBlend[series.Released.Count];
            for (var p = 0; p < weights.Length && blends.Length > 0; p++)
            {
                var own = weights[p](series.After.Id)?.ByRow;
                for (var n = 0; n < blends.Length && own is not null; n++)
                {
                    blends[n].Add(own[series.Released[n]], expected[s][p][series.Withdrawn.Count + n]);
                }
            }

            for (var n = 0; n < blends.Length && blends[n].Any; n++)
            {
                var (row, blend) = (series.Released[n], blends[n]);
                var (actual, period) = (series.After.Values[row], change.After.PeriodAt(series.After.Spec, row));
                impacts.Add(new Impact(ImpactKind.Release, blend.Weight * (actual - blend.Expected), series.After.Id, period, actual, blend.Expected, blend.Weight));
            }
        }
    }
}
