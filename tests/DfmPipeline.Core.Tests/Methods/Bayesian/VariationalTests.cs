using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Bayesian;
using DfmPipeline.Core.Tests.Methods.Bayesian.Checks;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Methods.Bayesian;

public sealed class VariationalTests
{
    private static readonly Prior AllChosen = SmallModel.Prior with { Chosen = Enum.GetValues<PriorKey>()[..^1] };

    [Theory]
    [InlineData(new[] { 1 }, 0, 0, false, false)]
    [InlineData(new[] { 2 }, 2, 1, true, false)]
    [InlineData(new[] { 2, 1 }, 1, 1, false, true)]
    public void The_elbo_matches_a_monte_carlo_estimate_of_its_definition(int[] blocks, int lags, int loadingLags, bool identified, bool chosen)
    {
        var (model, random) = (new SmallModel(blocks, lags, loadingLags, identified, rows: 24), new Random(1));
        var ascent = ElboCheck.Fit(model.DrawFromPrior(random).Grid, chosen ? AllChosen : SmallModel.Prior);
        var (estimate, stdError) = ElboCheck.Estimate(model, ascent, 10_000, random);

        Assert.InRange(stdError, 1e-4, 0.06);
        Assert.Equal(estimate, ascent.Path[^1], 4 * stdError);
    }

    [Fact]
    public void The_elbo_rises_to_a_fixed_point_of_the_plain_update() => Seeds.Check(40, seed =>
    {
        var random = new Random(seed);
        var model = new SmallModel(random.Next(2) == 0 ? [random.Next(1, 4)] : [1, 1], random.Next(4), random.Next(3), random.Next(2) == 0, random.Next(20, 60));
        var grid = model.DrawFromPrior(random).Grid;
        var ascent = ElboCheck.Fit(grid, seed % 2 == 0 ? AllChosen : Prior.Standard);
        Assert.All(ascent.Path.Zip(ascent.Path.Skip(1)), step => Assert.True(step.Second >= step.First));

        var (statistics, again) = (new SufficientStatistics(grid), new ConjugatePosterior(grid));
        statistics.Expect(ascent.Factors);
        Assert.True(again.TryUpdate(statistics, ascent.Parameters.Prior));
        Assert.All(again.Centre.Values.Zip(ascent.Parameters.Centre.Values), pair => Assert.Equal(pair.First, pair.Second, 1e-3));
    });

    // q(F) is best when log q(F) − E[log p(y, F | θ)] is the same for every F.
    [Fact]
    public void The_factors_law_is_the_expected_log_density_normalized()
    {
        var (model, random) = (new SmallModel([2], 2, 1, false), new Random(2));
        var ascent = ElboCheck.Fit(model.DrawFromPrior(random).Grid, SmallModel.Prior);
        var posterior = VariationalPosterior.Of(ascent, default);
        var (one, other, gaps) = (new double[ascent.Factors.Means.Length], ascent.Factors.Means, new RunningStatistics());
        var expected = ascent.Factors.Draw(random, one) - ((ascent.Factors.LogDeterminant - (one.Length * Math.Log(Math.Tau))) / 2);
        for (var d = 0; d < 20_000; d++)
        {
            var parameters = posterior.Draw(random);
            gaps.Push(model.LogDensity(new JointDraw(ascent.Grid, parameters, one), SmallModel.Prior) - model.LogDensity(new JointDraw(ascent.Grid, parameters, other), SmallModel.Prior));
        }

        Assert.Equal(expected, gaps.Mean, 4 * gaps.StandardDeviation / Math.Sqrt(gaps.Count));
    }

    [Fact]
    public void No_nearby_prior_has_a_higher_elbo_than_the_chosen_one()
    {
        var grid = new SmallModel([1], 2, 1, false, rows: 200).DrawFromPrior(new Random(5)).Grid;
        var best = ElboCheck.Fit(grid, AllChosen);
        foreach (var key in AllChosen.Chosen)
        {
            foreach (var step in new[] { -0.2, 0.2 })
            {
                var prior = best.Parameters.Prior with { Chosen = [] };
                var nearby = prior.With(key, PriorChoice.FromCoordinate(key, PriorChoice.ToCoordinate(key, prior[key]) + step));
                Assert.True(ElboCheck.Fit(grid, nearby).Path[^1] <= best.Path[^1] + 1e-3, $"{key} by {step}");
            }
        }

        Assert.True(best.Path[^1] > ElboCheck.Fit(grid, Prior.Standard.With(PriorKey.InitialVariance, 1.3)).Path[^1] + 1);
    }

    [Fact]
    public void An_anchor_loads_on_its_own_factor_alone_and_positively()
    {
        var posterior = VariationalPosterior.Of(ElboCheck.Fit(new SmallModel([2], 1, 1, true, rows: 200).DrawFromPrior(new Random(3)).Grid, Prior.Standard), default);
        foreach (FactorParameters parameters in new[] { posterior.Model.Centre, posterior.Draw(new Random(1)) })
        {
            Assert.Equal([1, 0, 0, 0], parameters.Loadings(0).ToArray().Select(Math.Sign));
            Assert.Equal([0, 1, 0, 0], parameters.Loadings(1).ToArray().Select(Math.Sign));
        }
    }

    [Theory]
    [InlineData(0.001)]
    [InlineData(0.16)]
    [InlineData(0.5)]
    [InlineData(0.95)]
    public void A_mixtures_quantile_inverts_its_distribution(double share)
    {
        var x = new NormalMixture([-30, 0, 40], [1, 0.01, 25]).Quantile(share);
        Assert.Equal(share, (Normal.CDF(-30, 1, x) + Normal.CDF(0, 0.1, x) + Normal.CDF(40, 5, x)) / 3, 1e-8);
    }
}
