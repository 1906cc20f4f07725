using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Tests.Classical;

public sealed class RestrictedEmTests
{
    private static readonly SimulatedPanel Panel = SimulatedPanel.Sparse(3, 8, 90, 2, 0.6);

    [Fact]
    public void Restrictions_hold_and_the_likelihood_does_not_fall_at_any_step() => Seeds.Check(40, seed =>
    {
        var (parameters, data, _) = RandomModel.Draw(seed);
        if (data.Any(series => series.Count == 0))
        {
            return;
        }

        var (shape, layout) = (parameters.Shape, LatentLayout.Of(parameters.Shape, data));
        var (first, last) = (shape.FactorNames()[0], shape.FactorNames()[^1]);
        string[] texts = [$"loading[s0, {first}] + 2 loading[s1, {first}, {shape.LoadingLags}] = 1", .. shape.Lags > 0 ? [$"transition[{first}, {first}] + transition[{last}, {last}, {shape.Lags}] = 0.3"] : Array.Empty<string>()];
        var restrictions = Restrictions.Of(Restrictions.Read(ModelSpec.Of("m", ("restrictions", texts))), shape, new PipelineSpec("p", [], [], []));
        parameters = RestrictedStart.From(parameters, restrictions, layout);
        var (maximizer, smoother, moments) = (new RestrictedMaximizer(layout, seed % 2 == 0 ? Shrinkage.None : Shrinkage.Standard, restrictions), new Smoother(layout), new SmoothedMoments(layout));
        var objectives = new List<double>();
        for (var step = 0; step < 8; step++)
        {
            Assert.True(smoother.TryFilter(parameters));
            objectives.Add(smoother.LogLikelihood + maximizer.LogPrior(parameters));
            smoother.SmoothMeans();
            smoother.SmoothCovariances();
            moments.Update(smoother);
            maximizer.Maximize(moments, parameters);
            Assert.Equal(1, parameters.Loadings(0)[0] + (2 * parameters.Loadings(1)[Array.IndexOf(shape.Series[1].Regressors, shape.LoadingLags * shape.Factors)]), 1e-10);
            Assert.Equal(0.3, shape.Lags > 0 ? parameters.Transition(0)[0] + parameters.Transition(shape.Blocks.Length - 1)[^1] : 0.3, 1e-10);
        }

        Assert.All(objectives.Zip(objectives.Skip(1)), pair => Assert.True(pair.Second >= pair.First - 1e-7));
        Assert.True(objectives[^1] > objectives[0], string.Join(", ", objectives));
    });

    [Fact]
    public void The_estimate_is_a_maximum_along_every_direction_the_restrictions_leave()
    {
        string[] texts = ["loading[s0] = loading[s1]", "loading[s2, global.2] = 0", "loading[s4, global.1] + 2 loading[s5, global.2] = 1", "transition[global.1, global.2] = 0", "transition[global.1, global.1] = transition[global.2, global.2]"];
        var model = SimulatedPanel.Model("em", ("factors", 2), ("errors", "ar1"), ("restrictions", texts), ("tolerance", 1e-13), ("max_iterations", 5000));
        var fit = Panel.Fit(model);
        var (estimates, observed) = (fit.Estimates, ObservedSeries.Of(fit.Estimates.Shape, Panel.Data, 90));
        Assert.Equal(estimates.Loadings(0).ToArray(), estimates.Loadings(1).ToArray());
        Assert.Equal([0, 0, estimates.Transition(0)[3]], [estimates.Loadings(2)[1], estimates.Transition(0)[1], estimates.Transition(0)[0]]);
        Assert.Equal(fit.Summary.Path.Order(), fit.Summary.Path);

        var restrictions = Restrictions.Of(Restrictions.Read(model), estimates.Shape, Panel.Spec);
        double Likelihood(int place, double step)
        {
            var moved = estimates.Clone();
            moved.Values[place] += step;
            restrictions.Project(moved);
            Numerics.Dense.Symmetrize(moved.Covariance(0), 2);
            return Posterior.Of(moved, observed)!.Smoother.LogLikelihood;
        }

        Assert.All(Enumerable.Range(0, estimates.Values.Length), place => Assert.Equal(0, (Likelihood(place, 1e-5) - Likelihood(place, -1e-5)) / 2e-5, 0.02));
    }

    [Fact]
    public void Restrictions_that_only_identify_the_factors_cost_no_likelihood()
    {
        string[] texts = ["loading[s0, global.1] = loading[s5, global.2] = -1", "loading[s0, global.2] = loading[s5, global.1] = 0"];
        var free = SimulatedPanel.Model("em", ("factors", 2), ("tolerance", 1e-9));
        var fit = Panel.Fit(free with { Settings = free.Settings.With(("restrictions", texts)) });
        Assert.Equal([-1, 0], fit.Estimates.Loadings(0).ToArray());
        Assert.Equal(Panel.Fit(free).Summary.Objective!.Value, fit.Summary.Objective!.Value, 1e-3);
    }

    [Fact]
    public void A_response_is_restricted_in_the_series_own_units_from_a_warm_start_too()
    {
        var warm = Panel.Fit(SimulatedPanel.Model("em", ("factors", 2)));
        var fit = Panel.Fit(SimulatedPanel.Model("em", ("factors", 2), ("restrictions", "response[s0] = 2 response[s1]"), ("shrinkage", "auto")), warm);
        var series = fit.Estimates.Shape.Series;
        Assert.True(fit.Summary.WarmStart);
        Assert.Equal(series[0].Scale * fit.Estimates.Loadings(0)[1], 2 * series[1].Scale * fit.Estimates.Loadings(1)[1], 1e-10);
    }

    [Fact]
    public void An_explosive_transition_is_refused_by_name() => Assert.Contains(
        "'transition[global, global] = 1.2'",
        Assert.Throws<InputException>(() => Panel.Fit(SimulatedPanel.Model("em", ("restrictions", "transition[global, global] = 1.2")))).Message,
        StringComparison.Ordinal);

    [Theory]
    [InlineData("em", 2)]
    [InlineData("em", 4)]
    [InlineData("two-step", 2)]
    public void The_numbers_of_factors_and_shocks_are_found_and_imposed(string method, int shocks)
    {
        var panel = SimulatedPanel.BarigozziLuciani(1, 100, shocks, correlated: false);
        var fit = (FactorFit)MethodCatalog.Load(panel.Fit(SimulatedPanel.Model(method, ("factors", "auto"), ("shocks", "auto"), ("tolerance", 1e-4))).Parameters());
        Assert.Equal((4, shocks), (fit.Summary.Factors, fit.Shocks ?? 4));
        Assert.Equal(shocks, Matrix<double>.Build.Dense(4, 4, fit.Estimates.Covariance(0).ToArray()).Svd().S.Count(value => value > 1e-3));
    }

    [Fact]
    public void The_static_model_is_factor_analysis()
    {
        // At its maximum, ΛΣΛᵀ + Ψ has the sample's diagonal.
        var estimates = Panel.Fit(SimulatedPanel.Model("em", ("factors", 2), ("lags", 0), ("tolerance", 1e-12))).Estimates;
        Assert.All(Enumerable.Range(0, 8), i => Assert.Equal(89.0 / 90, Numerics.Dense.Quadratic(estimates.Covariance(0), estimates.Loadings(i)) + estimates.Variances[i], 1e-4));
    }

    [Fact]
    public void Lagged_loadings_find_a_series_that_follows_the_factor_late()
    {
        var panel = SimulatedPanel.Sparse(2, 10, 300, 1, 0.4);
        panel.Values[9] = [double.NaN, .. panel.Values[9][..^1]];
        var estimates = panel.Fit(SimulatedPanel.Model("em", ("loading_lags", 1))).Estimates;
        Assert.Equal([0, panel.Loadings[9][0]], estimates.Loadings(9).ToArray().Select(loading => loading * estimates.Shape.Series[9].Scale), (a, b) => Math.Abs(a - b) < 0.15);
    }
}
