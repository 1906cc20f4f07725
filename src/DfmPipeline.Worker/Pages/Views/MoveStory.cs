using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>One move of a nowcast or an index, in sentences and as a table.</summary>
/// <param name="decimals">Of the number that moved.</param>
internal sealed class MoveStory(PipelineViews views, DateTime vintage, double? move, IReadOnlyList<Impact> impacts, int decimals)
{
    public static MoveStory Of(PipelineViews views, string model, DatedNowcast nowcast) => new(
        views, nowcast.Vintage, nowcast.Move, [.. views.Results.News(model, nowcast.Target, nowcast.Period, nowcast.Vintage).Select(one => one.Impact)], Words.DecimalsFor(nowcast.Forecast.StdDev));

    public bool HasCauses => impacts.Count > 0;

    public static Headline HeadlineOf(SeriesInfo target, DatedNowcast nowcast, IEnumerable<string> sentences)
    {
        var (forecast, decimals) = (nowcast.Forecast, Words.DecimalsFor(nowcast.Forecast.StdDev));
        return new Headline(Words.Number(forecast.Mean, decimals) + (Words.IsPerCent(target.Spec) ? "%" : ""), Words.Units(target.Spec).Replace("per cent ", "", StringComparison.Ordinal), [.. sentences])
        {
            Facts =
            [
                new("68% band", Words.Range(forecast.P16, forecast.P84, decimals)),
                new("90% band", Words.Range(forecast.P05, forecast.P95, decimals)),
                new("Implied level", nowcast.Level is { } level && level != forecast.Mean ? Words.Number(level, Math.Abs(level) is >= 1 and < 1000 ? 2 : null) : ""),
            ],
        };
    }

    /// <param name="noun">What moved: a nowcast or an index.</param>
    public IEnumerable<string> Sentences(string noun)
    {
        var day = Words.Moment(vintage);
        if (move is not { } moved)
        {
            yield return $"This is the first {noun} of the period, made with the data of {day}.";
            yield break;
        }

        yield return Shows(moved) ? $"With the data of {day}, the {noun} {(moved > 0 ? "rose" : "fell")} by {Size(moved)}."
            : $"With the data of {day}, the {noun} {(moved == 0 ? "did not move" : "barely moved")}.";

        var causes = impacts.GroupBy(impact => impact.Kind, (kind, all) => (Kind: kind, Count: all.Count(), Total: all.Sum(impact => impact.Value)))
            .Where(cause => Shows(cause.Total)).OrderByDescending(cause => Math.Abs(cause.Total)).ToList();
        if (causes.Count > 1)
        {
            yield return Words.Capital(Words.List([.. causes.Select(cause => $"{Subject(cause.Kind, cause.Count)} {(cause.Total > 0 ? "added" : "took away")} {Size(cause.Total)}")])) + ".";
        }

        if (impacts.MaxBy(impact => Math.Abs(impact.Value)) is { } largest && Shows(largest.Value) && (largest.Series is not null || causes.Count < 2))
        {
            yield return Largest(largest, alone: impacts.Count(impact => Shows(impact.Value)) == 1 && Size(largest.Value) == Size(moved));
        }
    }

    public Section Table(string title) => new(
        "releases",
        title,
        "The impact of a release is weight × (actual − expected), and the impacts sum to the move.",
        Document.Table.Of(
            impacts.OrderByDescending(impact => Math.Abs(impact.Value)).ThenBy(impact => impact.Series, StringComparer.Ordinal).ThenBy(impact => impact.SeriesPeriod?.Ordinal),
            (new("series"), impact => impact.Series),
            (new("name", "Series"), impact => impact.Series is null ? "New parameters" : views.Named(impact.Series)),
            (new("impact", "Impact") { Decimals = decimals + 1, IsSigned = true, HasBars = true }, impact => impact.Value),
            (new("kind"), impact => impact.Kind.ToString().ToLowerInvariant()),
            (new("series_period"), impact => impact.SeriesPeriod),
            (Field.OnPage("Release"), impact => impact.Kind == ImpactKind.Revision ? "revision" : impact.SeriesPeriod),
            (new("actual", "Actual"), impact => impact.Actual),
            (new("expected", "Expected"), impact => impact.Expected),
            (new("weight", "Weight"), impact => impact.Weight),
            (new("group", views.Results.IsPanel ? null : "Group") { IsMinor = true }, impact => impact.Series is null ? null : views.GroupOf(impact.Series))));

    private static string Subject(ImpactKind kind, int count) => kind switch
    {
        ImpactKind.Release => count == 1 ? "a new release" : "new releases",
        ImpactKind.Revision => "revisions",
        _ => "re-estimation",
    };

    private bool Shows(double value) => !Words.IsZero(Size(value));

    private string Size(double value) => Words.Number(Math.Abs(value), decimals);

    private string Largest(Impact impact, bool alone)
    {
        var opening = alone ? "The cause was" : $"The largest effect, {Words.Signed(impact.Value, decimals)}, came from";
        return impact switch
        {
            { Series: null } => $"{opening} re-estimating the model.",
            { Actual: { } actual, Expected: { } expected } =>
                $"{opening} {views.NameOf(impact.Series)} for {impact.SeriesPeriod}, which came in at {Words.Number(actual)} where the model expected {Words.Number(expected)}.",
            _ => $"{opening} a revision to {views.NameOf(impact.Series)}.",
        };
    }
}
