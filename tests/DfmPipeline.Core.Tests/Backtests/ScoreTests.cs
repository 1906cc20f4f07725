using DfmPipeline.Core.Backtests;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Integration;

namespace DfmPipeline.Core.Tests.Backtests;

public sealed class ScoreTests
{
    [Theory]
    [InlineData(0, 1)]
    [InlineData(-1.3, 0.4)]
    [InlineData(7, 2.5)]
    public void Crps_is_the_integral_of_the_squared_gap_between_the_distribution_and_the_outcome(double error, double stdDev)
    {
        var below = SimpsonRule.IntegrateComposite(x => Math.Pow(Normal.CDF(0, stdDev, x), 2), -12 * stdDev, error, 4000);
        var above = SimpsonRule.IntegrateComposite(x => Math.Pow(1 - Normal.CDF(0, stdDev, x), 2), error, 12 * stdDev, 4000);

        Assert.Equal(below + above, Score.NormalCrps(error, stdDev), 1e-8);
    }

    [Fact]
    public void Crps_of_a_certain_forecast_is_its_absolute_error() => Assert.Equal(2, Score.NormalCrps(-2, 0));

    // For 1 to 5 the mean is 3, γ₀ = 2 and γ₁ = 0.8. One period ahead the test is Student's: t² = 9 / (2.5/5) = 18.
    // Two ahead, t² = 9 / (2.8/5) × (2.4/5) = 54/7. With four degrees of freedom p = 1 − s(3 − s²)/2, where s² = t²/(4 + t²).
    [Theory]
    [InlineData(1, 18.0)]
    [InlineData(2, 54.0 / 7)]
    public void Diebold_Mariano_matches_a_worked_case(int ahead, double square)
    {
        var (statistic, p) = Score.DieboldMariano([-1, -2, -3, -4, -5], ahead);
        var s = Math.Sqrt(square / (4 + square));

        Assert.Equal(-Math.Sqrt(square), statistic, 1e-12);
        Assert.Equal(1 - (s * (3 - (s * s)) / 2), p, 1e-10);
    }

    [Theory]
    [InlineData(new double[] { 1, 2, 3 })]
    [InlineData(new double[] { 0, 0, 0, 0, 0, 0 })]
    public void Diebold_Mariano_gives_nothing_for_few_or_equal_losses(double[] differences) => Assert.True(double.IsNaN(Score.DieboldMariano(differences, 1).PValue));
}
