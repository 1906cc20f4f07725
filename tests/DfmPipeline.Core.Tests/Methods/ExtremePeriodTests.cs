using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Methods;

public sealed class ExtremePeriodTests
{
    private static readonly SimulatedPipeline Economy = new(6, monthly: 6);
    private static readonly StepInput Calm = Economy.Input(Trial.Model("em"), 170);

    [Fact]
    public void A_common_shock_is_kept_out_with_the_quarters_it_enters()
    {
        var extremes = Find(Calm with { Data = Calm.Data.Shocked(101, -30) });

        Assert.Empty(Find(Calm).Rows);
        Assert.Equal("2008-06", extremes.Data.First.Add(Assert.Single(extremes.Rows)).ToString());
        Assert.Equal([false, true, true, false], Enumerable.Range(0, 4).Select(n => double.IsNaN(extremes.Data.ValueOf("gdp", Period.Parse("2008Q1").Add(n)))));
    }

    [Fact]
    public void A_lone_outlier_is_capped_and_makes_no_period_extreme()
    {
        var month = Period.Parse("2008-06");

        var extremes = Find(Calm with { Data = Calm.Data.Edit((id, period, level) => id == "m0" && period == month ? level + 1000 : level) });

        Assert.Empty(extremes.Rows);
        Assert.InRange(extremes.Data.ValueOf("m0", month), 5, 25);
    }

    [Fact]
    public void Sticky_series_that_step_together_make_no_period_extreme()
    {
        var rate = new SeriesValues(SimulatedPipeline.First, [.. Enumerable.Range(0, 170).Select(t => 0.25 * Math.Floor(t / 11.0))]);

        var extremes = Find(Enumerable.Range(0, 3).Aggregate(Calm, (input, n) => input.WithSeries(new SeriesSpec($"rate{n}", Frequency.Monthly, Transform.Chg), rate)));

        Assert.Empty(extremes.Rows);
        Assert.Equal(0.25, extremes.Data.ValueOf("rate0", SimulatedPipeline.First.Add(22)));
    }

    [Fact]
    public void A_shock_leaves_the_estimates_alone_and_still_moves_the_nowcast()
    {
        var (calm, shocked) = (Calm.Run(), (Calm with { Data = Calm.Data.Shocked(168, -30) }).Run());

        Assert.Equal(calm.Estimates().Transition(0)[0], shocked.Estimates().Transition(0)[0], 0.03);
        Assert.True(shocked.Nowcasts[0].Forecast.Mean < calm.Nowcasts[0].Forecast.Mean - 20);
    }

    private static ExtremePeriods Find(StepInput input) => ExtremePeriods.Find(DatasetBuilder.Build(input.Pipeline, input.Data, input.Vintage));
}
