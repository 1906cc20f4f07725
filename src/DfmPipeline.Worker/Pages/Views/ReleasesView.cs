using DfmPipeline.Core;
using DfmPipeline.Worker.Pages.Document;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>The releases behind one vintage of a nowcast.</summary>
internal static class ReleasesView
{
    public static Page Build(PipelineViews views, Query query)
    {
        var (model, target, period) = (views.Model(query), views.Target(query), PipelineViews.PeriodOf(query));
        if (model is null || target is null || period is null)
        {
            return NowcastView.Build(views, query);
        }

        // A day stands for its last vintage.
        var path = views.Results.Nowcasts(model.Name, target.Id).Where(one => one.Period == period).ToList();
        var asked = query("vintage");
        var at = path.FindIndex(one => Moments.Format(one.Vintage) == asked) is >= 0 and var exact ? exact
            : path.FindLastIndex(one => asked is null || Moments.Format(one.Vintage.Date) == asked);
        var nowcast = at >= 0 ? path[at] : throw views.Missing($"nowcast of {period} at the vintage", asked ?? "newest");
        var story = MoveStory.Of(views, model.Name, nowcast);
        Choice[] Neighbour(int index, Func<string, string> text) => index >= 0 && index < path.Count ? [new(text(Words.Moment(path[index].Vintage)), views.ToReleases(model.Name, path[index]))] : [];
        Block[] blocks =
        [
            new Links([.. Neighbour(at - 1, day => $"← {day}"), new("The whole path", views.ToNowcast(model.Name, target.Id, period)), .. Neighbour(at + 1, day => $"{day} →")]),
            MoveStory.HeadlineOf(target, nowcast, story.Sentences("nowcast")),
            .. story.HasCauses ? [story.Table("Behind the move")] : Array.Empty<Block>(),
        ];
        return views.Frame("nowcast", views.ToReleases(model.Name, nowcast), $"{target.Name}, {period}, as of {Words.Moment(nowcast.Vintage)}", model, blocks) with { Subtitle = $"Model {model.Name}" };
    }
}
