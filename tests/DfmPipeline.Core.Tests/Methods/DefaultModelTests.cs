using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Methods;

/// <summary>On simulated economies, with bounds that any sound model meets.</summary>
public sealed class DefaultModelTests
{
    private static readonly ModelSpec Default = ModelSpec.Of(ModelSpec.Default);

    [Theory]
    [InlineData(2, "gdp", 0.75)]
    [InlineData(300, "gdp", 0.65)]
    [InlineData(8, "m1", 0.8)]
    public void It_beats_the_mean_clearly_out_of_sample(int monthly, string target, double ratio)
    {
        var cases = OutOfSample(new SimulatedPipeline(21, monthly, months: 300), target, fitted: 150);
        var mean = cases.Average(one => one.Actual);

        Assert.InRange(Math.Sqrt(cases.Sum(one => Math.Pow(one.Actual - one.Forecast.Mean, 2)) / cases.Sum(one => Math.Pow(one.Actual - mean, 2))), 0, ratio);
    }

    [Theory]
    [InlineData("gdp")]
    [InlineData("m1")]
    public void Its_bands_cover_about_what_they_claim(string target)
    {
        var cases = Enumerable.Range(0, 10).SelectMany(seed => OutOfSample(new SimulatedPipeline(seed, monthly: 6, months: 240), target, fitted: 150)).ToList();

        Assert.Equal(0.68, cases.Average(one => one.Actual >= one.Forecast.P16 && one.Actual <= one.Forecast.P84 ? 1.0 : 0), 0.08);
        Assert.Equal(0.90, cases.Average(one => one.Actual >= one.Forecast.P05 && one.Actual <= one.Forecast.P95 ? 1.0 : 0), 0.06);
    }

    [Fact]
    public void Its_band_narrows_as_the_quarter_becomes_known_and_widens_under_a_shock()
    {
        var economy = new SimulatedPipeline(8);
        double Spread(int month, double shock) => (economy.Input(Default, month) with { Data = economy.Known(month).Shocked(168, shock) }).Run()
            .Nowcasts.Single(nowcast => nowcast.Period == Period.Parse("2014Q1")).Forecast.StdDev;

        Assert.True(Spread(170, 0) < Spread(168, 0) && Spread(168, 0) < Spread(165, 0));
        Assert.True(Spread(170, -25) > 2 * Spread(170, 0));
    }

    [Fact]
    public void A_change_of_units_rescales_the_nowcast_and_nothing_else()
    {
        var input = new SimulatedPipeline(8).Input(Default, 170);

        var (plain, scaled) = (input.Run().Nowcasts[0].Forecast, (input with { Data = input.Data.Edit((id, _, level) => level * (id == "gdp" ? 1e6 : id == "m0" ? 1e-7 : 1)) }).Run().Nowcasts[0].Forecast);

        Assert.Equal(plain.Mean, scaled.Mean / 1e6, 1e-4);
        Assert.Equal(plain.StdDev, scaled.StdDev / 1e6, 1e-4);
    }

    // One fit, then the first unpublished period at the end of every later quarter.
    private static List<(Forecast Forecast, double Actual)> OutOfSample(SimulatedPipeline economy, string target, int fitted)
    {
        var (pipeline, actual) = (economy.Spec with { Targets = [target] }, Transforms.Apply(Transform.Chg, economy.Full.Series[target]));
        var state = (economy.Input(Default, fitted) with { Pipeline = pipeline }).Run().State with { Published = new Dictionary<(string, Period), double>() };
        return
        [
            .. from month in Enumerable.Range(fitted, economy.Months - fitted)
               where month % 3 == 2
               let nowcast = (economy.Input(Default, month, state) with { Pipeline = pipeline, HoldParameters = true }).Run().Nowcasts[0]
               select (nowcast.Forecast, actual[nowcast.Period]),
        ];
    }
}
