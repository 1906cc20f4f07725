using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>One series: its values, what the factors explain of them, and its revisions.</summary>
internal static class SeriesView
{
    private const int RecentPeriods = 60;

    public static Page Build(PipelineViews views, Query query)
    {
        var id = query("series") ?? "";
        var series = views.Find(id) ?? throw views.Missing("series", id);
        var blocks = new List<Block>(DataView.Caveat(views.Results));
        if (series.Reason is not null)
        {
            blocks.Add(new Notice(Tone.Warning, $"This series is {series.Status}: {series.Reason}."));
        }

        var column = views.Results.Data?.Find(id);
        var history = new SeriesHistory(id, column?.Spec, views.Results.Releases(id));
        if (column is not null)
        {
            blocks.Add(Values(views, views.Results.Data!, column, history));
        }

        if (history.Latest is { } levels && (column is null || series.Spec.Transform != Transform.Lin || levels.Frequency == Frequency.Daily))
        {
            blocks.Add(Levels(levels));
        }

        blocks.Add(history.Editions.Count == 0 ? new Notice(Tone.Plain, "No source has delivered this series.") : Editions(history));
        string?[] about = [series.Name == id ? null : id, SeriesWords.Name(series.Spec.Frequency), $"transform {Transforms.Name(series.Spec.Transform)}", series.Spec.Group];
        return views.Frame("data", views.ToSeries(id), views.NameOf(id), null, blocks) with { Subtitle = string.Join(" · ", about.Where(part => !string.IsNullOrEmpty(part))) };
    }

    /// <summary>A series' own periods, from its first value to its last.</summary>
    public static List<Period> Periods(Dataset data, Column column)
    {
        var (first, last) = (data.PeriodAt(column.Spec, Array.FindIndex(column.Values, value => !double.IsNaN(value))), data.PeriodAt(column.Spec, column.LastRow));
        return [.. Enumerable.Range(0, last.Ordinal - first.Ordinal + 1).Select(first.Add)];
    }

    private static Section Values(PipelineViews views, Dataset data, Column column, SeriesHistory history)
    {
        var fitted = views.Results.Models.Select((model, at) => (model.Name, Colour: Colours.Of(at), Common: views.CommonPart(model.Name, column.Id))).Where(model => model.Common is not null).ToList();
        var columns = new List<(Field, Func<Period, object?>)>
        {
            (new("period"), period => period),
            (new("value"), period => data.ValueOf(column.Id, period)),
            (new("first_release"), period => history.FirstReleases.GetValueOrDefault(period, double.NaN)),
        };
        List<Mark> marks = [new(MarkKind.Line, "As known now", Colours.Ink, "value"), new(MarkKind.Points, "First release", Colours.Alert, "first_release")];
        foreach (var (name, colour, common) in fitted)
        {
            columns.Add((new($"common:{name}"), period => common![data.RowOf(period)]));
            columns.Add((new($"residual:{name}"), period => data.ValueOf(column.Id, period) - common![data.RowOf(period)]));
            marks.Add(new(MarkKind.Line, $"Common part, {name}", colour, $"common:{name}") { IsOff = name != fitted[0].Name });
            marks.Add(new(MarkKind.Points, $"Residual, {name}", colour, $"residual:{name}") { Panel = 1, IsOff = name != fitted[0].Name });
        }

        var chart = new Chart("period", marks)
        {
            Panels = [Words.Capital(Words.Units(column.Spec)), .. fitted.Count > 0 ? ["Residual"] : Array.Empty<string>()],
            Recent = RecentPeriods,
        };
        var note = fitted.Count > 0 ? "The common part is what a model's factors explain, and the residual is the rest." : null;
        return new Section("values", "As the models see it", note, Table.Of(Periods(data, column), columns), chart);
    }

    private static Section Levels(SeriesValues levels) => new(
        "levels",
        "As delivered",
        null,
        Table.Of(
            Enumerable.Range(0, levels.Length).Select(levels.First.Add).Where(period => levels.Frequency != Frequency.Daily || !double.IsNaN(levels[period])),
            (new("period"), period => period),
            (new("value"), period => levels[period])),
        new Chart("period", [new(MarkKind.Line, "Value", Colours.Ink, "value")]));

    private static Section Editions(SeriesHistory history) => new("revisions", "Releases and revisions", "Each vintage that changed the series, in its delivered units.", Table.Of(
        Enumerable.Reverse(history.Editions),
        (new("vintage", "Vintage"), edition => edition.Vintage),
        (new("added", "New values"), edition => edition.Added),
        (new("last_period", "Newest period"), edition => edition.Last),
        (new("revised", "Revised"), edition => edition.Revised),
        (new("withdrawn", history.Editions.Exists(edition => edition.Withdrawn > 0) ? "Withdrawn" : null), edition => edition.Withdrawn),
        (new("largest_period", "Most revised"), edition => edition.Largest?.Period),
        (new("largest_old", "From"), edition => AsDelivered(edition.Largest?.Old)),
        (new("largest_new", "To"), edition => AsDelivered(edition.Largest?.New))));

    // A revision may lie in the last digit that the source gave.
    private static Rounded? AsDelivered(double? value) => value is { } number ? new Rounded(number, Enumerable.Range(0, 6).FirstOrDefault(decimals => Math.Round(number, decimals) == number, 6)) : null;
}
