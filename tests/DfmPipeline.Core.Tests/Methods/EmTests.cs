using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Methods;

public sealed class EmTests
{
    // EmAlgorithm drops a step that falls, so the plain steps are checked on their own.
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_plain_step_never_lowers_the_objective(bool shrinks) => Seeds.Check(60, seed =>
    {
        var (parameters, data, _) = RandomModel.Draw(seed, mostRows: 90);
        var layout = LatentLayout.Of(parameters.Shape, data);
        var (smoother, moments, maximizer) = (new Smoother(layout), new SmoothedMoments(layout), new Maximizer(layout, shrinks ? Shrinkage.Standard : Shrinkage.None));
        var path = new List<double>();
        for (var step = 0; step < 12; step++)
        {
            Assert.True(smoother.TryFilter(parameters));
            path.Add(smoother.LogLikelihood + maximizer.LogPrior(parameters));
            smoother.SmoothMeans();
            smoother.SmoothCovariances();
            moments.Update(smoother);
            maximizer.Maximize(moments, parameters);
        }

        Assert.All(path.Zip(path.Skip(1)), pair => Assert.True(pair.Second >= pair.First - 1e-8, $"{pair}"));
        Assert.True(path[^1] > path[0], string.Join(' ', path));
    });

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_accelerated_path_never_falls(bool shrinks) => Seeds.Check(30, seed =>
    {
        var (parameters, data, _) = RandomModel.Draw(seed, mostRows: 90);
        var layout = LatentLayout.Of(parameters.Shape, data);

        var path = new EmAlgorithm(layout, new Maximizer(layout, shrinks ? Shrinkage.Standard : Shrinkage.None)).Run(parameters, Request(40)).Path;

        Assert.Equal(path.Order(), path);
        Assert.True(path[^1] > path[0]);
    });

    [Theory]
    [InlineData("ar1", 1)]
    [InlineData("iid", 2)]
    public void The_result_is_a_local_maximum_of_the_dense_likelihood(string errors, int lags)
    {
        var model = Trial.Model("em", ("errors", errors), ("lags", lags), ("outliers", "none"), ("shrinkage", "none"), ("tolerance", 1e-13), ("max_iterations", 5000));
        var result = new SimulatedPipeline(2, monthly: 3, months: 48).Input(model, 46).Run();
        var (best, data) = (result.Estimates(), ObservedSeries.Of(result.Estimates().Shape, result.Data, result.Data.RowsWithValues));
        var (top, series) = (new DenseModel(best, data).LogLikelihood, data.Length);

        Assert.Equal(top, result.State.Fit.Summary.Objective!.Value, 1e-7);
        for (var n = 0; n < best.Values.Length; n++)
        {
            foreach (var nudge in errors == "iid" && n / series == 1 ? [] : new[] { -2e-3, 2e-3 })
            {
                var near = best.Clone();
                near.Values[n] += nudge;
                Assert.True(near.Variances.ToArray().Min() < Shrinkage.None.VarianceFloor || new DenseModel(near, data).LogLikelihood < top, $"parameter {n} moved by {nudge}");
            }
        }
    }

    [Fact]
    public void Simulated_parameters_are_recovered()
    {
        var estimates = new SimulatedPipeline(1, months: 3000).Input(SimulatedPipeline.Textbook, 2999).Run().Estimates();
        var series = estimates.Shape.Series;

        Assert.Equal(SimulatedPipeline.Persistence, estimates.Transition(0)[0], 0.04);
        Assert.Equal(0.8, estimates.Loadings(8)[0] * series[8].Scale, 0.06);
        Assert.All(Enumerable.Range(0, 8), i =>
        {
            Assert.Equal(0.3, estimates.Ar[i], 0.07);
            Assert.Equal(0.6, Math.Sqrt(estimates.Variances[i]) * series[i].Scale, 0.04);
        });
    }

    [Fact]
    public void An_iteration_allocates_nothing()
    {
        var start = new SimulatedPipeline(1).Input(Trial.Model("em", ("factors", 3), ("lags", 2), ("max_iterations", 1)), 170).Run();
        var layout = LatentLayout.Of(start.Estimates().Shape, ObservedSeries.Of(start.Estimates().Shape, start.Data, start.Data.RowsWithValues));
        var meter = new AllocationMeter();

        _ = new EmAlgorithm(layout, new Maximizer(layout, Shrinkage.Standard)).Run(start.Estimates(), Request(20) with { Progress = meter });

        Assert.Equal(20, meter.Bytes.Count);
        Assert.Equal(meter.Bytes[9], meter.Bytes[19]);
    }

    [Fact]
    public void Near_duplicates_capture_the_factor_only_without_shrinkage()
    {
        var (economy, random) = (new SimulatedPipeline(4, monthly: 5), new Random(1));
        double[] noise = [.. Enumerable.Range(0, 170).Select(_ => random.NextDouble())];
        double LoadingOfTarget(string shrinkage)
        {
            var input = Enumerable.Range(0, 6).Aggregate(economy.Input(Trial.Model("em", ("shrinkage", shrinkage)), 170), (sofar, n) => sofar.WithSeries(
                new SeriesSpec($"copy{n}", Frequency.Monthly, Transform.Lin), new SeriesValues(SimulatedPipeline.First, [.. noise.Select(value => value + (0.02 * random.NextDouble()))])));
            var estimates = input.Run().Estimates();
            return Math.Abs(estimates.Loadings(5)[0] * estimates.Shape.Series[5].Scale);
        }

        Assert.Equal(0.8, LoadingOfTarget("auto"), 0.2);
        Assert.InRange(LoadingOfTarget("none"), 0, 0.5);
    }

    private static FitRequest Request(int iterations) => new(
        new PipelineSpec("random", [], [], []), Trial.Model("em", ("max_iterations", iterations), ("tolerance", 1e-14)), new Dataset(SimulatedPipeline.First, 0, [], []));

    private sealed class AllocationMeter : IProgress<double>
    {
        public List<long> Bytes { get; } = new(100);

        public void Report(double value) => Bytes.Add(GC.GetAllocatedBytesForCurrentThread());
    }
}
