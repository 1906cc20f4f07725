using DfmPipeline.Core;
using DfmPipeline.Core.Steps;
using DfmPipeline.Storage.Health;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>One model's nowcast of one period of a target: what it is, how it got there, and what will move it next.</summary>
internal static class NowcastView
{
    private const int PeriodsBeforeTheFan = 16;
    private const int MostComingReleases = 10;

    public static Page Build(PipelineViews views, Query query)
    {
        var (results, model, target, asked) = (views.Results, views.Model(query), views.Target(query), PipelineViews.PeriodOf(query));
        if (model is null || target is null)
        {
            return results.IsPanel ? PanelViews.Ranks(views, query) : views.Frame("nowcast", views.Home, "Nowcast", model, [views.NothingYet()]);
        }

        var all = results.Nowcasts(model.Name, target.Id);
        var open = all.Where(one => one.Vintage == model.Vintage).ToList();
        var period = asked ?? (open is [var nearest, ..] ? nearest.Period : all is [.., var last] ? last.Period : null);
        var path = all.Where(one => one.Period == period).ToList();
        IEnumerable<Block> blocks = path.Count > 0 ? Blocks(views, model, target, path, open)
            : target.Status != "ok" ? [new Notice(Tone.Bad, $"There is no nowcast here. {target.Name} is {target.Status}: {target.Reason}.")]
            : all.Count > 0 ? [new Notice(Tone.Plain, $"The model has made no nowcast of {period}.")]
            : [views.NothingYet()];
        return views.Frame("nowcast", views.ToNowcast(model.Name, target.Id, period), period is null ? target.Name : $"{target.Name}, {period}", model, blocks) with
        {
            Subtitle = path.Count > 0 ? $"Model {model.Name}, with the data of {Words.Moment(path[^1].Vintage)}" : null,
            Pickers =
            [
                new("Target", [.. views.Targets.Select(one => new Choice(one.Name, views.ToNowcast(model.Name, one.Id, one.Spec.ModelFrequency == period?.Frequency ? period : null), one == target))]),
                PipelineViews.PeriodPicker(all.Select(one => one.Period), period, one => views.ToNowcast(model.Name, target.Id, one)),
                views.ModelPicker(model, name => views.ToNowcast(name, target.Id, period)),
            ],
        };
    }

    private static IEnumerable<Block> Blocks(PipelineViews views, ModelInfo model, SeriesInfo target, List<DatedNowcast> path, List<DatedNowcast> open)
    {
        var (results, latest) = (views.Results, path[^1]);
        var decimals = Words.DecimalsFor(latest.Forecast.StdDev);
        var outcome = results.Outcomes(model.Name, target.Id).FirstOrDefault(one => one.Period == latest.Period && one.Vintage > latest.Vintage);
        var story = MoveStory.Of(views, model.Name, latest);
        yield return MoveStory.HeadlineOf(target, latest, outcome is null ? story.Sentences("nowcast") : [Verdict(outcome, latest.Forecast, decimals)]);
        var stale = results.Series.Where(series => series.Status is SeriesStatus.Held or SeriesStatus.Overdue).ToList();
        if (stale.Count > 0 && open.Contains(latest))
        {
            yield return new Notice(Tone.Warning, [.. stale.Select(series => $"This nowcast lacks the newest values of {series.Name}, which is {series.Status}: {series.Reason}.")]);
        }

        if (path.Count > 1 || outcome is not null)
        {
            var news = results.News(model.Name, target.Id, latest.Period, [.. path.Select(one => one.Vintage)]);
            yield return new PathSection(views, model.Name, path, news, outcome).Build(target, decimals);
        }

        if (story.HasCauses)
        {
            yield return story.Table($"Behind the move of {Words.Moment(latest.Vintage)}");
        }

        var coming = results.Upcoming(model.Name, target.Id, latest.Period).Where(one => one.Series != target.Id || one.SeriesPeriod != latest.Period).ToList();
        if (Fan(views, target, open, decimals) is { } fan)
        {
            yield return fan;
        }

        if (coming.Count > 0)
        {
            yield return Coming(views, coming, decimals);
        }

        foreach (var section in new ModelComparison(views, target, decimals).Sections(latest.Period))
        {
            yield return section;
        }
    }

    private static string Verdict(DatedOutcome outcome, Forecast last, int decimals)
    {
        var (actual, miss) = (outcome.Actual, Words.Number(Math.Abs(outcome.Actual - last.Mean), decimals));
        var band = actual >= last.P16 && actual <= last.P84 ? "inside its 68% band" : actual >= last.P05 && actual <= last.P95 ? "inside its 90% band" : "outside its 90% band";
        return $"The first release came on {Words.Moment(outcome.Vintage)}, at {Words.Number(actual, decimals)}. That is {miss} {(actual >= last.Mean ? "above" : "below")} this last nowcast, and {band}.";
    }

    private static Section? Fan(PipelineViews views, SeriesInfo target, List<DatedNowcast> open, int decimals)
    {
        if (views.Results.Data is not { } data || data.Find(target.Id) is not { } column || open.Count == 0)
        {
            return null;
        }

        var periods = SeriesView.Periods(data, column).Where(period => period.Ordinal < open[0].Period.Ordinal).Concat(open.Select(one => one.Period)).ToList();

        var from = open[0].Period.Add(-1);
        Func<Period, object?> Part(Func<Forecast, double> part) => period => open.Find(one => one.Period == period) is { } nowcast ? part(nowcast.Forecast) : null;
        var table = Table.Of(
            periods,
            (new("period"), period => period),
            (new("published"), period => data.ValueOf(target.Id, period)),
            (new("mean"), Part(one => one.Mean)),
            (new("p05"), Part(one => one.P05)),
            (new("p16"), Part(one => one.P16)),
            (new("p84"), Part(one => one.P84)),
            (new("p95"), Part(one => one.P95)));
        Mark[] marks =
        [
            new(MarkKind.Line, "Published", Colours.Ink, "published"),
            new(MarkKind.Dashes, "Nowcast", Colours.Accent, "mean"),
            new(MarkKind.Band, "68% band", Colours.Accent, "p16", "p84"),
            new(MarkKind.Band, "90% band", Colours.Accent, "p05", "p95"),
        ];
        var chart = new Chart("period", [.. marks.Select((mark, at) => mark with { Decimals = decimals, OpensFrom = at > 0 ? "published" : null })])
        {
            Panels = [Words.Capital(Words.Units(target.Spec))],
            Recent = PeriodsBeforeTheFan + open.Count,
        };
        return new Section("history", "History and outlook", $"The published values through {from}, and the nowcasts of {Words.Moment(open[0].Vintage)}.", table, chart);
    }

    private static Section Coming(PipelineViews views, List<Upcoming> coming, int decimals) => new(
        "upcoming",
        "Coming releases that matter most",
        "The typical move is what a surprise of one standard deviation would do, were the value released alone.",
        Table.Of(
            coming.OrderByDescending(one => Math.Abs(one.Weight) * one.StdDev).ThenBy(one => one.Series, StringComparer.Ordinal),
            (new("series"), one => one.Series),
            (new("name", "Series"), one => views.Named(one.Series)),
            (new("typical_impact", "Typical move") { Decimals = decimals + 1, HasBars = true }, one => Math.Abs(one.Weight) * one.StdDev),
            (new("series_period", "Period"), one => one.SeriesPeriod),
            (new("expected", "Expected"), one => one.Expected),
            (new("std_dev", "Typical surprise"), one => one.StdDev),
            (new("weight", "Weight"), one => one.Weight)))
    { MostRows = MostComingReleases };
}
