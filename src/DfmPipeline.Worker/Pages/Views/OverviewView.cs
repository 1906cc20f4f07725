using DfmPipeline.Storage.Health;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>Each pipeline's nowcasts and health.</summary>
internal static class OverviewView
{
    /// <summary>Of a table of nowcasts that is cut short. Each target's nearest period always shows.</summary>
    private const int FewestRows = 6;

    /// <param name="fileErrors">Of the pipeline files that this worker or another cannot read.</param>
    /// <param name="viewsOf">Gives a pipeline's views by its name.</param>
    public static Page OfService(ServiceHealth health, IReadOnlyList<string> fileErrors, Func<string, PipelineViews> viewsOf)
    {
        var cards = health.Pipelines.Select(pipeline => CardOf(viewsOf(pipeline.Name), pipeline, health.Now)).OrderBy(card => card.Tone != Tone.Bad).ToList();
        var unwell = cards.Count(card => card.Tone == Tone.Bad);
        var summary = cards.Count == 0 ? "No pipeline has run yet"
            : unwell > 0 ? $"{unwell} of {Words.Count(cards.Count, "pipeline")} {(unwell == 1 ? "needs" : "need")} attention"
            : fileErrors.Count > 0 ? "A pipeline file needs attention"
            : "All is well: no pipeline needs attention";
        var tone = unwell + fileErrors.Count > 0 ? Tone.Bad : cards.Count > 0 ? Tone.Good : Tone.Plain;
        Block[] files = fileErrors.Count > 0 ? [new Notice(Tone.Bad, fileErrors, "Mend the file. Until then the last valid version, if there was one, stays in use.")] : [];
        return new Page(Link.Overview, "Overview", [new Notice(tone, $"{summary}."), .. files, .. cards]) { Subtitle = $"Checked at {Words.Time(health.Now)}", IsLive = true };
    }

    public static Page OfReport(PipelineViews views, DateTime now)
    {
        var results = views.Results;
        var pipeline = new PipelineHealth
        {
            Name = results.Pipeline,
            Vintage = results.Vintage,
            Series = [.. results.Series.Where(series => series.Reason is not null).Select(series => new SeriesHealth(results.Pipeline, series.Id, series.Status, series.Reason!, series.IsTarget))],
        };
        Block[] faults = [.. results.Models.Where(model => model.Fault is not null).Select(model => new Notice(Tone.Bad, $"Model {model.Name} is not up to date: {model.Fault}"))];
        var card = new Card(new(results.Pipeline, views.Home), "Report", Tone.Plain, [.. faults, .. Notices(Findings.Of(pipeline, now)), .. Estimates(views)]);
        return new Page(Link.Overview, "Overview", [card]) { Subtitle = $"Written at {Words.Time(now)} by replaying the pipeline's vintages. It does not update." };
    }

    private static Card CardOf(PipelineViews views, PipelineHealth pipeline, DateTime now)
    {
        var findings = Findings.Of(pipeline, now);
        var (status, tone) = findings.Any(finding => finding.NeedsAttention) ? ("Needs attention", Tone.Bad)
            : pipeline.LastRun is null ? ("First run under way", Tone.Plain)
            : ("Healthy", Tone.Good);
        var facts = new Facts(
        [
            new("Newest data", pipeline.Vintage is { } vintage ? Words.Moment(vintage) : "none yet"),
            new("Last run", pipeline.LastRun is { } last ? Words.Time(last, now) : "none yet"),
            new("Running since", pipeline.RunningSince is { } since ? Words.Time(since, now) : ""),
            new("Next run", pipeline.NextRun is { } next ? Words.Time(next, now) : pipeline.Scheduled ? "" : "not scheduled"),
        ]);
        return new Card(new(pipeline.Name, views.Home), status, tone, [facts, .. Notices(findings), .. Estimates(views)]);
    }

    private static IEnumerable<Notice> Notices(IEnumerable<Finding> findings) => findings.GroupBy(
        finding => (finding.NeedsAttention, finding.Advice),
        (kind, all) => new Notice(kind.NeedsAttention ? Tone.Bad : Tone.Warning, [.. all.Select(Sentence)], kind.Advice));

    // A finding about a series starts with its id, which keeps its case.
    private static string Sentence(Finding finding) =>
        (finding.Kind is "held" or "overdue" or "set_aside" or "missing" ? finding.Text : Words.Capital(finding.Text)).TrimEnd('.') + ".";

    private static IEnumerable<Block> Estimates(PipelineViews views)
    {
        var results = views.Results;
        var links = new Links([new(results.IsPanel ? "Indexes" : "Nowcast", views.Home), new("Data", views.To("data")), new("Model", views.To("model"))]);
        return results.Models.FirstOrDefault(model => model.Vintage is not null) is not { } model ? [new Notice(Tone.Plain, "Nothing has been published yet."), links]
            : results.IsPanel ? [.. PanelViews.Summary(views, model), links]
            : [.. Nowcasts(views, model), links];
    }

    private static IEnumerable<Block> Nowcasts(PipelineViews views, ModelInfo model)
    {
        var latest = views.Results.Latest(model.Name).ToLookup(one => one.Target);
        if (views.Targets.FirstOrDefault(one => latest.Contains(one.Id)) is not { } target)
        {
            yield break;
        }

        var lead = latest[target.Id].First();
        yield return MoveStory.HeadlineOf(target, lead, MoveStory.Of(views, model.Name, lead).Sentences("nowcast")) with
        {
            Subject = new($"{target.Name}, {lead.Period}", views.ToNowcast(model.Name, target.Id, lead.Period)),
        };

        // Targets differ in scale, so each row has its own decimals.
        static Rounded? Round(DatedNowcast one, double? value) => value is { } number ? new Rounded(number, Words.DecimalsFor(one.Forecast.StdDev)) : null;
        yield return new Section($"latest:{views.Results.Pipeline}", $"Latest nowcasts of model {model.Name}", null, Table.Of(
            views.Targets.SelectMany(one => latest[one.Id].Index()).OrderBy(one => one.Index).Select(one => one.Item),
            (new("target"), one => one.Target),
            (new("name", views.Targets.Count > 1 ? "Target" : null), one => views.NameOf(one.Target)),
            (new("period", "Period"), one => new Linked(one.Period, views.ToNowcast(model.Name, one.Target, one.Period))),
            (new("mean", "Nowcast"), one => Round(one, one.Forecast.Mean)),
            (new("move", "Last move") { IsSigned = true }, one => Round(one, one.Move)),
            (Field.OnPage("68% band"), one => Words.Range(one.Forecast.P16, one.Forecast.P84, Words.DecimalsFor(one.Forecast.StdDev))),
            (new("p16"), one => one.Forecast.P16),
            (new("p84"), one => one.Forecast.P84),
            (new("vintage"), one => one.Vintage)))
        { MostRows = Math.Max(FewestRows, latest.Count) };
    }
}
