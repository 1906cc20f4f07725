using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;
using Microsoft.Extensions.Time.Testing;

namespace DfmPipeline.Core.Tests.Steps;

public sealed class RefitTests
{
    private static readonly SimulatedPipeline Economy = new(5, monthly: 6);

    [Theory]
    [InlineData("always", "yyyyyyy")]
    [InlineData("monthly", "y-yy-yy")]
    [InlineData("quarterly", "y--y--y")]
    [InlineData("yearly", "y-----y")]
    public void A_model_is_refitted_at_the_first_vintage_of_each_period_of_its_policy(string policy, string expected)
    {
        var (state, refits) = ((ModelState?)null, "");
        foreach (var (month, daysEarly) in new[] { (163, 9), (163, 0), (164, 0), (165, 29), (165, 0), (167, 0), (168, 30) })
        {
            var result = (Economy.Input(Trial.Model("em", ("refit", policy)), month, state) with { Vintage = SimulatedPipeline.Vintage(month).AddDays(-daysEarly) }).Run();
            Assert.True(!result.Refitted || result.State.Fit.Summary.WarmStart == state is not null);
            (state, refits) = (result.State, refits + (result.Refitted ? "y" : "-"));
        }

        Assert.Equal(expected, refits);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_series_that_comes_or_goes_brings_a_warm_refit_to_the_cold_answer(bool comes)
    {
        var whole = Economy.Input(Trial.Model("em", ("tolerance", 1e-10)), 170);
        var partial = whole with { Data = whole.Data.Edit((id, _, level) => id == "m2" ? double.NaN : level) };
        var (first, second) = comes ? (partial, whole) : (whole, partial);

        var (warm, cold) = ((second with { Previous = first.Run().State }).Run(), second.Run());

        Assert.True(warm.Refitted && warm.State.Fit.Summary.WarmStart);
        Assert.Equal(cold.Nowcasts[0].Forecast.Mean, warm.Nowcasts[0].Forecast.Mean, 1e-3);

        // The old parameters price the data, and they know nothing of a newcomer.
        Assert.Equal(!comes, warm.News[0].Impacts.Any(impact => impact.Series == "m2"));
    }

    [Fact]
    public void A_factor_keeps_its_sign_against_the_convention_of_a_cold_fit()
    {
        var start = Economy.Input(Trial.Model("em", ("factors", 2)), 160).Run();
        start.Estimates().RescaleFactors([-1, 1]);

        var next = Economy.Input(Trial.Model("em", ("factors", 2)), 163, start.State).Run();

        Assert.True(next.Refitted);
        Assert.All([0, 1], factor => Assert.True(Enumerable.Range(0, 7).Sum(i => start.Estimates().Loadings(i)[factor] * next.Estimates().Loadings(i)[factor]) > 0));
        Assert.True(Enumerable.Range(0, 7).Sum(i => next.Estimates().Loadings(i)[0]) < 0);
    }

    [Theory]
    [InlineData("em", "factors", "2", true)]
    [InlineData("em", "lags", "3", true)]
    [InlineData("em", "errors", "iid", true)]
    [InlineData("bridge", "lags", "1", true)]
    [InlineData("ar", "lags", "1", true)]
    [InlineData("em", "time_limit", "60", false)]
    public void An_edited_model_is_refitted_and_its_move_is_reestimation(string method, string key, string value, bool refits)
    {
        var start = Economy.Input(Trial.Model("em"), 170).Run();

        var edited = Economy.Input(Trial.Model(method, (key, value)), 170, start.State).Run();

        Assert.Equal(refits, edited.Refitted);
        Assert.Equal(edited.Nowcasts[0].Forecast.Mean - start.Nowcasts[0].Forecast.Mean, edited.News[0].Total(ImpactKind.Reestimation), 1e-12);
    }

    [Fact]
    public void A_fit_past_its_time_limit_keeps_the_last_parameters_and_is_tried_again()
    {
        var (model, slow) = (Trial.Model("em", ("time_limit", 60)), new FakeTimeProvider { AutoAdvanceAmount = TimeSpan.FromMinutes(2) });
        var start = Economy.Input(model, 169).Run();

        var late = (Economy.Input(model, 170, start.State) with { Unattended = true, Time = slow }).Run();
        var again = (Economy.Input(model, 170, late.State) with { Unattended = true, Time = new FakeTimeProvider() }).Run();

        Assert.Contains("time limit of 60 s", late.Degraded, StringComparison.Ordinal);
        Assert.Same(start.State.Fit, late.State.Fit);
        Trial.AssertExactNews(late);
        Assert.Equal((true, null), (again.Refitted, again.Degraded));
        Assert.Throws<EstimationException>(() => (Economy.Input(model, 170) with { Unattended = true, Time = slow }).Run());
    }

    [Fact]
    public void A_failed_fit_keeps_the_last_parameters_only_when_unattended()
    {
        var input = Economy.Input(Trial.Model("em", ("factors", 20)), 170, Economy.Input(Trial.Model("em"), 169).Run().State);

        var result = (input with { Unattended = true }).Run();

        Assert.Contains("20 factor(s) need as many usable series", result.Degraded, StringComparison.Ordinal);
        Trial.AssertExactNews(result);
        Assert.Throws<InputException>(input.Run);
    }
}
