namespace DfmPipeline.Core.Engine;

/// <summary>
/// The parameters of xᵢₜ = λᵢ′Fₜ + eᵢₜ, eᵢₜ = ρᵢeᵢₜ₋₁ + εᵢₜ, and fₜ = A₁fₜ₋₁ + … + uₜ by block, for standardized data.
/// They lie in one array, so that an accelerator can treat them as a point.
/// </summary>
internal sealed class FactorParameters
{
    private readonly int[] loadingsAt;
    private readonly int[] blockAt;

    public FactorParameters(FactorShape shape)
    {
        Shape = shape;
        (loadingsAt, blockAt) = (new int[shape.Series.Length], new int[shape.Blocks.Length]);
        var length = 2 * shape.Series.Length;
        for (var i = 0; i < loadingsAt.Length; i++)
        {
            loadingsAt[i] = length;
            length += shape.Series[i].Regressors.Length;
        }

        for (var b = 0; b < blockAt.Length; b++)
        {
            blockAt[b] = length;
            length += shape.Blocks[b].Size * shape.Blocks[b].Size * (shape.Lags + 1);
        }

        Values = new double[length];
    }

    public FactorShape Shape { get; }

    /// <summary>All of them, <see cref="Variances"/> first.</summary>
    public double[] Values { get; }

    /// <summary>σ²: of each series' innovation ε.</summary>
    public Span<double> Variances => Values.AsSpan(0, loadingsAt.Length);

    /// <summary>ρ, by series.</summary>
    public Span<double> Ar => Values.AsSpan(loadingsAt.Length, loadingsAt.Length);

    /// <summary>λ: one for each of the series' regressors.</summary>
    public Span<double> Loadings(int series) => Values.AsSpan(loadingsAt[series], Shape.Series[series].Regressors.Length);

    /// <summary>Σ: the covariance of a block's shocks u.</summary>
    public Span<double> Covariance(int block) => Values.AsSpan(blockAt[block], Square(block));

    /// <summary>A: a row for each factor of the block, lag 1's columns first.</summary>
    public Span<double> Transition(int block) => Values.AsSpan(blockAt[block] + Square(block), Square(block) * Shape.Lags);

    public FactorParameters Clone()
    {
        var copy = new FactorParameters(Shape);
        Values.CopyTo(copy.Values, 0);
        return copy;
    }

    /// <summary>Multiplies each factor by a number, which may be negative, leaving the distribution of the data as it was.</summary>
    public void RescaleFactors(ReadOnlySpan<double> by)
    {
        for (var i = 0; i < loadingsAt.Length; i++)
        {
            var regressors = Shape.Series[i].Regressors;
            for (var a = 0; a < regressors.Length; a++)
            {
                Loadings(i)[a] /= by[regressors[a] % Shape.Factors];
            }
        }

        for (var b = 0; b < blockAt.Length; b++)
        {
            var size = Shape.Blocks[b].Size;
            var own = by.Slice(Shape.Blocks[b].Offset, size);
            for (var n = 0; n < size * size; n++)
            {
                Covariance(b)[n] *= own[n / size] * own[n % size];
            }

            for (var n = 0; n < size * size * Shape.Lags; n++)
            {
                Transition(b)[n] *= own[n / (size * Shape.Lags)] / own[n % size];
            }
        }
    }

    private int Square(int block) => Shape.Blocks[block].Size * Shape.Blocks[block].Size;
}
