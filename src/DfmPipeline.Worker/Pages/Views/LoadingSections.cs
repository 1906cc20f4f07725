using DfmPipeline.Core.Methods;
using DfmPipeline.Worker.Pages.Document;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>A fit's loadings: as a heat map by series and by group, and factor by factor.</summary>
internal static class LoadingSections
{
    private const string NoGroup = "No group";

    public static IEnumerable<Section> Of(PipelineViews views, ModelDetails details)
    {
        var (loadings, order) = (details.Loadings, details.Factors.Select(one => one.Factor).Distinct().ToList());
        if (loadings.Count == 0)
        {
            yield break;
        }

        var place = views.SeriesByGroup.Select((series, at) => (series.Id, at)).ToDictionary();
        var rows = loadings.GroupBy(one => one.Series).OrderBy(series => place.GetValueOrDefault(series.Key, int.MaxValue)).ToList();
        var factors = loadings.OrderBy(one => one.Lag).ThenBy(one => order.IndexOf(one.Factor)).Select(NameOf).Distinct().ToList();
        Mark[] cells = [.. factors.Select(factor => new Mark(MarkKind.Cells, factor, Colours.Accent, $"factor:{factor}") { Decimals = 2 })];
        var table = Table.Of(rows,
        [
            (new("series"), row => row.Key), (new("name"), row => views.Named(row.Key)), (new("group"), row => views.GroupOf(row.Key)),
            .. factors.Select(factor => (new Field($"factor:{factor}"), (Func<IGrouping<string, LoadingValue>, object?>)(row => On(row, factor).Cast<double?>().FirstOrDefault()))),
        ]);
        var groups = rows.GroupBy(row => views.GroupOf(row.Key) ?? NoGroup).ToList();
        var grouped = groups.Count > 1 && groups.Count < rows.Count;
        yield return new Section("loadings", "Loadings by series", "Of standardized series. A blank is a loading of exactly zero.", table, new Chart("name", cells) { Kind = ChartKind.Heat, Group = "group" }) { IsHalf = grouped };
        if (grouped)
        {
            var byGroup = Table.Of(groups,
            [
                (new("group"), group => group.Key),
                .. factors.Select(factor => (new Field($"factor:{factor}"), (Func<IGrouping<string, IGrouping<string, LoadingValue>>, object?>)(group => group.Average(row => Math.Abs(On(row, factor).Sum()))))),
            ]);
            yield return new Section("group_loadings", "Loadings by group", "The mean size of the loadings in each group, whatever their sign.", byGroup, new Chart("group", cells) { Kind = ChartKind.Heat }) { IsHalf = true };
        }

        var bars = factors.Intersect(loadings.Where(one => one.Lag == 0).Select(NameOf)).Select(factor =>
            new Chart("name", [new(MarkKind.Bars, "Loading", Colours.Accent, $"factor:{factor}")]) { Title = factor, IsNamed = true, Group = "group", ColoursByGroup = grouped });
        yield return new Section("factor_loadings", "Loadings, factor by factor", grouped ? "A bar for each series, coloured by its group." : "A bar for each series.", table, [.. bars]);
        if (loadings.Any(one => one.Lower is not null))
        {
            yield return Intervals(views, rows.SelectMany(row => row));
        }
    }

    private static string NameOf(LoadingValue loading) => loading.Lag == 0 ? loading.Factor : $"{loading.Factor}, lag {loading.Lag}";

    private static IEnumerable<double> On(IEnumerable<LoadingValue> series, string factor) => series.Where(one => NameOf(one) == factor).Select(one => one.Value);

    private static Section Intervals(PipelineViews views, IEnumerable<LoadingValue> loadings) => new("loading_intervals", "Loadings with 95% intervals", null, Table.Of(
        loadings.Where(one => one.Value != 0),
        (new("series"), one => one.Series),
        (new("name", "Series"), one => views.Named(one.Series)),
        (new("factor", "Factor"), NameOf),
        (new("loading", "Loading") { Decimals = 3 }, one => one.Value),
        (new("lower", "From") { Decimals = 3 }, one => one.Lower),
        (new("upper", "To") { Decimals = 3 }, one => one.Upper),
        (new("std_error", "Standard error") { Decimals = 3 }, one => one.StdError)))
    { IsFolded = true };
}
