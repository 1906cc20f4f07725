using DfmPipeline.Core.Methods.Inference;
using DfmPipeline.Core.Specs;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Classical;

public sealed class InferenceTests
{
    [Theory]
    [InlineData("hac")]
    [InlineData("non-robust")]
    [InlineData("spherical")]
    public void Standard_errors_and_the_wald_test_follow_the_papers_formulas(string covariance)
    {
        const int N = 150, T = 300;
        var (panel, build) = (SimulatedPanel.Sparse(2, N, T, 2, 0.7, errorAr: 0.4), Matrix<double>.Build);
        var model = SimulatedPanel.Model("em", ("factors", 2), ("covariance", covariance), ("tests", "loading[s0] = loading[s1]"));
        var fit = panel.Fit(model);
        var (details, estimates) = (fit.Describe(panel.Spec, model, panel.Data), fit.Estimates);
        var (factors, loadings) = (build.Dense(T, 2, (t, k) => details.Factors[(k * T) + t].Mean), build.Dense(N, 2, (i, k) => estimates.Loadings(i)[k]));
        var residuals = build.Dense(T, N, (t, i) => (panel.Values[i][t] - estimates.Shape.Series[i].Mean) / estimates.Shape.Series[i].Scale) - factors.TransposeAndMultiply(loadings);
        var variances = Array.ConvertAll(estimates.Variances.ToArray(), own => covariance == "spherical" ? estimates.Variances.ToArray().Average() : own);

        // Equations 66 to 68, 70 to 72. Ours differ by their corrections for a finite sample.
        var bread = factors.TransposeThisAndMultiply(factors).Inverse();
        Matrix<double> Between(int i, int j) => covariance == "hac"
            ? bread * factors.Transpose() * build.Dense(T, T, (t, s) => Math.Max(0, 1 - (Math.Abs(t - s) / 5.0)) * residuals[t, i] * residuals[s, j]) * factors * bread
            : bread * (i == j ? variances[i] : 0);
        var (gap, ofFactors) = (loadings.Row(0) - loadings.Row(1), (loadings.Transpose() * build.DiagonalOfDiagonalArray(variances).Inverse() * loadings).Inverse());
        var wald = gap * (Between(0, 0) - Between(0, 1) - Between(1, 0) + Between(1, 1)).Solve(gap);
        var test = details.Diagnostics.Where(cell => cell.Section == "tests").ToDictionary(cell => cell.Statistic, cell => cell.Value);
        Assert.Equal(1, details.Loadings[1].StdError!.Value / Math.Sqrt(Between(0, 0)[1, 1]), 0.02);
        Assert.Equal(1, details.Factors[100].StdDev / Math.Sqrt(ofFactors[0, 0]), covariance == "hac" ? 0.08 : 0.02);
        Assert.Equal(1, test["wald"] / wald, 0.04);
        Assert.Equal(1 - ChiSquared.CDF(2, test["wald"]), test["asymptotic_p_value"], 1e-10);
        var degrees = covariance == "hac" ? T / 5.0 : T - 3;
        Assert.Equal(1 - FisherSnedecor.CDF(2, degrees - 1, test["wald"] * (degrees - 1) / (2 * degrees)), test["p_value"], 1e-10);

        double Cell(string section, string subject, string statistic) => details.Diagnostics.Single(cell => (cell.Section, cell.Subject, cell.Statistic) == (section, subject, statistic)).Value;
        var correlations = Correlation.PearsonMatrix(residuals.ToColumnArrays()).StrictlyLowerTriangle().Enumerate().Where(value => value != 0);
        Assert.Equal(1 - residuals.Column(7).Variance(), Cell("series", "s7", "explained_share"), 1e-6);
        Assert.Equal(residuals.Column(7).Median(), Cell("residuals", "s7", "median"), 1e-9);
        Assert.Equal(correlations.Average(value => Math.Abs(value) <= 0.1 ? 1.0 : 0), Cell("residual_correlations", "0.0 to 0.1", "cross"), 1e-3);
    }

    [Theory]
    [InlineData(4, "hac", false, 0.05, 0.09)]
    [InlineData(4, "non-robust", false, 0.06, 0.11)]
    [InlineData(2, "non-robust", false, 0.04, 0.09)]
    [InlineData(4, "hac", true, 0.08, 0.14)]
    public void Intervals_for_common_components_miss_as_often_as_the_papers(int shocks, string covariance, bool correlated, double at5, double at10)
    {
        var model = SimulatedPanel.Model("em", ("factors", 4), ("shocks", shocks), ("tolerance", 1e-4));
        var sizes = Enumerable.Range(0, 8).Select(seed => SimulatedPanel.BarigozziLuciani(seed, 100, shocks, correlated))
            .SelectMany(panel => panel.CommonErrors(panel.Infer(panel.Fit(model), model, covariance))).Select(one => Math.Abs(one.Z)).ToList();
        Assert.Equal(at5, sizes.Average(z => z > 1.96 ? 1.0 : 0), 0.03);
        Assert.Equal(at10, sizes.Average(z => z > 1.645 ? 1.0 : 0), 0.03);
    }

    [Theory]
    [InlineData("iid", 0, "hac")]
    [InlineData("ar1", 0.6, "non-robust")]
    public void The_wald_test_has_its_size_and_has_power(string errors, double ar, string covariance)
    {
        var model = SimulatedPanel.Model("em", ("errors", errors), ("tolerance", 1e-4));
        var (size, power) = (new List<double>(), new List<double>());
        foreach (var panel in Enumerable.Range(0, 30).Select(seed => SimulatedPanel.Sparse(seed, 40, 200, 1, 0.7, ar)))
        {
            var inference = panel.Infer(panel.Fit(model), model, covariance);
            double Rejects(int i, double factor) => inference.Test(InferenceSettings.Read(ModelSpec.Of("m", ("tests", FormattableString.Invariant(
                $"{factor * panel.Loadings[i + 1][0]} response[s{i}] = {panel.Loadings[i][0]} response[s{i + 1}]")))).Tests[0]).PValue < 0.05 ? 1 : 0;
            size.AddRange(Enumerable.Range(0, 20).Select(pair => Rejects(2 * pair, 1)));
            power.Add(Rejects(0, 2));
        }

        Assert.InRange(size.Average(), 0.025, 0.085);
        Assert.InRange(power.Average(), 0.85, 1);
    }

    [Fact]
    public void What_the_model_imposes_has_no_interval_and_no_test()
    {
        var panel = SimulatedPanel.Sparse(1, 10, 150, 1, 0.7);
        var tests = Setting.Map(("imposed", "loading[s0] = loading[s1]"), ("joint", new[] { "loading[s0] = loading[s1]", "loading[s3] = loading[s4] = loading[s5]" }));
        var model = SimulatedPanel.Model("em", ("restrictions", new[] { "loading[s0] = loading[s1]", "loading[s2] = 0.7" }), ("tests", tests), ("covariance", "spherical"));
        var details = panel.Fit(model).Describe(panel.Spec, model, panel.Data);
        Assert.Equal([0, 2], details.Diagnostics.Where(cell => cell.Statistic == "degrees_of_freedom").Select(cell => cell.Value));
        Assert.Null(details.Loadings[2].StdError);
        Assert.Equal(Math.Sqrt(0.5), details.Loadings[0].StdError!.Value / details.Loadings[3].StdError!.Value, 0.05);
    }
}
