using System.Runtime.ExceptionServices;
using DfmPipeline.Core.Engine;
using MathNet.Numerics.Random;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <param name="Kept">Evenly spaced draws of each chain.</param>
/// <param name="Parameters">For each of <see cref="FactorParameters.Values"/>, over all draws.</param>
/// <param name="LastFactors">Each factor in the sample's last period.</param>
internal sealed record GibbsResult(FactorParameters[] Kept, ChainSummary[] Parameters, ChainSummary[] LastFactors, ChainSummary LogLikelihood);

/// <summary>Runs the chains side by side. Each has its own random numbers, so the number of threads changes nothing.</summary>
/// <param name="start">The chains begin scattered around it, and unidentified factors are rotated to agree with it.</param>
internal sealed class GibbsSampler(FactorGrid grid, VariationalPosterior start, GibbsSettings settings)
{
    private const int SweepsBetweenReports = 50;
    private const double StartWidening = 3;
    private readonly Lock reporting = new();
    private long sweeps;

    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>Sees every draw after the burn-in, with its chain, on that chain's thread. The draw changes afterwards.</summary>
    public Action<int, JointDraw>? Observer { get; init; }

    public GibbsResult Run(IProgress<double>? progress, CancellationToken cancellation)
    {
        var (count, kept) = (start.Model.Centre.Values.Length, new FactorParameters[settings.KeptOn(grid)]);
        var seeds = new Xoshiro256StarStar(settings.Seed, false).NextInt32s(settings.Chains);
        var monitors = Array.ConvertAll(seeds, _ => new ChainMonitor(count + grid.Factors + 1, settings.Draws));
        try
        {
            Parallel.For(0, settings.Chains, new ParallelOptions { MaxDegreeOfParallelism = Threads, CancellationToken = cancellation }, chain =>
            {
                var own = kept.AsSpan((chain * kept.Length / settings.Chains)..((chain + 1) * kept.Length / settings.Chains));
                RunChain(chain, new Xoshiro256StarStar(seeds[chain], false), monitors[chain], own, progress, cancellation);
            });
        }
        catch (AggregateException faults)
        {
            ExceptionDispatchInfo.Throw(faults.InnerExceptions[0]);
        }

        ChainSummary[] summaries = [.. Enumerable.Range(0, count + grid.Factors + 1).Select(quantity => ChainMonitor.Summarize(monitors, quantity))];
        return new GibbsResult(kept, summaries[..count], summaries[count..^1], summaries[^1]);
    }

    private void RunChain(int index, Random random, ChainMonitor monitor, Span<FactorParameters> kept, IProgress<double>? progress, CancellationToken cancellation)
    {
        var chain = new GibbsChain(grid, start.Model.Prior, start.Draw(random, StartWidening), random);
        var (_, parameters, latent) = chain.Current;
        var watched = new double[parameters.Values.Length + grid.Factors + 1];
        for (int draw = -settings.BurnIn, stored = 0, unreported = 0; draw < settings.Draws; draw++)
        {
            cancellation.ThrowIfCancellationRequested();
            chain.Sweep();
            if (++unreported == SweepsBetweenReports || draw == settings.Draws - 1)
            {
                Report(progress, unreported);
                unreported = 0;
            }

            if (draw < 0)
            {
                continue;
            }

            if (grid.Anchors.Length == 0)
            {
                FactorBasis.Align(parameters, start.Model.Centre, latent);
            }

            parameters.Values.CopyTo(watched, 0);
            latent.AsSpan(^grid.Factors).CopyTo(watched.AsSpan(parameters.Values.Length));
            watched[^1] = chain.LogLikelihood;
            monitor.Add(watched);
            Observer?.Invoke(index, chain.Current);
            if ((draw + 1L) * kept.Length / settings.Draws > stored)
            {
                kept[stored++] = parameters.Clone();
            }
        }
    }

    private void Report(IProgress<double>? progress, int done)
    {
        lock (reporting)
        {
            sweeps += done;
            progress?.Report(sweeps / ((double)settings.Chains * (settings.BurnIn + settings.Draws)));
        }
    }
}
