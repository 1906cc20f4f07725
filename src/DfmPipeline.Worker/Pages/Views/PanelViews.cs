using DfmPipeline.Core;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>A panel's indexes: all units in one period, and one unit over time.</summary>
internal static class PanelViews
{
    private const int Decimals = 2;
    private const int UnitsOnTheOverview = 5;

    public static Page Ranks(PipelineViews views, Query query)
    {
        var model = views.Model(query);
        if (model is null || views.Results.Indexes(model.Name) is not { Count: > 0 } indexes)
        {
            return views.Frame("ranks", views.To("ranks"), "Indexes", model, [views.NothingYet()]);
        }

        var periods = indexes.Select(one => one.Index.Period).Distinct().OrderByDescending(one => one.Ordinal).ToList();
        var period = PipelineViews.PeriodOf(query) ?? periods[0];
        Link To(string name, Period when) => views.To("ranks").With("model", name).With("period", when);
        var table = periods.Contains(period) ? Ranking(views, model, indexes, period) : throw views.Missing("index for", period.ToString());
        var chart = new Chart("unit", [new(MarkKind.Points, "Index", Colours.Accent, "mean"), new(MarkKind.Whiskers, "90% band", Colours.Accent, "p05", "p95")]) { IsNamed = true, XLabel = "Units, from the highest index to the lowest" };
        var section = new Section("ranks", "Ranks", "Where the 90% ranges of two ranks overlap, their order is uncertain. Pick a unit to see its path.", table, chart) { ShowsTable = true };
        return views.Frame("ranks", To(model.Name, period), $"Indexes, {period}", model, [section]) with
        {
            Subtitle = $"{Words.Count(table.Rows.Count, "unit")}. Model {model.Name}, with the data of {Words.Moment(model.Vintage!.Value)}",
            Pickers = [PipelineViews.PeriodPicker(periods, period, one => To(model.Name, one)), views.ModelPicker(model, name => To(name, period))],
        };
    }

    public static Page Index(PipelineViews views, Query query)
    {
        var (model, unit) = (views.Model(query), query("unit") ?? "");
        var all = model is null ? [] : views.Results.Indexes(model.Name);
        var path = all.Where(one => one.Index.Unit == unit).OrderBy(one => one.Index.Period.Ordinal).ToList();
        if (model is null || path is not [.., var (latest, move)])
        {
            throw views.Missing("index of the unit", unit);
        }

        var story = new MoveStory(views, model.Vintage!.Value, move, [.. views.Results.News(model.Name, unit, latest.Period, model.Vintage.Value).Select(one => one.Impact)], Decimals);
        var band = Band(latest);
        var headline = new Headline(Words.Number(latest.Mean, Decimals), $"the index for {latest.Period}", [.. story.Sentences("index")])
        {
            Facts =
            [
                new("90% band", Words.Range(band.P05, band.P95, Decimals)),
                new("Rank", latest.Rank is { } rank ? $"{rank} of {all.Count(one => one.Index.Period == latest.Period)}" : ""),
                new("90% range of ranks", RankRange(latest)),
            ],
        };
        Mark[] marks =
        [
            new(MarkKind.Line, "Index", Colours.Accent, "mean"),
            new(MarkKind.Band, "90% band", Colours.Accent, "p05", "p95"),
            new(MarkKind.Line, "Rank", Colours.Alert, "rank") { Panel = 1, Decimals = 0 },
            new(MarkKind.Band, "90% range", Colours.Alert, "rank_lower", "rank_upper") { Panel = 1, Decimals = 0 },
        ];
        var indicators = views.Results.Series.Where(series => series.Id.EndsWith($"[{unit}]", StringComparison.Ordinal));
        Block[] blocks =
        [
            headline,
            new Section("index", "Index and rank", null, Table.Of(path, [(new("period"), one => one.Index.Period), .. Columns()]), new Chart("period", marks) { Panels = ["Index", "Rank"], EndsWithRanks = true }),
            .. story.HasCauses ? [story.Table($"Behind the move for {latest.Period}")] : Array.Empty<Block>(),
            new Section("indicators", "Its indicators", null, Table.Of(indicators, (new("series"), one => one.Id), (new("name", "Series"), one => views.Named(one.Id)), (new("status", "Status"), one => one.Status))),
        ];
        return views.Frame("ranks", ToIndex(views, model.Name, unit), unit, model, blocks) with
        {
            Subtitle = $"Model {model.Name}, with the data of {Words.Moment(model.Vintage.Value)}",
            Pickers = [views.ModelPicker(model, name => ToIndex(views, name, unit))],
        };
    }

    /// <summary>The head of the newest ranking, for the overview.</summary>
    public static IEnumerable<Block> Summary(PipelineViews views, ModelInfo model)
    {
        var indexes = views.Results.Indexes(model.Name);
        return indexes.MaxBy(one => one.Index.Period.Ordinal)?.Index.Period is { } period
            ? [new Section($"latest:{views.Results.Pipeline}", $"Highest indexes of {period}, model {model.Name}", null, Ranking(views, model, indexes, period)) { MostRows = UnitsOnTheOverview }]
            : [];
    }

    private static Forecast Band(IndexValue index) => Forecast.Normal(index.Mean, index.StdDev);

    private static string RankRange(IndexValue index) => Words.Range(index.RankLower ?? double.NaN, index.RankUpper ?? double.NaN, 0);

    private static Link ToIndex(PipelineViews views, string model, string unit) => views.To("index").With("model", model).With("unit", unit);

    private static Table Ranking(PipelineViews views, ModelInfo model, IEnumerable<MovedIndex> indexes, Period period) => Table.Of(
        indexes.Where(one => one.Index.Period == period).OrderByDescending(one => one.Index.Mean).ThenBy(one => one.Index.Unit, StringComparer.Ordinal),
        [(new("unit", "Unit"), one => new Linked(one.Index.Unit, ToIndex(views, model.Name, one.Index.Unit))), .. Columns()]);

    private static (Field, Func<MovedIndex, object?>)[] Columns() =>
    [
        (new("rank", "Rank"), one => one.Index.Rank),
        (new("mean", "Index") { Decimals = Decimals }, one => one.Index.Mean),
        (new("p05"), one => Band(one.Index).P05),
        (new("p95"), one => Band(one.Index).P95),
        (new("rank_lower"), one => one.Index.RankLower),
        (new("rank_upper"), one => one.Index.RankUpper),
        (Field.OnPage("90% band"), one => Words.Range(Band(one.Index).P05, Band(one.Index).P95, Decimals)),
        (Field.OnPage("90% range of ranks"), one => RankRange(one.Index)),
        (new("move", "Last move") { Decimals = Decimals, IsSigned = true }, one => one.Move),
    ];
}
