using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>A nowcast across vintages, over bars of what moved it.</summary>
internal sealed class PathSection(PipelineViews views, string model, List<DatedNowcast> path, IReadOnlyList<DatedImpact> news, DatedOutcome? outcome)
{
    private const string Revisions = "revisions";
    private const string Reestimation = "reestimation";
    private const string OtherReleases = "other_releases";

    public Section Build(SeriesInfo target, int decimals)
    {
        var groups = ColouredGroups();
        string KeyOf(Impact impact) => impact.Kind == ImpactKind.Revision ? Revisions
            : impact.Kind == ImpactKind.Reestimation ? Reestimation
            : groups.Exists(group => group.Name == GroupOf(impact)) ? $"releases:{GroupOf(impact)}" : OtherReleases;
        var totals = news.GroupBy(one => (one.Vintage, Key: KeyOf(one.Impact))).ToDictionary(all => all.Key, all => (double?)all.Sum(one => one.Impact.Value));
        List<Mark> bars =
        [
            .. groups.Select(group => new Mark(MarkKind.Bars, group.Name, group.Colour, $"releases:{group.Name}")),
            new(MarkKind.Bars, "Other releases", Colours.Olive, OtherReleases),
            new(MarkKind.Bars, "Revisions", Colours.Silver, Revisions),
            new(MarkKind.Bars, "Re-estimation", Colours.Ink, Reestimation),
        ];
        bars.RemoveAll(bar => !totals.Keys.Any(total => total.Key == bar.Fields[0]));

        // The last row, with no nowcast, is the outcome's.
        List<DatedNowcast?> rows = outcome is null ? [.. path] : [.. path, null];
        var table = Table.Of(rows,
        [
            (new("vintage"), one => one is null ? outcome!.Vintage : new Linked(one.Vintage, views.ToReleases(model, one))),
            (new("mean"), one => one?.Forecast.Mean),
            (new("p05"), one => one?.Forecast.P05),
            (new("p16"), one => one?.Forecast.P16),
            (new("p84"), one => one?.Forecast.P84),
            (new("p95"), one => one?.Forecast.P95),
            (new("move"), one => one?.Move),
            (new("first_release"), one => one is null ? outcome!.Actual : null),
            .. bars.Select(bar => (new Field(bar.Fields[0]), (Func<DatedNowcast?, object?>)(one => one is null ? null : totals.GetValueOrDefault((one.Vintage, bar.Fields[0]))))),
        ]);
        Mark[] lines =
        [
            new(MarkKind.Line, "Nowcast", Colours.Accent, "mean"),
            new(MarkKind.Band, "68% band", Colours.Accent, "p16", "p84"),
            new(MarkKind.Band, "90% band", Colours.Accent, "p05", "p95"),
            new(MarkKind.Diamonds, "First release", Colours.Ink, "first_release"),
        ];
        var chart = new Chart("vintage", [.. lines.Select(line => line with { Decimals = decimals }), .. bars.Select(bar => bar with { Panel = 1, Decimals = decimals + 1, IsSigned = true })])
        {
            Panels = [Words.Capital(Words.Units(target.Spec)), .. bars.Count > 0 ? ["What moved it"] : Array.Empty<string>()],
        };
        return new Section("path", "How the nowcast has moved", "One step for each vintage of the data. Pick a vintage to see the releases behind it.", table, chart);
    }

    // Where the pipeline has no groups, each series is its own.
    private string GroupOf(Impact impact) => views.GroupOf(impact.Series!) ?? views.NameOf(impact.Series!);

    /// <summary>A group keeps its colour from page to page while there are colours enough. Otherwise the weightiest get them.</summary>
    private List<(string Name, string Colour)> ColouredGroups()
    {
        var weighty = news.Select(one => one.Impact).Where(impact => impact.Kind == ImpactKind.Release).GroupBy(GroupOf)
            .OrderByDescending(group => group.Sum(impact => Math.Abs(impact.Value))).ThenBy(group => group.Key, StringComparer.Ordinal).Select(group => group.Key).ToList();
        var order = views.Groups.Union(weighty).Count() <= Colours.Count ? views.Groups.Union(weighty) : weighty.Take(Colours.Count);
        return [.. order.Select((name, at) => (Name: name, Colour: Colours.Of(at))).Where(group => weighty.Contains(group.Name))];
    }
}
