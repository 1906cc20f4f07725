using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Steps;

/// <summary>Awkward but ordinary data, under the textbook model and the default.</summary>
public sealed class OrdinaryDataTests
{
    private static readonly SimulatedPipeline Economy = new(3, monthly: 5);

    public static TheoryData<string> Models { get; } = ["one factor", "three factors", "default"];

    [Theory]
    [MemberData(nameof(Models))]
    public void No_quarterly_series(string model) => AssertSound(model, input => input with
    {
        Pipeline = input.Pipeline with { Series = [.. input.Pipeline.Series.Where(series => series.Id != "gdp")], Targets = ["m1"] },
    });

    [Theory]
    [MemberData(nameof(Models))]
    public void Two_identical_series(string model) =>
        AssertSound(model, input => input.WithSeries(input.Pipeline.Series[0] with { Id = "twin" }, input.Data.Series["m0"]));

    [Theory]
    [MemberData(nameof(Models))]
    public void A_month_with_no_values_and_one_with_a_single_value(string model) => AssertSound(model, input => input with
    {
        Data = input.Data.Edit((id, period, level) => period == Period.Parse("2013-10") || (period == Period.Parse("2006-01") && id != "m0") ? double.NaN : level),
    });

    [Theory]
    [MemberData(nameof(Models))]
    public void The_target_as_the_only_series_with_recent_values(string model) => AssertSound(model, input => input with
    {
        Pipeline = input.Pipeline with { Targets = ["m0"] },
        Data = input.Data.Edit((id, period, level) => id != "m0" && period.FirstDay.Year > 2010 ? double.NaN : level),
    });

    [Theory]
    [InlineData("one factor", Frequency.Quarterly, "2014Q1")]
    [InlineData("default", Frequency.Quarterly, "2014Q1")]
    [InlineData("one factor", Frequency.Annual, "2014")]
    [InlineData("default", Frequency.Annual, "2014")]
    public void One_coarse_frequency_alone_is_modelled_on_its_own_grid(string model, Frequency frequency, string period)
    {
        // The same numbers labelled as months are the same model.
        var (input, last) = (Economy.Input(Model(model), 168), Period.Parse(period));
        var series = input.Pipeline.Series.Take(5).ToList();
        var monthly = input with { Pipeline = input.Pipeline with { Series = series, Targets = ["m0"] }, Data = Economy.Known(169).Edit((id, one, level) => id == "m0" && one.FirstDay.Year == 2014 ? double.NaN : level) };
        var coarse = monthly with
        {
            Pipeline = monthly.Pipeline with { Series = [.. series.Select(one => one with { Frequency = frequency })] },
            Data = Snapshot.Of(series.Select(one => KeyValuePair.Create(one.Id, new SeriesValues(last.Add(-168), monthly.Data.Series[one.Id].Values.ToArray())))),
        };

        var (expected, result) = (monthly.Run().Nowcasts[0].Forecast, coarse.Run());

        Assert.Equal((frequency, last), (result.Data.First.Frequency, result.Nowcasts[0].Period));
        Assert.Equal(expected.Mean, result.Nowcasts[0].Forecast.Mean, model == "default" ? expected.StdDev / 2 : 1e-9);
    }

    [Theory]
    [InlineData("absent", Transform.Lin, null)]
    [InlineData("too short: 3 values", Transform.Lin, new double[] { 1, 3, 2 })]
    [InlineData("constant", Transform.Lin, new double[] { 0, 0, 0, 0, 0, 0, 0, 0, 0 })]
    [InlineData("constant", Transform.Chg, new[] { 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1 })]
    [InlineData("constant", Transform.Chg2, new[] { 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1 })]
    [InlineData("constant", Transform.Chg, new[] { 1e7, 1e7 + 0.1, 1e7 + 0.2, 1e7 + 0.3, 1e7 + 0.4, 1e7 + 0.5, 1e7 + 0.6, 1e7 + 0.7, 1e7 + 0.8 })]
    [InlineData("constant", Transform.Dlog2, new double[] { 3, 6, 12, 24, 48, 96, 192, 384, 768, 1536, 3072 })]
    [InlineData("non-positive value, -2 in 2010-03", Transform.Dlog, new double[] { 1, 3, -2, 4, 2, 5, 1, 7, 3, 2 })]
    [InlineData("non-positive value, 0 in 2010-03", Transform.Lgr, new double[] { 2, 3, 0, 4, 2, 5, 2, 7, 3, 2 })]
    [InlineData("zero in 2010-03", Transform.Pch, new double[] { 1, 3, 0, 4, 2, 5, 1, 7, 3, 2 })]
    public void An_unusable_series_is_set_aside_and_changes_nothing(string reason, Transform transform, double[]? levels)
    {
        var input = Economy.Input(SimulatedPipeline.Textbook, 170);

        var result = input.WithSeries(new SeriesSpec("odd", Frequency.Monthly, transform), levels is null ? null : new SeriesValues(Period.Parse("2010-01"), levels)).Run();

        Assert.Equal("odd", Assert.Single(result.Data.SetAside).Series);
        Assert.Contains(reason, result.Data.SetAside[0].Reason, StringComparison.Ordinal);
        Assert.Equal(input.Run().Nowcasts, result.Nowcasts);
    }

    [Fact]
    public void An_unusable_target_is_named()
    {
        var input = Economy.Input(SimulatedPipeline.Textbook, 170);

        var fault = Assert.Throws<InputException>((input with { Data = input.Data.Edit((id, _, level) => id == "gdp" ? 1 : level) }).Run);

        Assert.Contains("gdp is constant", fault.Message, StringComparison.Ordinal);
    }

    private static ModelSpec Model(string name) => name == "default"
        ? ModelSpec.Of(name)
        : Trial.Model("em", ("factors", name == "one factor" ? 1 : 3), ("outliers", "none"), ("shrinkage", "none"));

    // The outcome lies within a band that is not much wider than the target's own spread, and the next month's news is exact.
    private static void AssertSound(string model, Func<StepInput, StepInput> edit)
    {
        var start = edit(Economy.Input(Model(model), 169)).Run();
        var (target, period, forecast, _) = start.Nowcasts[0];
        var changes = Transforms.Apply(Transform.Chg, Economy.Full.Series[target]);

        Assert.InRange(forecast.StdDev / Sample.MeanAndStdDev(changes.Values).StdDev, 0.1, 1.3);
        Assert.Equal(changes[period], forecast.Mean, 3.5 * forecast.StdDev);
        Trial.AssertExactNews((edit(Economy.Input(Model(model), 170, start.State)) with { HoldParameters = true }).Run());
    }
}
