using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>Which values the models have: the ragged edge, the gaps, and each series' state.</summary>
internal static class DataView
{
    private const string Known = "known";
    private const string Before = "before_start";
    private const string Gap = "gap";
    private const string Awaited = "awaited";
    private const int EdgePeriods = 12;

    public static Page Build(PipelineViews views, Query query)
    {
        var results = views.Results;
        Block[] blocks = results.Data is not { Rows: > 0 } data ? [results.Vintage is null ? views.NothingYet() : new Notice(Tone.Bad, "No series can be used yet."), List(views, null)]
            :
            [
                .. Caveat(results),
                Map(views, data, "edge", "The ragged edge", "The newest periods. A nowcast fills in what is not yet published.", Math.Max(0, data.RowsWithValues - EdgePeriods)),
                Map(views, data, "gaps", "The map of gaps", "The whole sample, after each series' transform.", 0),
                List(views, data),
            ];
        return views.Frame("data", views.To("data"), "Data", null, blocks) with
        {
            Subtitle = results.Vintage is { } vintage ? $"{Words.Count(results.Series.Count, "series")}, as known at {Words.Moment(vintage)}" : null,
        };
    }

    public static Block[] Caveat(IResults results) => results.HasFile ? []
        : [new Notice(Tone.Warning, "This worker does not have the pipeline's file. It shows each series from its first value, and takes months as the means of their weeks or days, which the models may not.")];

    private static Section Map(PipelineViews views, Dataset data, string id, string title, string note, int firstRow)
    {
        var rows = Enumerable.Range(firstRow, data.RowsWithValues - firstRow).ToList();
        var spans = views.SeriesByGroup.Select(series => data.Find(series.Id)).OfType<Column>().SelectMany(column => Spans(data, column, rows));
        var table = Table.Of(
            spans,
            (new("series"), span => span.Series),
            (new("name"), span => views.Named(span.Series)),
            (new("group"), span => views.GroupOf(span.Series)),
            (new("from"), span => data.First.Add(span.From)),
            (new("to"), span => data.First.Add(span.To)),
            (new("state"), span => span.State));
        Mark[] marks =
        [
            new(MarkKind.Cells, "Known", Colours.Pale, Known),
            new(MarkKind.Cells, "Gap", Colours.Alert, Gap),
            new(MarkKind.Cells, "Before it starts", Colours.Muted, Before),
            new(MarkKind.Cells, "Not yet published", Colours.Blank, Awaited),
        ];
        return new Section(id, title, note, table, new Chart("name", marks) { Kind = ChartKind.Spans, Group = "group", Periods = [.. rows.Select(row => data.First.Add(row).ToString())] });
    }

    /// <summary>Runs of rows in one state. A quarter's value covers its three months.</summary>
    private static IEnumerable<(string Series, int From, int To, string State)> Spans(Dataset data, Column column, List<int> rows)
    {
        var (first, last) = (Array.FindIndex(column.Values, value => !double.IsNaN(value)) - data.StrideOf(column.Spec) + 1, column.LastRow);
        var states = rows.ConvertAll(row => row > last ? Awaited : row < first ? Before : double.IsNaN(data.ValueOf(column.Id, data.PeriodAt(column.Spec, row))) ? Gap : Known);
        for (int from = 0, to = 0; to < rows.Count; to++)
        {
            if (to + 1 == rows.Count || states[to + 1] != states[from])
            {
                yield return (column.Id, rows[from], rows[to], states[from]);
                from = to + 1;
            }
        }
    }

    private static Section List(PipelineViews views, Dataset? data)
    {
        var rows = views.SeriesByGroup.OrderBy(series => series.Status == "ok")
            .Select(series => (Series: series, Periods: data?.Find(series.Id) is { } column ? SeriesView.Periods(data, column) : []));
        return new Section("series", "Series", null, Table.Of(
            rows,
            (new("series"), row => row.Series.Id),
            (new("name", "Series"), row => views.Named(row.Series.Id)),
            (new("status", "Status"), row => row.Series.Status),
            (new("first_period", "From"), row => row.Periods is [var first, ..] ? first : (Period?)null),
            (new("last_period", "To"), row => row.Periods is [.., var last] ? last : (Period?)null),
            (new("gaps", "Gaps"), row => row.Periods.Count == 0 ? null : row.Periods.Count(period => double.IsNaN(data!.ValueOf(row.Series.Id, period)))),
            (new("frequency", "Frequency"), row => Core.Specs.SeriesWords.Name(row.Series.Spec.Frequency)),
            (new("transform", "Transform"), row => Transforms.Name(row.Series.Spec.Transform)),
            (new("group", "Group") { IsMinor = true }, row => row.Series.Spec.Group),
            (new("reason", "Reason"), row => row.Series.Reason)));
    }
}
