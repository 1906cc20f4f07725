using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods.Equations;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Tests.Methods;

public sealed class RegressionTests
{
    [Theory]
    [InlineData("gdp", 1)]
    [InlineData("m0", 3)]
    public void An_autoregression_without_shrinkage_is_least_squares(string target, int lags)
    {
        var economy = new SimulatedPipeline(9, monthly: 2);
        var input = economy.Input(Trial.Model("ar", ("lags", lags), ("shrinkage", "none"), ("outliers", "none")), 170) with { Pipeline = economy.Spec with { Targets = [target] } };
        List<double> values = [.. Transforms.Apply(Transform.Chg, input.Data.Series[target]).Values[1..]];
        var design = Matrix<double>.Build.Dense(values.Count - lags, lags + 1, (t, k) => k == 0 ? 1 : values[t + lags - k]);
        var coefficients = design.QR().Solve(Vector<double>.Build.DenseOfEnumerable(values.Skip(lags)));

        var nowcasts = input.Run().Nowcasts;

        Assert.Equal(2, nowcasts.Count);
        foreach (var nowcast in nowcasts)
        {
            values.Add(coefficients[0] + Enumerable.Range(1, lags).Sum(k => coefficients[k] * values[^k]));
            Assert.Equal(values[^1], nowcast.Forecast.Mean, 1e-4);
        }
    }

    [Fact]
    public void The_dual_ridge_is_the_primal_one_and_its_left_out_residuals_are_those_of_refitting() => Seeds.Check(15, seed =>
    {
        var random = new Random(seed);
        var (count, strength) = (random.Next(5, 25), 0.1 + (3 * random.NextDouble()));
        double[] Draw() => [.. Normal.Samples(random, 0, 1).Take(count)];
        Regressor[] regressors = [.. Enumerable.Range(0, random.Next(3, 35)).Select(_ => new Regressor(Draw(), 0.01 + random.NextDouble()))];
        var (target, noise, step) = (Draw(), Array.ConvertAll(Draw(), Math.Exp), 0.05);

        var result = new ShrunkRegression(target, noise, [.. Enumerable.Range(0, count).Select(t => step * (count - 1 - t))]).Fit(regressors[..2], regressors[2..], [new Strength(strength)]);

        // The columns are the last intercept, the regressors, and each step of the intercept's random walk.
        double[] priors = [100, .. regressors.Select((one, j) => one.Prior * (j < 2 ? 1 : strength)), .. Enumerable.Repeat(step, count - 1)];
        var design = Matrix<double>.Build.Dense(count, priors.Length, (t, j) => j == 0 ? 1 : j <= regressors.Length ? regressors[j - 1].Values[t] : t < j - regressors.Length ? 1 : 0);
        Vector<double> Primal(int without)
        {
            var weighted = design.MapIndexed((t, _, value) => t == without ? 0 : value / noise[t]).Transpose();
            return ((weighted * design) + Matrix<double>.Build.DenseOfDiagonalArray(Array.ConvertAll(priors, prior => 1 / prior))).Cholesky().Solve(weighted * Vector<double>.Build.Dense(target));
        }

        Assert.All(result.Coefficients.Prepend(result.Intercept).Zip(Primal(-1)), pair => Assert.Equal(pair.Second, pair.First, 1e-8));
        Assert.All(Enumerable.Range(0, count), t => Assert.Equal(target[t] - (design.Row(t) * Primal(t)), result.LeftOut[t], 1e-8));
    });

    [Theory]
    [InlineData(0, 0, 0.05)]
    [InlineData(2, 0.95, 1)]
    public void The_evidence_shrinks_noise_away_and_keeps_a_signal(double slope, double least, double most)
    {
        var random = new Random(1);
        double[] x = [.. Normal.Samples(random, 0, 1).Take(200)], target = [.. x.Select(value => (slope * value) + Normal.Sample(random, 0, 1))];

        var result = new ShrunkRegression(target, [.. x.Select(_ => 1.0)], new double[200]).Fit([], [new Regressor(x, 1)], [new Strength(0), new Strength(10)]);

        Assert.InRange(result.Strength / 10, least, most);
        Assert.Equal(slope, result.Coefficients[0], 0.2);
    }
}
