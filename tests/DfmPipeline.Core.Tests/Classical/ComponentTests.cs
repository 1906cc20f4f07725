using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Classical;

public sealed class ComponentTests
{
    [Theory]
    [InlineData(40, 90)]
    [InlineData(70, 50)]
    public void Pca_and_its_criteria_match_a_singular_value_decomposition(int n, int t)
    {
        var (panel, model) = (SimulatedPanel.Sparse(1, n, t, 3, 0.5), SimulatedPanel.Model("pca", ("factors", "auto")));
        var fit = panel.Fit(model);
        var details = MethodCatalog.Load(fit.Parameters()).Describe(panel.Spec, model, panel.Data);
        var svd = Matrix<double>.Build.DenseOfColumns(panel.Values.Select(values => values.Select(value => (value - values.Mean()) / values.StandardDeviation()))).Svd();
        Assert.Equal(3, fit.Summary.Factors);
        for (var k = 0; k < 3; k++)
        {
            Assert.Equal(1, Math.Abs(Correlation.Pearson(svd.U.Column(k), details.Factors.Skip(k * t).Take(t).Select(one => one.Mean))), 1e-9);
            Assert.All(Enumerable.Range(0, n), i => Assert.Equal(Math.Abs(svd.VT[k, i]) * svd.S[k] / Math.Sqrt(t - 1), Math.Abs(fit.Estimates.Loadings(i)[k]), 1e-6));
        }

        double Cell(string statistic) => details.Diagnostics.Single(cell => cell is { Section: "factor_criteria", Subject: "2" } && cell.Statistic == statistic).Value;
        var (fitted, rate, least) = (Math.Log(svd.S.Skip(2).Sum(s => s * s) / (n * t)), (double)(n + t) / (n * t), Math.Min(n, t));
        Assert.Equal(
            [fitted - (2 * rate * Math.Log(rate)), fitted + (2 * rate * Math.Log(least)), fitted + (2 * Math.Log(least) / least), svd.S[1] * svd.S[1] / (n * (t - 1))],
            [Cell("ic1"), Cell("ic2"), Cell("ic3"), Cell("variance_share")],
            (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Fact]
    public void Gaps_are_filled_by_spline_and_median_and_then_averaged()
    {
        double[] values = [0, 1, 2, 3, double.NaN, 5, 6, 7, 8, double.NaN];
        Assert.Equal([0, 1, 2, 3, 4, 5, 6, 7, 8, (6 + 7 + 8 + (4 * 4)) / 7.0], GapFilling.Fill(new ObservedSeries(values, AggregationWeights.None)), (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public void Two_step_recovers_the_dynamics_of_factor_and_errors()
    {
        var estimates = SimulatedPanel.Sparse(4, 60, 600, 1, 0.6, errorAr: 0.5).Fit(SimulatedPanel.Model("two-step", ("errors", "ar1"))).Estimates;
        Assert.Equal(0.8, estimates.Transition(0)[0], 0.06);
        Assert.Equal(0.5, estimates.Ar.ToArray().Average(), 0.02);
    }

    [Theory]
    [InlineData("pca", "errors", "iid")]
    [InlineData("pca", "errors", "ar1")]
    [InlineData("two-step", "errors", "iid")]
    [InlineData("two-step", "loading_lags", "1")]
    [InlineData("sparse", "errors", "ar1")]
    [InlineData("sparse", "lags", "0")]
    [InlineData("sparse", "lasso", "exact")]
    [InlineData("em", "factors", "auto")]
    [InlineData("em", "restrictions", "loading[gdp, global] = 0.2")]
    public void Each_method_nowcasts_mixed_frequencies_and_explains_its_moves(string method, string key, string value)
    {
        var (pipeline, model) = (new SimulatedPipeline(5), ModelSpec.Of("m", ("method", method), ("refit", "always"), (key, value)));
        MethodCatalog.Validate(model, pipeline.Spec);
        var first = Step.Run(pipeline.Input(model, 175), TestContext.Current.CancellationToken);
        var reloaded = first.State with { Fit = MethodCatalog.Load(first.State.Fit.Parameters()) };
        var second = Step.Run(pipeline.Input(model, 176, reloaded) with { Unattended = true }, TestContext.Current.CancellationToken);
        Assert.True(second.State.Fit.Summary.WarmStart);
        Assert.NotEmpty(second.News);

        // The releases alone explain the move under the old parameters.
        var held = Step.Run(pipeline.Input(model, 176, reloaded) with { HoldParameters = true }, TestContext.Current.CancellationToken);
        Assert.All(second.News, news => Assert.Equal(held.Nowcasts.Single(one => one.Period == news.Period).Forecast.Mean - news.Old, news.Total(ImpactKind.Release), 1e-9));
        Assert.InRange(Correlation.Pearson(second.Details.Factors.Take(170).Select(one => one.Mean), pipeline.Factor.Skip(1).Take(170)), 0.9, 1);
        Assert.InRange(second.Details.Diagnostics.Single(cell => cell is { Section: "series", Subject: "gdp", Statistic: "explained_share" }).Value, 0.75, 0.99);
    }

    [Theory]
    [InlineData("pca", "factors", "7", "Lower 'factors', or add series")]
    [InlineData("two-step", "factors", "6", "repeat each other")]
    [InlineData("sparse", "factors", "6", "repeat each other")]
    [InlineData("sparse", "penalties", "1e5", "Start 'penalties' lower")]
    [InlineData("sparse", "penalties", "-1", "below zero")]
    [InlineData("sparse", "unpenalized", "s00", "Did you mean 's0'?")]
    [InlineData("em", "shocks", "2", "Lower 'shocks', or raise 'factors'")]
    [InlineData("em", "tests", "transition[global, global] = 0", "only loadings")]
    [InlineData("em", "covariance", "robust", "hac, non-robust, spherical")]
    [InlineData("two-step", "restrictions", "loading[s0] = 0", "does not support 'restrictions'")]
    public void A_model_that_cannot_be_fitted_says_what_to_change(string method, string key, string value, string message)
    {
        var panel = SimulatedPanel.Sparse(1, 6, 60, 1, 0.5);
        panel.Values[5] = panel.Values[4];
        Assert.Contains(message, Assert.Throws<InputException>(() => panel.Fit(SimulatedPanel.Model(method, (key, value)))).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(3, 0)]
    [InlineData(4, 1)]
    public void More_factors_than_six_series_identify_draw_a_warning(int factors, int warnings) => Assert.Equal(
        warnings,
        SimulatedPanel.Sparse(1, 6, 60, 1, 0.5).Fit(SimulatedPanel.Model("two-step", ("factors", factors))).Summary.Warnings.Count(text => text.Contains("'factors' to 3", StringComparison.Ordinal)));

    [Fact]
    public void Small_panels_with_gaps_fit_or_are_refused_and_describe_themselves_in_finite_numbers() => Seeds.Check(60, seed =>
    {
        var random = new Random(seed);
        var panel = SimulatedPanel.Sparse(seed, random.Next(1, 8), random.Next(14, 40), 1, random.NextDouble() + 0.01);
        foreach (var values in panel.Values.Skip(1))
        {
            Array.Fill(values, double.NaN, random.Next(4), random.Next(values.Length - 9));
        }

        string Pick(params string[] options) => options[random.Next(options.Length)];
        var model = SimulatedPanel.Model(Pick("pca", "two-step", "sparse", "em"), ("factors", Pick("1", "2", "3", "auto")), ("lags", random.Next(3)), ("loading_lags", random.Next(2)),
            ("errors", Pick("iid", "ar1")), ("shrinkage", Pick("auto", "none")), ("covariance", Pick("hac", "non-robust", "spherical")), ("common_components", "s0"), ("max_iterations", 10));
        var fault = Record.Exception(() =>
        {
            var details = MethodCatalog.Load(panel.Fit(model).Parameters()).Describe(panel.Spec, model, panel.Data);
            Assert.All(details.Factors, one => Assert.True(one.StdDev > 0 && double.IsFinite(one.Mean + one.StdDev)));
            Assert.All(details.Loadings, one => Assert.True(double.IsFinite(one.Value + (one.StdError ?? 0))));
        });
        Assert.True(fault is null or InputException, $"{model.Settings.Canonical()}: {fault}");
    });
}
