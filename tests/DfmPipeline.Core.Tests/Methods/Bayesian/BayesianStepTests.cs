using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Bayesian;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Methods.Bayesian;

/// <summary>Both methods as the commands and the service use them, on a simulated economy.</summary>
public sealed class BayesianStepTests
{
    private static readonly SimulatedPipeline Economy = new(seed: 4);

    [Theory]
    [InlineData("variational")]
    [InlineData("gibbs")]
    public void Releases_revisions_and_withdrawals_explain_the_whole_move(string method)
    {
        var model = Model(method, ("factors", 2), ("loading_lags", 1), ("refit", "yearly"));
        var first = Run(Economy.Input(model, 169));
        var input = Economy.Input(model, 170, first.State);
        var (revised, withdrawn) = (SimulatedPipeline.First.Add(167), SimulatedPipeline.First.Add(166));
        var second = Run(input with { Data = input.Data.With([new Change("m0", revised, input.Data.ValueOf("m0", revised) + 1), new Change("m1", withdrawn, double.NaN)]) });

        Assert.False(second.Refitted);
        Assert.Equal(2, second.News.Count);
        Assert.All(second.News, news =>
        {
            Assert.Equal([ImpactKind.Revision, ImpactKind.Release], news.Impacts.Select(impact => impact.Kind).Distinct());
            Assert.Equal(news.New - news.Old, news.Impacts.Sum(impact => impact.Value), 1e-11);
        });
    }

    [Theory]
    [InlineData("variational")]
    [InlineData("gibbs")]
    public void An_upcoming_release_moves_the_nowcast_as_announced(string method)
    {
        var input = Economy.Input(Model(method), 169);
        var first = Run(input);
        var next = first.Upcoming.First(one => one.Series == "m2");
        var level = input.Data.ValueOf("m2", next.SeriesPeriod.Add(-1)) + next.Expected + 2;
        var second = Run(input with { Previous = first.State, Data = input.Data.With([new Change("m2", next.SeriesPeriod, level)]) });

        Assert.InRange(next.Weight, 0.01, 2);
        Assert.Equal(2 * next.Weight, second.Nowcasts[0].Forecast.Mean - first.Nowcasts[0].Forecast.Mean, 1e-9);
    }

    [Theory]
    [InlineData("variational", 0)]
    [InlineData("variational", 2)]
    [InlineData("gibbs", 0)]
    [InlineData("gibbs", 2)]
    public void Stored_parameters_give_the_same_nowcasts(string method, int lags)
    {
        var input = Economy.Input(Model(method, ("factors", 2), ("lags", lags), ("loading_lags", 1), ("identify", new[] { "m0", "m1" })), 169);
        var fitted = Run(input);
        var text = fitted.State.Fit.Parameters().ToJsonString();
        var loaded = MethodCatalog.Load(JsonNode.Parse(text)!.AsObject());

        Assert.Equal(text, loaded.Parameters().ToJsonString());
        Assert.Equal(fitted.Nowcasts, Run(input with { Previous = fitted.State with { Fit = loaded } }).Nowcasts);
    }

    [Theory]
    [InlineData("variational")]
    [InlineData("gibbs")]
    public void Quantiles_are_those_of_predictive_draws(string method)
    {
        var result = Run(Economy.Input(Model(method, ("lags", 2), ("loading_lags", 1)), 43));
        var (projection, random) = ((PosteriorProjection)result.Projection!, new Random(1));
        Assert.All(result.Nowcasts, nowcast =>
        {
            double[] draws = [.. projection.Draws(random).Take(20_000).Select(draw => draw.Value(projection.IndexOf("gdp"), result.Data.RowOf(nowcast.Period), random))];
            var (mean, stdDev, p05, p16, p50, p84, p95) = nowcast.Forecast;
            Assert.Equal(mean, draws.Mean(), 0.04 * stdDev);
            Assert.Equal(stdDev, draws.StandardDeviation(), 0.03 * stdDev);
            Assert.All(new[] { (p05, 0.05), (p16, 0.16), (p50, 0.5), (p84, 0.84), (p95, 0.95) }, one => Assert.Equal(one.Item2, draws.Average(draw => draw < one.Item1 ? 1.0 : 0), 0.015));
        });
    }

    [Theory]
    [InlineData("variational")]
    [InlineData("gibbs")]
    public void Two_quarters_are_correlated_as_their_draws_are(string method)
    {
        var result = Run(Economy.Input(Model(method), 169));
        var (projection, random, row) = ((PosteriorProjection)result.Projection!, new Random(1), result.Data.RowOf(result.Nowcasts[0].Period));
        double Value(JointDraw draw, int at) => draw.Value(projection.IndexOf("gdp"), at, random);
        var pairs = projection.Draws(random).Take(5000).Select(draw => (Now: Value(draw, row), Next: Value(draw, row + 3))).ToList();

        Assert.Equal(Correlation.Pearson(pairs.Select(pair => pair.Now), pairs.Select(pair => pair.Next)), result.Projection!.Correlation("gdp", row, row + 3), 0.04);
    }

    [Fact]
    public void The_methods_agree_with_each_other_and_nearly_with_em()
    {
        Forecast Nowcast(ModelSpec model) => Run(Economy.Input(model, 170)).Nowcasts[0].Forecast;
        var (variational, gibbs) = (Nowcast(Model("variational")), Nowcast(Model("gibbs", ("draws", 1000), ("keep", 1000))));
        var em = Nowcast(SimulatedPipeline.Textbook with { Settings = SimulatedPipeline.Textbook.Settings.With(("errors", "iid")) });

        Assert.Equal(gibbs.Mean, variational.Mean, 0.02 * gibbs.StdDev);
        Assert.Equal(gibbs.P05, variational.P05, 0.04 * gibbs.StdDev);
        Assert.Equal(em.Mean, variational.Mean, 0.5 * em.StdDev);
        Assert.InRange(variational.StdDev / em.StdDev, 0.9, 1.2);
    }

    [Fact]
    public void On_its_own_data_the_projection_is_the_fitted_law_of_the_factors()
    {
        var data = DatasetBuilder.Build(Economy.Spec, Economy.Known(170), SimulatedPipeline.Vintage(170));
        var request = new FitRequest(Economy.Spec, Model("variational", ("lags", 2), ("loading_lags", 1), ("outliers", "none")), data);
        var fitted = VariationalMethod.Estimate(request, null).Ascent.Factors.Means;
        var projected = ((PosteriorFit)new VariationalMethod().Fit(request)).Condition(data).Conditionals[0].Law.Means;

        Assert.All(fitted.Zip(projected), pair => Assert.Equal(pair.First, pair.Second, 1e-10));
    }

    [Fact]
    public void A_warm_start_reaches_the_cold_elbo_sooner_even_with_a_new_series()
    {
        var model = Model("variational", ("tolerance", 1e-10), ("prior", "auto"));
        var last = Run(Economy.Input(model, 169) with { Pipeline = Economy.Spec with { Series = [.. Economy.Spec.Series.Skip(1)] } }).State;
        var cold = Run(Economy.Input(model, 170)).State;
        var (widened, same) = (Run(Economy.Input(model, 170, last)).State.Fit.Summary, Run(Economy.Input(model, 170, cold with { Fingerprint = "" })).State.Fit.Summary);

        Assert.Equal((true, true, false), (widened.WarmStart, same.WarmStart, cold.Fit.Summary.WarmStart));
        Assert.Equal(cold.Fit.Summary.Objective!.Value, widened.Objective!.Value, 1e-3);
        Assert.InRange(same.Iterations, 0, cold.Fit.Summary.Iterations / 2);
        Assert.False(Run(Economy.Input(Model("variational", ("lags", 2)), 170, last)).State.Fit.Summary.WarmStart);
    }

    [Fact]
    public void The_elbo_finds_the_one_factor() => Assert.Equal(1, Run(Economy.Input(Model("variational", ("factors", "auto")), 170)).State.Fit.Summary.Factors);

    [Fact]
    public void An_idle_factor_is_reported_and_revives_when_the_data_support_it()
    {
        var (data, random) = (DatasetBuilder.Build(Economy.Spec, Economy.Known(170), SimulatedPipeline.Vintage(170)), new Random(1));
        var noise = data.With(data.Columns.Select(column => column with { Values = [.. column.Values.Select(value => (0 * value) + random.NextDouble())] }));
        var request = new FitRequest(Economy.Spec, Model("variational", ("prior", Setting.Map(("loading_shrinkage", 100))), ("tolerance", 1e-12)), data);
        var idle = new VariationalMethod().Fit(request with { Data = noise });

        Assert.Contains("do not support every factor", idle.Summary.Warnings.Single());
        Assert.Equal(new VariationalMethod().Fit(request).Summary.Objective!.Value, new VariationalMethod().Fit(request with { WarmStart = idle }).Summary.Objective!.Value, 1e-3);
    }

    [Theory]
    [InlineData("variational")]
    [InlineData("gibbs")]
    public void Details_hold_the_factor_and_intervals(string method)
    {
        var details = Run(Economy.Input(Model(method), 170) with { Unattended = true }).Details;
        var persistence = details.Diagnostics.Where(cell => cell.Section == "transition").ToDictionary(cell => cell.Statistic, cell => cell.Value);

        Assert.InRange(Correlation.Pearson(details.Factors.Skip(1).Take(160).Select(value => value.Mean), Economy.Factor.Skip(details.Factors[1].Period.Ordinal - SimulatedPipeline.First.Ordinal).Take(160)), 0.95, 1);
        Assert.InRange(SimulatedPipeline.Persistence, persistence["lower"], persistence["upper"]);
        Assert.All(details.Loadings, loading => Assert.True(loading.Lower > 0 && loading.Lower < loading.Value && loading.Value < loading.Upper));
        Assert.Equal(method == "gibbs", details.Diagnostics.Any(cell => cell.Statistic == "r_hat"));
    }

    [Fact]
    public void Short_chains_get_a_warning_and_long_ones_do_not()
    {
        Assert.Contains("the chains disagree", Run(Economy.Input(Model("gibbs", ("draws", 20), ("burn_in", 0)), 170)).State.Fit.Summary.Warnings.Single());
        Assert.Empty(Run(Economy.Input(Model("gibbs", ("draws", 500)), 170)).State.Fit.Summary.Warnings);
    }

    [Theory]
    [InlineData("variational", "errors", "ar1", "does not support 'errors: ar1'")]
    [InlineData("gibbs", "shrinkage", "none", "'shrinkage: none', which would be an improper prior")]
    [InlineData("variational", "chains", "2", "does not support 'chains'")]
    [InlineData("gibbs", "tolerance", "1e-3", "does not support 'tolerance'")]
    [InlineData("gibbs", "draws", "3", "'draws' must be")]
    [InlineData("gibbs", "keep", "5000", "'keep' must be")]
    [InlineData("variational", "prior", "flat", "improper")]
    [InlineData("variational", "identify", "m00", "Did you mean 'm0'")]
    [InlineData("variational", "prior.loading_shrinkage", "0", "'loading_shrinkage: 0' makes the prior improper")]
    [InlineData("gibbs", "prior.variance_count", "-1", "'variance_count: -1' makes the prior improper")]
    [InlineData("gibbs", "prior.initial_variance", "1e300", "'initial_variance' must be")]
    [InlineData("gibbs", "prior.loading_decay", "-1", "'loading_decay' must be")]
    [InlineData("variational", "prior.variance_scal", "1", "Did you mean 'variance_scale'")]
    public void A_bad_setting_is_refused_by_name(string method, string key, string value, string message)
    {
        var model = key.Split('.') is [var outer, var inner] ? Model(method, (outer, Setting.Map((inner, value)))) : Model(method, (key, value));
        Assert.Contains(message, Assert.Throws<InputException>(() => MethodCatalog.Validate(model, Economy.Spec)).Message);
    }

    [Theory]
    [InlineData("loading_covariance", "[[-1]]")]
    [InlineData("degrees_of_freedom", "0")]
    [InlineData("observed", "[[5, 2]]")]
    [InlineData("ar", "0.5")]
    public void A_damaged_parameter_file_is_refused_by_field(string field, string value)
    {
        var file = JsonNode.Parse(Run(Economy.Input(Model("variational"), 60)).State.Fit.Parameters().ToJsonString())!.AsObject();
        file["series"]![1]![field] = JsonNode.Parse(value);
        Assert.Contains($"series[1].{field}", Assert.Throws<InputException>(() => MethodCatalog.Load(file)).Message);
    }

    private static ModelSpec Model(string method, params (string Key, object Value)[] settings) =>
        new(method, Setting.Map(method == "gibbs" ? [("method", method), ("draws", 100)] : [("method", method)]).With(settings));

    private static StepResult Run(StepInput input) => Step.Run(input, TestContext.Current.CancellationToken);
}
