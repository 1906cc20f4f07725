namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>What all chains say of one quantity.</summary>
/// <param name="RHat">Split R-hat: the spread of all draws over that within half a chain.</param>
/// <param name="EffectiveSize">How many independent draws would give the mean as precisely.</param>
internal sealed record ChainSummary(double Mean, double StdDev, double RHat, double EffectiveSize);

/// <summary>Sums of some quantities over a fixed number of batches of one chain, so that memory does not grow with its length.</summary>
internal sealed class ChainMonitor(int quantities, int draws)
{
    /// <summary>Also the fewest draws a chain may have.</summary>
    public const int Batches = 20;

    // Sums are of distances from the first draw, so that a constant has a variance of exactly zero.
    private readonly double[] origin = new double[quantities];
    private readonly double[] sums = new double[Batches * quantities];
    private readonly double[] squares = new double[2 * quantities];
    private readonly int[] counts = new int[Batches];
    private int seen;

    public void Add(ReadOnlySpan<double> values)
    {
        if (seen == 0)
        {
            values.CopyTo(origin);
        }

        var batch = (int)((long)seen++ * Batches / draws);
        counts[batch]++;
        Span<double> sum = sums.AsSpan(batch * quantities, quantities), square = squares.AsSpan(2 * batch / Batches * quantities, quantities);
        for (var n = 0; n < sum.Length; n++)
        {
            var distance = values[n] - origin[n];
            sum[n] += distance;
            square[n] += distance * distance;
        }
    }

    /// <summary>The effective size comes from the batch means of all chains around their common mean, so chains that disagree lower it.</summary>
    public static ChainSummary Summarize(ChainMonitor[] chains, int quantity)
    {
        var (total, halves) = ((double)chains.Length * chains[0].seen, 2 * chains.Length);
        var mean = chains[0].origin[quantity] + (chains.Sum(chain => (chain.seen * (chain.origin[quantity] - chains[0].origin[quantity])) + chain.Sum(quantity, 0, Batches).Sum) / total);
        var (within, between, batches) = (0.0, 0.0, 0.0);
        foreach (var chain in chains)
        {
            var shift = chain.origin[quantity] - mean;
            for (var half = 0; half < 2; half++)
            {
                var (sum, count) = chain.Sum(quantity, half * Batches / 2, Batches / 2);
                within += (chain.squares[(half * chain.origin.Length) + quantity] - (sum * sum / count)) / (count - 1) / halves;
                between += Math.Pow(shift + (sum / count), 2) / (halves - 1);
            }

            for (var batch = 0; batch < Batches; batch++)
            {
                var (sum, count) = chain.Sum(quantity, batch, 1);
                batches += count * Math.Pow(shift + (sum / count), 2) / ((chains.Length * Batches) - 1);
            }
        }

        var variance = (within * (1 - (halves / total))) + between;
        return within > 0
            ? new ChainSummary(mean, Math.Sqrt(variance), Math.Sqrt(variance / within), total * Math.Min(1, variance / batches))
            : new ChainSummary(mean, 0, 1, total);
    }

    private (double Sum, int Count) Sum(int quantity, int firstBatch, int batches)
    {
        var (sum, count) = (0.0, 0);
        for (var batch = firstBatch; batch < firstBatch + batches; batch++)
        {
            (sum, count) = (sum + sums[(batch * quantities) + quantity], count + counts[batch]);
        }

        return (sum, count);
    }
}
