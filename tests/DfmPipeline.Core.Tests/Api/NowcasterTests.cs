using System.Text.Json.Nodes;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Api;

public sealed class NowcasterTests
{
    private const string Textbook = """{"method": "em", "factors": 1, "outliers": "none", "shrinkage": "none", "refit": "yearly"}""";
    private const int Month = 170;

    private static readonly SimulatedPipeline Simulated = new(seed: 1, monthly: 4);

    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public void A_fit_gives_the_numbers_of_the_service()
    {
        var fit = Fit(Textbook);
        var step = Step.Run(Simulated.Input(SimulatedPipeline.Textbook, Month), Cancellation);

        Assert.Equal(["2014Q1", "2014Q2"], fit.Nowcasts.Select(one => one.Period.ToString()));
        Assert.Equal(step.Nowcasts.Select(one => (one.Forecast.Mean, one.Forecast.StdDev, one.Level)), fit.Nowcasts.Select(one => (one.Mean, one.StdDev, one.Level)));
        Assert.Equal(5, JsonNode.Parse(fit.ParametersToJson())!["series"]!.AsArray().Count);
        Assert.Empty(fit.News);
    }

    [Theory]
    [InlineData(Textbook, false)]
    [InlineData(null, true)]
    public void An_update_of_one_series_is_explained_by_its_release(string? settings, bool refits)
    {
        var before = Fit(settings);
        var after = before.Update(Known(Month + 1).Take(1), Day(Month + 1), Cancellation);

        var (move, levels) = (after.News[0], Simulated.Known(Month + 1).Series["m0"].Values.ToArray());
        var release = Assert.Single(move.Items, item => item.Kind != NewsKind.Reestimation);
        Assert.Equal((NewsKind.Release, "m0", "2014-03"), (release.Kind, release.Series, release.SeriesPeriod.ToString()));
        Assert.Equal(levels[^1] - levels[^2], release.Actual!.Value, 1e-12);
        Assert.Equal(after.Nowcasts[0].Mean - before.Nowcasts[0].Mean, move.Items.Sum(item => item.Impact), 1e-9);
        Assert.Equal(refits, after.Refitted);
    }

    [Fact]
    public void Weekly_values_lie_seven_days_apart()
    {
        var weekly = new TimeSeries("claims", Frequency.Weekly, Transform.Lin, Period.Parse("2024-01-06"), [1, 2, 3]);

        Assert.Equal(3, weekly.Values[Period.Parse("2024-01-20")]);
    }

    [Theory]
    [InlineData("""{"method": "em", "factor": 1}""", "Did you mean 'factors'?")]
    [InlineData("""{"lags": 1, "lags": 2}""", "not valid JSON")]
    [InlineData("method: em", "not valid JSON")]
    [InlineData("[]", "must be a map")]
    public void Bad_settings_are_refused(string settings, string cause) => Refused(cause, () => Fit(settings));

    [Fact]
    public void Bad_data_are_refused()
    {
        Refused("cannot start in 2000-01", () => new TimeSeries("x", Frequency.Quarterly, Transform.Lin, SimulatedPipeline.First, [1]));
        Refused("2000-02 is infinite", () => new TimeSeries("x", Frequency.Monthly, Transform.Lin, SimulatedPipeline.First, [1, double.PositiveInfinity]));
        Refused("'GDP' is not among", () => Nowcaster.Fit(Known(Month), ["GDP"], Day(Month), null, Cancellation));
        Refused("nothing can be nowcast", () => Nowcaster.Fit(Known(Month), [], Day(Month), null, Cancellation));
        Refused("'m0' is given twice", () => Nowcaster.Fit([.. Known(Month), .. Known(Month)], ["gdp"], Day(Month), null, Cancellation));
        Refused("cannot follow", () => Fit(Textbook).Update([], Day(Month - 1), Cancellation));
    }

    private static void Refused(string cause, Func<object> action) => Assert.Contains(cause, Assert.Throws<InputException>(action).Message, StringComparison.Ordinal);

    private static Nowcaster Fit(string? settings) => Nowcaster.Fit(Known(Month), ["gdp"], Day(Month), settings, Cancellation);

    private static DateOnly Day(int month) => SimulatedPipeline.First.Add(month).LastDay;

    private static IEnumerable<TimeSeries> Known(int month) =>
        from spec in Simulated.Spec.Series
        let values = Simulated.Known(month).Series[spec.Id]
        select new TimeSeries(spec.Id, spec.Frequency, spec.Transform, values.First, values.Values.ToArray());
}
