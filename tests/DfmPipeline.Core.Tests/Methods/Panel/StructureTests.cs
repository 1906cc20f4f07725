using DfmPipeline.Core.Methods.Panel;
using DfmPipeline.Core.Tests.Support;
using DfmPipeline.Tests.Panel;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Tests.Methods.Panel;

public sealed class StructureTests
{
    public static TheoryData<string> Recovered => [.. PanelCases.Recovered];

    [Fact]
    public void Every_structure_has_the_likelihood_and_indexes_of_one_dense_Gaussian() => Assert.All(PanelCases.AllStructures.Index(), one =>
    {
        var simulated = PanelCases.ForDense(one.Item, one.Index);
        var (panel, truth) = (simulated.Panel, simulated.Truth);
        var dense = new DensePanel(truth).Given(panel);

        Assert.Equal(dense.LogLikelihood, new PanelSmoother(panel, truth.Structure).Run(truth), 1e-9);
        Assert.Equal(dense.LogLikelihood, UnitGroup.All(truth).Sum(group => GroupPosterior.Of(group, panel).LogLikelihood), 1e-9);
        Assert.All(simulated.TrueFit().Indexes(simulated.Data()), index =>
        {
            var state = ((index.Period.Ordinal - SimulatedPanel.First.Ordinal) * truth.Units) + Array.IndexOf(panel.Units, index.Unit);
            Assert.Equal(dense.Means[state], index.Mean, 1e-9);
            Assert.Equal(Math.Sqrt(dense.Covariance[state, state]), index.StdDev, 1e-9);
        });
        Assert.All(dense.Errors.Order().Zip(ForecastErrors.Of(truth, panel).SelectMany(errors => errors).Order()), pair => Assert.Equal(pair.First, pair.Second, 1e-9));
    });

    [Fact]
    public void Every_structure_has_the_score_of_its_likelihood_and_counts_its_parameters() => Assert.All(PanelCases.AllStructures.Index(), one =>
    {
        var simulated = PanelCases.ForDense(one.Item, one.Index);
        var (layout, trial, smoother) = (simulated.Layout(), simulated.Truth.Copy(), new PanelSmoother(simulated.Panel, simulated.Truth.Structure));
        var point = layout.Pack(simulated.Truth);
        double Moved(int at, double step)
        {
            layout.Unpack([.. point.Select((value, n) => n == at ? value + step : value)], trial);
            return smoother.Run(trial);
        }

        Assert.Equal(smoother.Run(simulated.Truth), Moved(0, 0), 1e-9);
        Assert.All(Information.Score(smoother, layout, point, trial).Index(), slope => Assert.Equal((Moved(slope.Index, 1e-5) - Moved(slope.Index, -1e-5)) / 2e-5, slope.Item, 1e-4));
        Assert.Equal(layout.Length - (layout.Structure.ScalesByUnit ? 3 : 1), layout.Structure.ParameterCount(3, 3));
    });

    [Theory]
    [MemberData(nameof(Recovered))]
    public void A_structure_recovers_its_parameters(string structure)
    {
        var simulated = PanelCases.ForRecovery(structure);
        var data = simulated.Data();

        var fit = simulated.Fit(data, ("tolerance", 1e-8));

        // A spatial spillover is 0.11 at most, and all else that a structure frees departs from the pooled value by 0.2 or more.
        var errors = simulated.LargestErrors(fit);
        Assert.All(new[] { errors.B, errors.D, errors.Q }, error => Assert.InRange(error, 0, 0.1));
        Assert.InRange(errors.T, 0, 0.06);
        Assert.Equal("converged", fit.Summary.StopReason);
        Assert.Equal(fit.Summary.Path.Order(), fit.Summary.Path);
        var variances = new DensePanel(fit.Estimates).Stationary.Diagonal();
        Assert.All(fit.Estimates.Structure.ScalesByUnit ? [.. variances] : new[] { variances.Average() }, variance => Assert.Equal(1, variance, 1e-9));

        // A maximum lies above the truth by half a χ² with as many degrees of freedom as there are parameters.
        var values = simulated.Panel.Totals().Counts.Select((count, cell) => count * Math.Log(fit.Indicators[cell % 3].Scale)).Sum();
        var truth = simulated.TrueFit() with { Indicators = [.. fit.Indicators.Select(one => one with { Scale = 1 })] };
        var count = fit.Estimates.Structure.ParameterCount(fit.Units.Length, 3);
        Assert.InRange(2 * (fit.Summary.Objective!.Value - values - truth.LogLikelihood(data)), ChiSquared.InvCDF(count, 1e-4), ChiSquared.InvCDF(count, 1 - 1e-4));
    }

    [Theory]
    [InlineData("B1")]
    [InlineData("B2 T3")]
    [InlineData("B3 D2")]
    [InlineData("D2 T6 Q5")]
    [InlineData("T2 Q4")]
    public void The_estimate_is_a_stationary_point_of_the_likelihood(string structure)
    {
        var simulated = SimulatedPanel.Of(structure, 4, 150, seed: 3, gaps: 0.1);
        var fit = simulated.Fit(null, ("tolerance", 1e-13), ("shrinkage", "none"));
        var (panel, layout) = (PanelData.Of(simulated.Data(), fit.Units, fit.Indicators), simulated.Layout());

        var score = Information.Score(new PanelSmoother(panel, layout.Structure), layout, layout.Pack(fit.Estimates), fit.Estimates.Copy());

        Assert.InRange(score.Max(Math.Abs), 0, 0.01);
    }

    [Fact]
    public void A_diffuse_start_gives_the_indexes_of_a_flat_prior() => Seeds.Check(6, seed =>
    {
        var simulated = SimulatedPanel.Of(seed % 2 == 0 ? "B1" : "T5 Q2", 3, 5, seed);
        var dense = new DensePanel(simulated.Truth).Given(simulated.Panel, Matrix<double>.Build.DenseDiagonal(3, 1e5));
        simulated.Truth.Diffuse = [true, true, true];

        var indexes = simulated.TrueFit().Indexes(simulated.Data());

        Assert.All(indexes.Index(), one => Assert.Equal(dense.Means[(one.Index % 5 * 3) + (one.Index / 5)], one.Item.Mean, 1e-4));
        Assert.Equal(45 - 3, ForecastErrors.Of(simulated.Truth, simulated.Panel).Sum(errors => errors.Count));
    });

    [Fact]
    public void BIC_picks_the_structure_that_made_the_data()
    {
        string[] candidates = ["B1", "B3", "T3", "T5", "Q5"];
        Assert.All(candidates, truth =>
        {
            var simulated = SimulatedPanel.Of(truth, 6, 500, seed: 2);
            Assert.Equal(truth, candidates.MinBy(other => (double)simulated.Fit(null, ("structure", other)).Summary.Extras!["bic"]!));
        });
    }
}
