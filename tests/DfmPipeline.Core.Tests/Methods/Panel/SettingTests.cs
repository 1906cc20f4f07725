using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Panel;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Tests.Support;
using DfmPipeline.Tests.Panel;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Methods.Panel;

public sealed class SettingTests
{
    [Theory]
    [InlineData("B4 D2 T4 Q4", 8, "structure B4 D2 T4 Q4 has 468 parameters for 480 values (8 units, 6 indicators, 10 periods), and the data cannot identify them: a unit needs 19 periods")]
    [InlineData("B4", 100, "structure B4 D1 T1 Q1 has 50,107 parameters for 6,000 values (100 units, 6 indicators, 10 periods), and the data cannot identify them. Try B3 D1 T1 Q1, which has 607.")]
    [InlineData("T2", 20, "a unit needs 22 periods for its own parameters, and 0 have so many. Try B1 D1 T1 Q1, which has 13.")]
    [InlineData("T6", 400, "is too large to hold: linked units are filtered together, at most 300 of them, and these would take 64 MB. Try B1 D1 T3 Q1, which has 412.")]
    [InlineData("Q5", 2, "its links need 3 units")]
    public void A_structure_too_rich_is_refused_with_the_counts_and_one_that_fits(string structure, int units, string expected)
    {
        var simulated = SimulatedPanel.Table7(units, seed: 1);

        var message = Assert.Throws<InputException>(() => simulated.Fit(null, ("structure", structure))).Message;

        Assert.Contains(expected, message, StringComparison.Ordinal);
        Assert.True(double.IsFinite(simulated.Fit(null, ("structure", message.Split("Try ")[1][..11]), ("max_iterations", 3)).Summary.Objective!.Value));
    }

    [Theory]
    [InlineData("structure", "B5", "'structure' takes one each of B1 to B4")]
    [InlineData("structure", "B1 B3", "not 'B1 B3'")]
    [InlineData("structure", "B1 T", "not 'B1 T'")]
    [InlineData("structure", "t5", "structure B1 D1 T5 Q1 is spatial, so it needs")]
    [InlineData("less_is_better", "x10", "names 'x10', which is not among the series. Did you mean")]
    [InlineData("bootstrap", "1", "0 for none, or at least 2")]
    [InlineData("factors", "2", "method 'panel' does not support 'factors'")]
    public void A_bad_setting_is_named(string key, string value, string expected) => Assert.Contains(
        expected, Assert.Throws<InputException>(() => MethodCatalog.Validate(ModelSpec.Of("m", ("method", "panel"), (key, value)), SimulatedPanel.Table7(1, 1).Spec)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("coordinates", "unit,x,y|a,0,0|b,3,4|c,0,4")]
    [InlineData("coordinates", "Y,town,X|0,a,0|4,c,0|4,b,3|9,d,9")]
    [InlineData("distances", "from,to,km|a,b,5|c,a,4|b,c,3|b,a,5")]
    [InlineData("distances", ",a,b,c|a,0,5,4|b,5,0,3|c,4,3,0")]
    [InlineData("distances", "unit,c,b,a|a,4,5,|b,3,,|c,,,")]
    public void Every_layout_of_places_gives_the_same_distances(string key, string table) => Assert.Equal([0, 5, 4, 5, 0, 3, 4, 3, 0], Distances(key, table));

    [Fact]
    public void Latitude_and_longitude_give_great_circle_kilometres()
    {
        var distances = Distances("coordinates", "unit,lat,lon|a,0,179|b,0,-179|c,90,0");

        Assert.Equal(40030.2 / 180, distances[1], 0.01);
        Assert.Equal(40030.2 / 4, distances[2], 0.1);
    }

    [Theory]
    [InlineData("coordinates", "unit,x,y|a,0,0|B,3,4|c,0,4", "no coordinates for unit 'b'. The nearest name in the table that no unit has is 'B'.")]
    [InlineData("coordinates", "unit,x,y|a,0,0|a,3,4", "unit 'a' has coordinates twice")]
    [InlineData("coordinates", "unit,x,y|a,0,", "'y' of unit 'a' must be a number, not ''")]
    [InlineData("coordinates", "unit,lat,lon|a,120,10", "'lat' of unit 'a' must be a number from -90 to 90")]
    [InlineData("coordinates", "a,0,0|b,3,4", "the header must name")]
    [InlineData("distances", "from,to,km|a,b,5|a,c,4", "no distance between units 'b' and 'c'")]
    [InlineData("distances", "from,to,km|a,b,5|b,a,6", "given as both 5 and 6")]
    [InlineData("distances", "from,to,km|a,b,-5", "must be a number of at least 0")]
    public void A_fault_in_the_places_is_named(string key, string table, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => Distances(key, table)).Message, StringComparison.Ordinal);

    [Theory]
    [InlineData("x1 x2", "", 1)]
    [InlineData("x0 x1 x2 x3", "", -1)]
    [InlineData("x0 x1 x2 x3", "x0 x1 x2 x3", 1)]
    [InlineData("x0 x1 x2 x3 x4 x5", "x0 x1 x2 x3 x4 x5", 1)]
    public void The_index_rises_with_most_indicators_once_the_declared_ones_are_turned(string reversed, string declared, int sign)
    {
        var simulated = SimulatedPanel.Table7(100, seed: 1);
        var data = simulated.Data((_, i, _, value) => reversed.Contains($"x{i}", StringComparison.Ordinal) ? 5 - (3 * value) : value);

        var fit = simulated.Fit(data, ("less_is_better", declared.Split(' ', StringSplitOptions.RemoveEmptyEntries)));

        Assert.Equal(sign, Correlation.Pearson(fit.Indexes(data).Select(index => index.Mean), simulated.Fit().Indexes(simulated.Data()).Select(index => index.Mean)), 1e-6);
        Assert.Empty(fit.Summary.Warnings);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void Two_opposed_indicators_follow_the_first(int reversed)
    {
        var simulated = SimulatedPanel.Of("B1", 50, 10, seed: 1);
        var data = simulated.Data((_, i, _, value) => i == 2 ? 7 : i == reversed ? -value : value);

        var fit = simulated.Fit(data);

        Assert.True(fit.Estimates.Loadings is [> 0.6, < -0.6, ..]);
        Assert.Contains("'x2' is left out", Assert.Single(fit.Summary.Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void A_wrong_declaration_is_warned_of() => Assert.Contains(
        "a better value of x3 lowers the index", Assert.Single(SimulatedPanel.Table7(100, seed: 1).Fit(null, ("less_is_better", "x3")).Summary.Warnings), StringComparison.Ordinal);

    [Fact]
    public void An_outlier_is_capped_for_estimation_unless_told_otherwise()
    {
        var simulated = SimulatedPanel.Table7(100, seed: 1);
        var data = simulated.Data((unit, i, row, value) => (unit, i, row) == (3, 0, 4) ? 1000 : value);

        var fit = simulated.Fit(data);

        Assert.Equal(simulated.Fit().Estimates.Loadings[0], fit.Estimates.Loadings[0], 0.05);
        Assert.Contains(fit.Summary.Choices, choice => choice.Contains("x0[u00003] 2002", StringComparison.Ordinal));
        Assert.InRange(Math.Abs(simulated.Fit(data, ("outliers", "none")).Estimates.Loadings[0]), 0, 0.2);
    }

    [Fact]
    public void Any_small_ragged_panel_is_fitted_or_refused() => Seeds.Check(60, seed =>
    {
        var random = new Random(seed);
        var simulated = SimulatedPanel.Of("B1", random.Next(1, 7), random.Next(2, 16), seed, gaps: 0.4 * random.NextDouble());
        var (structure, indicators) = (PanelCases.AllStructures.ElementAt(random.Next(288)), random.Next(1, 5));
        var data = simulated.Data((unit, i, row, value) => i >= indicators || (unit == 1 && row < seed % 12) ? double.NaN : value);
        var model = simulated.Model(("structure", structure), ("max_iterations", 40), ("bootstrap", 2));
        try
        {
            var fit = (PanelFit)new PanelMethod().Fit(new FitRequest(simulated.Spec, model, data));
            Assert.All(((IIndexFit)MethodCatalog.Load(fit.Parameters())).Indexes(data), index => Assert.True(double.IsFinite(index.Mean) && index.StdDev > 0));
            Assert.NotEmpty(fit.Describe(simulated.Spec, model, data).Loadings);
        }
        catch (InputException refusal)
        {
            Assert.Matches("Try B|No smaller structure|no indicator varies", refusal.Message);
        }
    });

    private static double[] Distances(string key, string table) => Geography.Read(Setting.Map((key, table.Split('|').Select(row => row.Split(','))))[key]!).Distances(["a", "b", "c"]);
}
