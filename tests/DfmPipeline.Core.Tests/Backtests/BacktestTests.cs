using DfmPipeline.Core.Backtests;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Backtests;

public sealed class BacktestTests
{
    private static readonly SimulatedPipeline Economy = new(7, monthly: 5, months: 120);

    [Theory]
    [InlineData(true, false, "-1")]
    [InlineData(true, false, "2")]
    [InlineData(true, true, "-46d")]
    [InlineData(false, false, "-1")]
    [InlineData(false, true, "2")]
    public void Changing_what_was_not_yet_known_changes_no_forecast(bool real, bool levels, string at)
    {
        var (scored, random) = (Period.Parse("2008Q2"), new Random(1));
        var asOf = NowcastDay.ParseList(at)[0].For(scored);
        bool IsHidden(DateTime vintage, Change change) => (change.Series == "gdp" && change.Period.Ordinal >= scored.Ordinal) || (real
            ? Moments.DayOf(vintage) > asOf
            : change.Period.EndIn(Frequency.Monthly).Add(Economy.Spec.Series.Single(series => series.Id == change.Series).Lag!.Value).FirstDay > asOf);
        var history = History(real);
        var changed = new VintageHistory(history.Releases.Select(release => release with
        {
            Changes = [.. release.Changes.Select(change => IsHidden(release.Vintage, change) ? change with { Value = change.Value + (50 * random.NextDouble()) } : change)],
        }));

        var (result, other) = (Run(Request(history, at) with { Levels = levels }), Run(Request(changed, at) with { Levels = levels }));

        Assert.Equal(!real, result.IsSimulated);
        Assert.Equal(5 * 6, result.Cases.Count);
        Assert.All(result.Cases.Zip(other.Cases), pair =>
        {
            // Later cases do see the change, which shows that it was one that matters.
            Assert.Equal(pair.First.AsOf <= asOf, pair.First.Forecast == pair.Second.Forecast);
            Assert.True(pair.First.Period != scored || pair.First.Actual != pair.Second.Actual);
        });
    }

    [Fact]
    public void Threads_and_other_nowcast_days_change_no_result()
    {
        var request = Request(History(real: true), "-2,0,2");

        var alone = Run(request with { Threads = 1 }).Cases;

        Assert.Equal(alone, Run(request with { Threads = 4 }).Cases);
        Assert.Equal(alone.Where(one => one.At == "0"), Run(request with { Days = NowcastDay.ParseList("0") }).Cases);
    }

    [Fact]
    public void A_case_is_the_step_of_that_day_against_the_first_release()
    {
        var (history, period) = (History(real: true), Period.Parse("2007Q3"));
        var request = Request(history, "0");
        var published = history.AsOf(SimulatedPipeline.Vintage(93));

        var first = Run(request).Cases[0];

        var step = (Economy.Input(request.Models[0], 92) with { Data = history.AsOf(SimulatedPipeline.Vintage(92)) }).Run();
        Assert.Equal(step.Nowcasts.Single(nowcast => nowcast.Period == period).Forecast.Mean, first.Forecast.Mean, 1e-10);
        Assert.Equal(published.ValueOf("gdp", period) - published.ValueOf("gdp", period.Add(-1)), first.Actual, 1e-10);
        Assert.NotEqual(published.ValueOf("gdp", period), history.AsOf(DateTime.MaxValue).ValueOf("gdp", period));
    }

    [Fact]
    public void A_sample_too_short_for_any_period_says_so()
    {
        var request = Request(History(real: false), "0") with { Pipeline = Economy.Spec with { Start = Period.Parse("2007-01") } };

        Assert.Contains("no period can be scored", Assert.Throws<InputException>(() => Run(request)).Message, StringComparison.Ordinal);
    }

    private static BacktestResult Run(BacktestRequest request) => Backtest.Run(request, TestContext.Current.CancellationToken);

    private static BacktestRequest Request(VintageHistory history, string at) =>
        new(Economy.Spec, history, [Trial.Model("em"), Trial.Model("default")], Period.Parse("2007Q3"), Period.Parse("2008Q4"), NowcastDay.ParseList(at));

    // Real vintages come monthly, and each revises every value.
    private static VintageHistory History(bool real) => new(
        from month in real ? Enumerable.Range(84, 36) : [119]
        select new Release(SimulatedPipeline.Vintage(month), [
            .. from series in Economy.Known(month).Series
               from t in Enumerable.Range(0, series.Value.Length)
               select new Change(series.Key, series.Value.First.Add(t), series.Value.Values[t] + (0.1 * Math.Sin(month * t)))]));
}
