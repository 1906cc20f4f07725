using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// Splits each index's move under fixed parameters. An index is linear in the data, and its weight on a value is its posterior covariance
/// with that value's signal over the error variance. Weights on the old data price revisions, and weights on the new data price releases.
/// </summary>
internal static class PanelNews
{
    public static List<News> Explain(PanelFit fit, DataChange change)
    {
        var (after, parameters) = fit.On(change.After);
        var (before, between) = (PanelData.Of(change.Before, after.Units, fit.Indicators), PanelData.Of(change.Between, after.Units, fit.Indicators));
        var (unitAt, indicatorAt) = (PanelData.Positions(after.Units), PanelData.Positions(fit.Indicators.Select(indicator => indicator.Id)));
        var changes = (from series in change.Series
                       where series.After.Unit is not null && indicatorAt.ContainsKey(series.After.Spec.Id)
                       let i = indicatorAt[series.After.Spec.Id]
                       select new CellChange((unitAt[series.After.Unit!] * after.Indicators) + i, fit.Indicators[i], series))
            .ToLookup(one => one.Cell / after.Indicators / parameters.GroupSize);

        var news = new List<News>();
        foreach (var group in UnitGroup.All(parameters))
        {
            var own = changes[group.First / group.Size].ToList();
            var (revised, released) = (own.FindAll(one => one.Series.Revisions is not null || one.Series.Withdrawn.Count > 0), own.FindAll(one => one.Series.Released.Count > 0));
            var now = GroupPosterior.Of(group, after);
            var old = own.Count == 0 ? now : GroupPosterior.Of(group, before);
            var expecting = revised.Count == 0 ? old : released.Count == 0 ? now : GroupPosterior.Of(group, between);
            for (var unit = 0; unit < group.Size; unit++)
            {
                for (var row = 0; row < after.Rows; row++)
                {
                    var element = (row * group.Size) + unit;
                    List<Impact> impacts = revised.Count == 0 ? [] : Revisions(group, revised, old.CovarianceWith(element), expecting);
                    impacts.AddRange(released.Count == 0 ? [] : Releases(group, released, now.CovarianceWith(element), expecting, change));
                    news.Add(new News(after.Units[group.First + unit], change.After.First.Add(row), old.Means[element], now.Means[element], impacts));
                }
            }
        }

        return news;
    }

    private static List<Impact> Revisions(UnitGroup group, List<CellChange> revised, double[] covariances, GroupPosterior expecting) => revised.ConvertAll(one =>
    {
        var impact = 0.0;
        for (var row = 0; row < one.Series.Revisions?.Length; row++)
        {
            impact += one.Series.Revisions[row] == 0 ? 0 : one.Weight(group, covariances, row) * one.Series.Revisions[row];
        }

        // Withdrawing a value undoes its release.
        impact -= one.Series.Withdrawn.Sum(row => one.Weight(group, covariances, row) * (one.Series.Before.Values[row] - one.Expected(group, expecting, row)));
        return new Impact(ImpactKind.Revision, impact, one.Series.After.Id);
    });

    private static IEnumerable<Impact> Releases(UnitGroup group, List<CellChange> released, double[] covariances, GroupPosterior expecting, DataChange change)
    {
        foreach (var one in released)
        {
            foreach (var row in one.Series.Released)
            {
                var (column, weight, expected) = (one.Series.After, one.Weight(group, covariances, row), one.Expected(group, expecting, row));
                yield return new Impact(ImpactKind.Release, weight * (column.Values[row] - expected), column.Id, change.After.PeriodAt(column.Spec, row), column.Values[row], expected, weight);
            }
        }
    }

    /// <summary>How one cell changed. Weights and expectations are in the indicator's transformed units.</summary>
    private sealed record CellChange(int Cell, Indicator Indicator, SeriesChange Series)
    {
        public double Weight(UnitGroup group, double[] covariances, int row) =>
            group.Signal(Cell, covariances.AsSpan(row * group.Size, group.Size)) / group.Parameters.Variances[Cell] / Indicator.SignedScale;

        public double Expected(UnitGroup group, GroupPosterior posterior, int row) => Indicator.Mean + (Indicator.SignedScale * group.Signal(Cell, posterior.MeanAt(row)));
    }
}
