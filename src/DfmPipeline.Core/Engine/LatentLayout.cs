namespace DfmPipeline.Core.Engine;

/// <summary>
/// Orders all that is unobserved in one vector, by time: the factors, then the few errors that must be carried.
/// Their precision given the data is then a band matrix. The layout depends on the gaps but not on the parameters.
/// </summary>
internal sealed class LatentLayout
{
    private const int NeverSplit = 1 << 20;
    private static readonly int[] ShorterLinks = [24, 6];
    private readonly int[] factorsAt;
    private readonly (int Lag, int Factor)[] lagsAndFactors;

    private LatentLayout(FactorShape shape, ObservedSeries[] data, int longestLink)
    {
        (Shape, Rows, Lead) = (shape, data[0].Values.Length, Math.Max(0, shape.Lags - 1));
        foreach (var series in data)
        {
            Lead = Math.Max(Lead, series.Weights.Factors.Length - 1 + shape.LoadingLags);
        }

        lagsAndFactors = new (int, int)[shape.Factors * (shape.LoadingLags + 1)];
        for (var regressor = 0; regressor < lagsAndFactors.Length; regressor++)
        {
            lagsAndFactors[regressor] = Math.DivRem(regressor, shape.Factors);
        }

        var (freeTimes, next) = (new int[data.Length][], new int[Times]);
        for (var i = 0; i < data.Length; i++)
        {
            freeTimes[i] = ErrorChain.FreeTimes(data[i], Lead, longestLink);
            foreach (var time in freeTimes[i])
            {
                next[time]++;
            }
        }

        factorsAt = new int[Times];
        for (var time = 0; time < Times; time++)
        {
            factorsAt[time] = Size;
            Size += shape.Factors + next[time];
            next[time] = factorsAt[time] + shape.Factors;
        }

        Chains = new ErrorChain[data.Length];
        for (var i = 0; i < data.Length; i++)
        {
            var indexes = new int[freeTimes[i].Length];
            for (var n = 0; n < indexes.Length; n++)
            {
                indexes[n] = next[freeTimes[i][n]]++;
            }

            Chains[i] = new ErrorChain(this, data[i], shape.Series[i].Regressors, freeTimes[i], indexes);
        }

        Envelope = FindEnvelope();
        for (var j = 0; j < Size; j++)
        {
            Cost += (double)(Envelope[j] - j + 1) * (Envelope[j] - j + 1);
        }
    }

    public FactorShape Shape { get; }

    /// <summary>Of data.</summary>
    public int Rows { get; }

    /// <summary>Times before row 0, which the first observations reach back to: time = row + Lead.</summary>
    public int Lead { get; }

    public int Times => Lead + Rows;

    /// <summary>Of the latent vector.</summary>
    public int Size { get; }

    /// <summary>How many consecutive times the VAR, or a step of a plain series, ties together.</summary>
    public int Window => Math.Max(Shape.Lags, Shape.LoadingLags + (Shape.SerialErrors ? 1 : 0)) + 1;

    public ErrorChain[] Chains { get; }

    /// <summary>The last latent variable that each one is tied to.</summary>
    public int[] Envelope { get; }

    /// <summary>The sum of squared column heights: about the floating-point operations of one factorization.</summary>
    public double Cost { get; }

    /// <summary>Where gaps are long, tries stepping stones at a few spacings and keeps the cheapest layout. All are exact.</summary>
    public static LatentLayout Of(FactorShape shape, ObservedSeries[] data)
    {
        var best = new LatentLayout(shape, data, NeverSplit);
        var longest = 0;
        foreach (var chain in best.Chains)
        {
            foreach (var gap in chain.Gaps)
            {
                longest = Math.Max(longest, gap);
            }
        }

        foreach (var spacing in ShorterLinks)
        {
            if (spacing < longest && new LatentLayout(shape, data, spacing) is var other && other.Cost < best.Cost)
            {
                best = other;
            }
        }

        return best;
    }

    /// <summary>The first of the factors at a time.</summary>
    public int FactorsAt(int time) => factorsAt[time];

    /// <summary>The latent variable that a regressor (<c>lag × factors + factor</c>) means at a time.</summary>
    public int IndexOf(int time, int regressor) => factorsAt[time - (regressor / Shape.Factors)] + (regressor % Shape.Factors);

    /// <summary>Copies each factor's path out of a latent vector: factor k at time τ goes to <c>k × Times + τ</c>.</summary>
    public void GatherFactors(ReadOnlySpan<double> latent, Span<double> paths)
    {
        for (var time = 0; time < factorsAt.Length; time++)
        {
            for (var k = 0; k < Shape.Factors; k++)
            {
                paths[(k * factorsAt.Length) + time] = latent[factorsAt[time] + k];
            }
        }
    }

    /// <summary>A loading's regressor as its lag and factor, without the cost of a division.</summary>
    public (int Lag, int Factor) Split(int regressor) => lagsAndFactors[regressor];

    /// <summary>Where a regressor's value at row 0 lies, within paths from <see cref="GatherFactors"/>.</summary>
    public int PathOffset(int regressor) => (Split(regressor).Factor * Times) + Lead - Split(regressor).Lag;

    /// <summary>A regressor's value at each row.</summary>
    public Span<double> RegressorPath(Span<double> paths, int regressor) => paths.Slice(PathOffset(regressor), Rows);

    private int[] FindEnvelope()
    {
        var last = new int[Size];
        for (var time = 0; time < Times; time++)
        {
            last[factorsAt[time]] = factorsAt[Math.Min(time + Window, Times) - 1] + Shape.Factors - 1;
        }

        foreach (var chain in Chains)
        {
            foreach (var link in chain.Links)
            {
                last[link.From] = Math.Max(last[link.From], link.To);
            }
        }

        for (var j = 1; j < Size; j++)
        {
            last[j] = Math.Max(j, Math.Max(last[j], last[j - 1]));
        }

        return last;
    }
}
