using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// The regressors of an equation, Gₐ,ₜ = Σⱼ wⱼ f(factor a, t − lag a − j), and how a matrix over them maps to pairs of factors.
/// Pairs are laid out by the newer one's lag, the distance back to the older one, the newer factor and the older factor.
/// </summary>
internal sealed class Design
{
    private readonly int square;
    private readonly Entry[] entries;

    /// <param name="regressors">Each as <c>lag × factors + factor</c>, ascending.</param>
    public Design(int factors, int[] regressors, double[] weights)
    {
        (Regressors, Weights, square) = (regressors, weights, factors * factors);
        Reach = (regressors.Length == 0 ? 0 : regressors[^1] / factors) + weights.Length;
        Gain = Simd.Dot(weights, weights);
        var terms = regressors.Length * weights.Length;
        entries = new Entry[terms * terms];
        for (var n = 0; n < entries.Length; n++)
        {
            var ((a, i), (b, j)) = (Math.DivRem(n / terms, weights.Length), Math.DivRem(n % terms, weights.Length));
            var (one, other) = (Math.DivRem(regressors[a] + (i * factors), factors), Math.DivRem(regressors[b] + (j * factors), factors));
            var (newer, older) = one.Quotient <= other.Quotient ? (one, other) : (other, one);
            var pair = (((newer.Quotient * Reach) + older.Quotient - newer.Quotient) * square) + (newer.Remainder * factors) + older.Remainder;
            entries[n] = new Entry((a * regressors.Length) + b, pair, weights[i] * weights[j], one.Quotient == other.Quotient ? 1 : 0.5);
        }
    }

    public int[] Regressors { get; }

    /// <summary>w, newest first.</summary>
    public double[] Weights { get; }

    public int Size => Regressors.Length;

    /// <summary>How many consecutive times one row involves.</summary>
    public int Reach { get; }

    /// <summary>Σw². It scales the prior precision, so that a summed regressor is shrunk as much as a plain one.</summary>
    public double Gain { get; }

    /// <summary>Adds scale × Σ GₜᵀMGₜ over the runs to a quadratic form held as its changes from one time to the next.</summary>
    public void Spread(double scale, ReadOnlySpan<double> matrix, Run[] runs, PairTable changes)
    {
        var pairs = changes.ClearedWindow(Reach * Reach * square);
        foreach (var entry in entries)
        {
            pairs[entry.Pair] += entry.Share * entry.Weight * matrix[entry.Cell];
        }

        for (var lag = 0; lag < Reach; lag++)
        {
            var own = pairs.Slice(lag * Reach * square, (Reach - lag) * square);
            foreach (var (first, last) in runs)
            {
                Simd.AddScaled(scale, own, changes.At(first - lag));
                Simd.AddScaled(-scale, own, changes.At(last + 1 - lag));
            }
        }
    }

    /// <summary>The transpose of <see cref="Spread"/>: ΣE[GₜGₜᵀ] over the runs, from running sums of the factors' moments.</summary>
    public void Gather(PairTable running, Run[] runs, Span<double> gram)
    {
        var pairs = running.ClearedWindow(Reach * Reach * square);
        for (var lag = 0; lag < Reach; lag++)
        {
            var own = pairs.Slice(lag * Reach * square, (Reach - lag) * square);
            foreach (var (first, last) in runs)
            {
                Simd.AddScaled(1, running.At(last + 1 - lag)[..own.Length], own);
                Simd.AddScaled(-1, running.At(first - lag)[..own.Length], own);
            }
        }

        gram.Clear();
        foreach (var entry in entries)
        {
            gram[entry.Cell] += entry.Weight * pairs[entry.Pair];
        }
    }

    /// <param name="Share">A half where the cell and its mirror fall on one pair.</param>
    private readonly record struct Entry(int Cell, int Pair, double Weight, double Share);
}

/// <summary>For each time, a number for each pair of a factor then and a factor up to the grid's reach earlier.</summary>
internal sealed class PairTable(FactorGrid grid)
{
    private readonly int lead = grid.Lead;
    private readonly int stride = grid.Reach * grid.Factors * grid.Factors;
    private readonly double[] values = new double[(grid.Times + 1) * grid.Reach * grid.Factors * grid.Factors];
    private readonly double[] window = new double[grid.Reach * grid.Reach * grid.Factors * grid.Factors];

    /// <summary>By distance, newer factor and older factor. Rows run from −lead to one past the last.</summary>
    public Span<double> At(int row) => values.AsSpan((row + lead) * stride, stride);

    public void Clear() => Array.Clear(values);

    /// <summary>Room for the pairs of one row.</summary>
    public Span<double> ClearedWindow(int length)
    {
        Array.Clear(window, 0, length);
        return window.AsSpan(0, length);
    }
}
