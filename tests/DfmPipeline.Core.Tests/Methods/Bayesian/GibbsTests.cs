using DfmPipeline.Core.Methods.Bayesian;
using DfmPipeline.Core.Tests.Methods.Bayesian.Checks;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Tests.Methods.Bayesian;

public sealed class GibbsTests
{
    [Theory]
    [InlineData(new[] { 2 }, 2, 1, true)]
    [InlineData(new[] { 2, 1 }, 1, 0, false)]
    public void The_sampler_passes_gewekes_test(int[] blocks, int lags, int loadingLags, bool identified) =>
        Assert.All(GewekeCheck.Scores(new SmallModel(blocks, lags, loadingLags, identified), SmallModel.Prior, 600, 10, new Random(1)), score => Assert.InRange(score, -4, 4));

    [Fact]
    public void Gewekes_test_fails_a_sampler_whose_prior_is_a_fifth_off() => Assert.Contains(
        GewekeCheck.Scores(new SmallModel([1], 1, 0, false), SmallModel.Prior.With(PriorKey.LoadingShrinkage, 1.8), 600, 10, new Random(1)), score => Math.Abs(score) > 4);

    [Fact]
    public void Draws_depend_on_the_seed_and_not_on_the_threads()
    {
        double[] Run(int seed, int threads) => [.. Sample(new GibbsSettings(3, 50, 5, 20, seed), threads).Kept.SelectMany(draw => draw.Values)];
        Assert.Equal(Run(7, 1), Run(7, 3));
        Assert.NotEqual(Run(7, 1), Run(8, 1));
    }

    [Fact]
    public void Memory_does_not_grow_with_the_draws()
    {
        static long Allocated(int draws)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            Assert.Equal(20, Sample(new GibbsSettings(1, draws, 0, 20, 1), 1).Kept.Length);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // What a sweep allocates is garbage at once; even so, it is less than one stored draw would take.
        Assert.InRange((Allocated(3100) - Allocated(100)) / 3000, long.MinValue, 200);
    }

    [Fact]
    public void Cancelling_stops_the_chains()
    {
        using var source = new CancellationTokenSource();
        var ascent = Start();
        var sampler = new GibbsSampler(ascent.Grid, VariationalPosterior.Of(ascent, default), new GibbsSettings(2, 100_000_000, 0, 20, 1)) { Observer = (_, _) => source.Cancel() };
        Assert.ThrowsAny<OperationCanceledException>(() => sampler.Run(null, source.Token));
    }

    // An AR(1) chain of n draws is worth n(1 − ρ)/(1 + ρ) independent ones.
    [Theory]
    [InlineData(0.0)]
    [InlineData(0.9)]
    public void The_monitor_finds_the_effective_size_of_an_ar1_chain(double ar)
    {
        var summary = Monitor(ar, chain => 5, chains: 16);
        Assert.InRange(summary.EffectiveSize / (16 * 10_000 * (1 - ar) / (1 + ar)), 0.8, 1.25);
        Assert.InRange(summary.RHat, 0.999, 1.01);
        Assert.Equal(5, summary.Mean, 0.1);
        Assert.Equal(1 / Math.Sqrt(1 - (ar * ar)), summary.StdDev, 0.05);
    }

    // Halves at 0, 0, 1 and 1 vary by a third of the variance within each.
    [Fact]
    public void The_monitor_sees_chains_that_disagree()
    {
        var summary = Monitor(0, chain => chain, chains: 2);
        Assert.Equal(Math.Sqrt(4.0 / 3), summary.RHat, 0.02);
        Assert.InRange(summary.EffectiveSize, 1, 300);
    }

    private static ChainSummary Monitor(double ar, Func<int, double> level, int chains)
    {
        var random = new Random(1);
        return ChainMonitor.Summarize(
            [.. Enumerable.Range(0, chains).Select(chain =>
            {
                var (monitor, value) = (new ChainMonitor(1, 10_000), 0.0);
                for (var d = 0; d < 10_000; d++)
                {
                    monitor.Add([level(chain) + (value = (ar * value) + Normal.Sample(random, 0, 1))]);
                }

                return monitor;
            })],
            0);
    }

    private static CoordinateAscent Start() => ElboCheck.Fit(new SmallModel([1], 1, 1, false, rows: 40).DrawFromPrior(new Random(1)).Grid, Prior.Standard, 1e-6);

    private static GibbsResult Sample(GibbsSettings settings, int threads)
    {
        var ascent = Start();
        return new GibbsSampler(ascent.Grid, VariationalPosterior.Of(ascent, default), settings) { Threads = threads }.Run(null, TestContext.Current.CancellationToken);
    }
}
