using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Panel;
using DfmPipeline.Tests.Panel;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Methods.Panel;

public sealed class InferenceTests
{
    [Fact]
    public void Intervals_cover_the_loadings_of_table_7()
    {
        var covered = Enumerable.Range(1, 150).SelectMany(seed => PanelCases.Intervals(SimulatedPanel.Table7(100, seed), out _)
            .Zip(SimulatedPanel.Table7Loadings, (found, truth) => Math.Abs(found.Value - truth) <= 1.96 * found.Error ? 1.0 : 0));

        Assert.InRange(covered.Average(), 0.92, 0.98);
    }

    [Theory]
    [InlineData("B1")]
    [InlineData("B3")]
    [InlineData("D2 T3")]
    [InlineData("T3 Q3")]
    [InlineData("B3 T3")]
    [InlineData("B3 Q3")]
    [InlineData("B2")]
    [InlineData("B3 T2 Q4")]
    [InlineData("T6 Q3")]
    public void Standard_errors_are_those_of_the_full_Hessian(string structure)
    {
        var simulated = SimulatedPanel.Of(structure, 4, 120, seed: 5, gaps: 0.1);
        var fit = simulated.Fit(null, ("tolerance", 1e-13), ("shrinkage", "none"));
        var (panel, layout, trial) = (PanelData.Of(simulated.Data(), fit.Units, fit.Indicators), simulated.Layout(), fit.Estimates.Copy());
        var (point, smoother) = (layout.Pack(fit.Estimates), new PanelSmoother(panel, layout.Structure));
        double[] Restricted(double[] moved)
        {
            layout.Unpack(moved, trial);
            trial.Normalize();
            return layout.Pack(trial);
        }

        Matrix<double> Slopes(Func<double[], double[]> map) => Matrix<double>.Build.DenseOfColumns(point.Select((_, at) =>
            map([.. point.Select((value, n) => n == at ? value + 1e-4 : value)]).Zip(map([.. point.Select((value, n) => n == at ? value - 1e-4 : value)]), (up, down) => (up - down) / 2e-4)));

        // Restricted loadings do not move along the flat directions, so any generalized inverse gives their variance.
        var (hessian, slopes) = (Slopes(moved => Information.Score(smoother, layout, moved, trial)).Svd(), Slopes(Restricted));
        var rank = layout.Structure.ParameterCount(4, 3);
        var covariance = slopes * hessian.U * Matrix<double>.Build.DenseDiagonal(point.Length, point.Length, n => n < rank ? 1 / hessian.S[n] : 0) * (slopes * hessian.U).Transpose();

        Assert.All(PanelDiagnostics.Loadings(fit, panel, layout, fit.Estimates), loading =>
        {
            var place = Array.FindIndex(point, value => Math.Abs(value - loading.Value) < 1e-12);
            Assert.Equal(1, loading.StdError!.Value / Math.Sqrt(covariance[place, place]), 0.005);
        });
    }

    [Fact]
    public void The_normality_tests_give_the_paper_s_table_8()
    {
        // Its three p-values imply about 432 errors: eight units, six indicators, and nine periods after the diffuse one.
        var test = new Normality(432, -0.327, 3.072);

        Assert.Equal(0.005, test.SkewnessP, 0.001);
        Assert.Equal(0.761, test.KurtosisP, 0.001);
        Assert.Equal(7.793, test.BowmanShenton, 0.01);
        Assert.Equal(0.020, test.BowmanShentonP, 0.001);

        // A Bernoulli variable with chance ¼ has skewness 2/√3 and kurtosis 7/3.
        var moments = Normality.Of([0, 0, 0, 1]);
        Assert.Equal(2 / Math.Sqrt(3), moments.Skewness, 1e-12);
        Assert.Equal(7.0 / 3, moments.Kurtosis, 1e-12);
    }

    [Fact]
    public void The_normality_tests_find_the_skewed_indicator()
    {
        var simulated = SimulatedPanel.Table7(100, seed: 1);
        var data = simulated.Data((_, i, _, value) => i == 2 ? Math.Exp(value / 2) : value);

        var tests = simulated.Fit(data).Describe(simulated.Spec, simulated.Model(("bootstrap", 0)), data).Diagnostics.Where(cell => cell.Statistic == "bowman_shenton_p");

        Assert.Equal(["all indicators", "x2"], tests.Where(cell => cell.Value < 0.001).Select(cell => cell.Subject));
    }

    [Theory]
    [InlineData("B1")]
    [InlineData("Q5")]
    public void The_bootstrap_follows_its_seed_and_matches_the_spread_of_true_refits(string structure)
    {
        var simulated = SimulatedPanel.Of(structure, 12, 12, seed: 1);
        var data = simulated.Data();
        var fit = simulated.Fit(data);
        IReadOnlyList<Diagnostic> Run(int seed, int samples) =>
            [.. fit.Describe(simulated.Spec, simulated.Model(("seed", seed), ("bootstrap", samples)), data).Diagnostics.Where(cell => cell.Section == "bootstrap by unit")];
        var (panel, layout) = (PanelData.Of(data, fit.Units, fit.Indicators), simulated.Layout());
        var smoother = new PanelSmoother(panel, layout.Structure);
        var refits = Enumerable.Range(100, 60).Select(seed =>
        {
            var other = PanelData.Of(SimulatedPanel.Of(structure, 12, 12, seed).Data(), fit.Units, fit.Indicators);
            smoother.Run(TwoCycleEm.Run(other, layout, fit.Estimates, new Stopping(200, 1e-7)).Parameters);
            return smoother.Means.ToArray();
        }).ToList();

        var spread = Run(1, 60).Where(cell => cell.Statistic == "std_dev").Average(cell => cell.Value);

        Assert.InRange(spread / Enumerable.Range(0, 144).Average(at => refits.Select(means => means[at]).StandardDeviation()), 0.6, 1.5);
        Assert.Equal(Run(1, 3), Run(1, 3));
        Assert.NotEqual(Run(1, 3), Run(2, 3));
    }

    [Theory]
    [InlineData("B1", 60)]
    [InlineData("Q5", 15)]
    public void Rank_intervals_cover_the_true_ranks(string structure, int units)
    {
        const int Rows = 60;
        var simulated = SimulatedPanel.Of(structure, units, Rows, seed: 1, gaps: 0.1);

        var indexes = simulated.TrueFit().Indexes(simulated.Data()).Index().Where(one => one.Item.Rank is not null).ToList();

        var covered = indexes.Average(one =>
        {
            var rank = Enumerable.Range(0, units).Count(unit => simulated.Indexes[(unit * Rows) + (one.Index % Rows)] >= simulated.Indexes[one.Index]);
            return rank >= one.Item.RankLower && rank <= one.Item.RankUpper ? 1 : 0;
        });

        // Ranks are whole numbers, so an interval holds somewhat more than its 90%.
        Assert.InRange(covered, 0.89, 0.97);
        Assert.All(indexes.GroupBy(one => one.Item.Period), period => Assert.Equal(Enumerable.Range(1, period.Count()), period.OrderByDescending(one => one.Item.Mean).Select(one => one.Item.Rank!.Value)));
    }

    [Fact]
    public void The_index_is_nearer_the_truth_than_the_mean_and_static_factor_scores()
    {
        var simulated = SimulatedPanel.Table7(200, seed: 1);

        var (index, mean, scores) = PanelCases.Rivals(simulated);

        Assert.True(Correlation.Pearson(index, simulated.Indexes) > 0.05 + Math.Max(Correlation.Pearson(mean, simulated.Indexes), Correlation.Pearson(scores, simulated.Indexes)));
    }

    [Fact]
    public void Errors_that_persist_do_not_hand_the_index_to_the_smoothest_indicator()
    {
        var (simulated, random) = (SimulatedPanel.Table7(200, seed: 1), new Random(1));
        var offsets = Normal.Samples(random, 0, 0.5).Take(200 * 6).ToArray();
        var slow = simulated.Indexes.Select((index, at) => simulated.Indexes[at / 10 * 10] + (0.02 * index)).ToArray();

        // The first indicator's error never changes, and has a variance of 1/16 in an indicator of variance about 1.
        var data = simulated.Data((unit, i, row, _) => slow[(unit * 10) + row] + ((i == 0 ? 0.5 : 1.2) * offsets[(unit * 6) + i]) + (i == 0 ? 0 : Normal.Sample(random, 0, 0.2)));
        var (guarded, textbook) = (simulated.Fit(data), simulated.Fit(data, ("shrinkage", "none")));
        double Accuracy(PanelFit fit) => Correlation.Pearson(fit.Indexes(data).Select(index => index.Mean), slow);

        Assert.InRange(guarded.Estimates.Variances[0], 0.03, 0.08);
        Assert.InRange(textbook.Estimates.Variances[0], 0, 0.01);
        Assert.True(Accuracy(guarded) > Accuracy(textbook) + 0.003);
    }

    [Fact]
    public void The_variance_floors_leave_a_correct_model_alone() => Assert.All(new[] { 8, 50, 800 }, units =>
    {
        var simulated = SimulatedPanel.Table7(units, seed: units);
        Assert.Equal(simulated.Fit(null, ("shrinkage", "none"), ("tolerance", 1e-10)).Summary.Objective!.Value, simulated.Fit(null, ("tolerance", 1e-10)).Summary.Objective!.Value, 1e-4);
    });
}
