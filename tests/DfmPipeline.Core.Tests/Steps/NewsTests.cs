using DfmPipeline.Core.Data;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Steps;

public sealed class NewsTests
{
    private const int Month = 169;
    private static readonly SimulatedPipeline Economy = new(11, monthly: 5);

    public static TheoryData<string, string> Cases { get; } = new(
        from method in new[] { "em", "bridge", "ar", "average", "default" }
        from target in new[] { "gdp", "m1" }
        select (method, target));

    [Theory]
    [MemberData(nameof(Cases))]
    public void Any_mix_of_releases_revisions_and_withdrawals_is_explained_exactly(string method, string target)
    {
        var (input, start) = Start(method, target);
        Seeds.Check(12, seed =>
        {
            // Series start early or late, have holes, and are revised nowhere, lately or throughout.
            var random = new Random(seed);
            Snapshot Disturbed(Snapshot data)
            {
                var (revisedFrom, holes) = (new[] { 1990, 2013, 2100 }[random.Next(3)], random.Next(3) * 0.03);
                return data.Edit((_, period, level) => random.NextDouble() < holes ? double.NaN : period.FirstDay.Year >= revisedFrom ? level + random.NextDouble() : level);
            }

            var month = Month + random.Next(4);
            var before = (input with { Data = Disturbed(input.Data), Through = Period.Parse("2014Q3"), Previous = start.State with { Published = new Dictionary<(string, Period), double>() } }).Run();
            Trial.AssertExactNews((input with { Data = Disturbed(Economy.Known(month)), Vintage = SimulatedPipeline.Vintage(month), Through = Period.Parse("2014Q3"), Previous = before.State }).Run());
        });
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_revision_has_the_impact_of_revising_that_series_alone(string method, string target)
    {
        var (input, start) = Start(method, target);
        Snapshot Revised(Snapshot data, string? only) => data.Edit((id, period, level) => only is null || id == only ? (1.01 * level) + Math.Sin(period.Ordinal * (id[^1] + 0.5)) : level);

        var all = (input with { Data = Revised(Economy.Known(Month + 1), null), Vintage = SimulatedPipeline.Vintage(Month + 1) }).Run();

        Trial.AssertExactNews(all);
        Assert.NotEqual(0, all.News[0].Total(ImpactKind.Revision), 1e-6);
        foreach (var series in Economy.Spec.Series)
        {
            var alone = (input with { Data = Revised(input.Data, series.Id) }).Run();
            Assert.All(all.News, news => Assert.Equal(
                MeanOf(alone, news.Period) - MeanOf(start, news.Period),
                news.Impacts.Where(impact => impact.Kind == ImpactKind.Revision && impact.Series == series.Id).Sum(impact => impact.Value),
                1e-9));
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_release_of_the_target_is_news_for_later_periods_and_withdrawing_it_undoes_that(string method, string target)
    {
        var (input, start) = Start(method, target);
        var (released, later) = (start.Nowcasts[0].Period, start.Nowcasts[1].Period);

        var after = (input with { Data = input.Data.With([new Change(target, released, Economy.Full.ValueOf(target, released))]) }).Run();
        var undone = (input with { Previous = after.State }).Run();

        Trial.AssertExactNews(after);
        Trial.AssertExactNews(undone);
        var impact = Assert.Single(after.News[0].Impacts);
        Assert.Equal((later, ImpactKind.Release, target), (after.News[0].Period, impact.Kind, impact.Series));
        Assert.Equal(-impact.Value, undone.News.Single(news => news.Period == later).Total(ImpactKind.Revision), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void Each_upcoming_value_has_the_impact_it_promised(string method, string target)
    {
        var (input, start) = Start(method, target);
        var last = start.Nowcasts[^1];
        var upcoming = start.Upcoming.Where(one => one.Period == last.Period).ToList();

        Assert.NotEmpty(upcoming);
        Assert.All(upcoming, one =>
        {
            var level = input.Data.ValueOf(one.Series, one.SeriesPeriod.Add(-1)) + one.Expected + 2;
            Assert.Equal(2 * one.Weight, MeanOf((input with { Data = input.Data.With([new Change(one.Series, one.SeriesPeriod, level)]) }).Run(), last.Period) - last.Forecast.Mean, 1e-9);
        });
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void A_refit_leaves_the_news_of_the_data_as_it_was_and_books_the_rest(string method, string target)
    {
        var (input, _) = Start(method, target);
        input = input with { Data = Economy.Known(Month + 2), Vintage = SimulatedPipeline.Vintage(Month + 2) };

        var (held, refitted) = (input.Run(), (input with { HoldParameters = false }).Run());

        Assert.True(refitted.Refitted);
        Assert.Equal(held.News[0].Impacts, refitted.News[0].Impacts.Where(impact => impact.Kind != ImpactKind.Reestimation));
        Assert.Equal(refitted.News[0].New - held.News[0].New, refitted.News[0].Total(ImpactKind.Reestimation), 1e-9);
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_same_vintage_twice_moves_nothing(string method, string target)
    {
        var (input, start) = Start(method, target);

        var again = (input with { Data = Economy.Known(Month), HoldParameters = false }).Run();

        Assert.Equal(start.Nowcasts, again.Nowcasts);
        Assert.Empty(again.News.SelectMany(news => news.Impacts));
    }

    private static double MeanOf(StepResult result, Period period) => result.Nowcasts.Single(nowcast => nowcast.Period == period).Forecast.Mean;

    private static (StepInput Next, StepResult Start) Start(string method, string target)
    {
        var input = Economy.Input(Trial.Model(method), Month) with { Pipeline = Economy.Spec with { Targets = [target], Models = Trial.Members() } };
        var start = input.Run();
        return (input with { Previous = start.State, HoldParameters = true }, start);
    }
}
