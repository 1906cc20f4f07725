using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// A group's indexes given all its data. Their precision is block tridiagonal, with −Q⁻¹T below the diagonal, and one
/// elimination gives what the Kalman smoother (59) gives, the likelihood (57), and the covariance of any two periods.
/// </summary>
internal sealed class GroupPosterior
{
    private readonly int size;

    // Var(Uₜ | Uₜ₊₁, data) and the regression of Uₜ on Uₜ₊₁.
    private readonly double[][] conditional;
    private readonly double[][] gains;

    private GroupPosterior(int size, int rows) => (this.size, conditional, gains, Means) = (size, new double[rows][], new double[rows][], new double[rows * size]);

    public double LogLikelihood { get; private set; }

    /// <summary>By period, then unit.</summary>
    public double[] Means { get; }

    public static GroupPosterior Of(UnitGroup group, PanelData data) => Try(group, data) ?? throw new EstimationException("the indexes' covariance is not positive definite.");

    /// <summary>Null when a covariance is not positive definite.</summary>
    public static GroupPosterior? Try(UnitGroup group, PanelData data)
    {
        var (size, posterior) = (group.Size, new GroupPosterior(group.Size, data.Rows));
        if (Square.Inverse(group.Covariance, size, out var shockVolume) is not { } shockPrecision || Square.Inverse(group.Start, size, out var deviance) is not { } startPrecision)
        {
            return null;
        }

        var coupling = Square.Product(shockPrecision, group.Transition, size);
        var (transposed, ahead) = (Square.Transpose(coupling, size), Square.Product(Square.Transpose(group.Transition, size), coupling, size));
        for (var row = 0; row < data.Rows; row++)
        {
            double[] precision = [.. row == 0 ? startPrecision : shockPrecision];
            Simd.AddScaled(row + 1 < data.Rows ? 1 : 0, ahead, precision);
            if (row > 0)
            {
                Simd.AddScaled(-1, Square.Product(coupling, posterior.gains[row - 1], size), precision);
            }

            deviance += Observe(group, data, row, precision, posterior.Means.AsSpan(row * size, size));
            if (Square.Inverse(precision, size, out var volume) is not { } inverse)
            {
                return null;
            }

            (posterior.conditional[row], posterior.gains[row]) = (inverse, Square.Product(inverse, transposed, size));
            deviance += volume + (row > 0 ? shockVolume : 0);
        }

        double[] information = [.. posterior.Means];
        posterior.Solve(posterior.Means);
        posterior.LogLikelihood = -(deviance - Simd.Dot(information, posterior.Means)) / 2;
        return posterior;
    }

    public ReadOnlySpan<double> MeanAt(int row) => Means.AsSpan(row * size, size);

    /// <summary>From the last period back: Var Uₜ, and Cov(Uₜ, Uₜ₊₁) for all but the last.</summary>
    public IEnumerable<(int Row, double[] Covariance, double[]? WithNext)> Covariances()
    {
        double[]? next = null;
        for (var row = gains.Length - 1; row >= 0; row--)
        {
            var withNext = next is null ? null : Square.Product(gains[row], next, size);
            next = [.. conditional[row]];
            if (withNext is not null)
            {
                Dense.AddProductTransposed(1, withNext, gains[row], next, size, size, size);
            }

            yield return (row, next, withNext);
        }
    }

    /// <summary>The covariance of one element of <see cref="Means"/> with all of them.</summary>
    public double[] CovarianceWith(int element)
    {
        var column = new double[Means.Length];
        column[element] = 1;
        Solve(column);
        return column;
    }

    // Adds BᵀD⁻¹B and BᵀD⁻¹y, and returns the part of −2 log L that does not involve the indexes.
    private static double Observe(UnitGroup group, PanelData data, int row, double[] precision, Span<double> information)
    {
        var (deviance, parameters, size) = (0.0, group.Parameters, group.Size);
        foreach (var (cell, value) in group.Known(data, row))
        {
            var variance = parameters.Variances[cell];
            group.AddRow(value / variance, cell, information);
            group.AddRow(parameters.Loadings[cell] / variance, cell, precision.AsSpan(((cell / data.Indicators) - group.First) * size));
            for (var k = 0; parameters.CrossLoadings is not null && k < size; k++)
            {
                group.AddRow(parameters.CrossLoadings[(cell * size) + k] / variance, cell, precision.AsSpan(k * size));
            }

            deviance += Math.Log(2 * Math.PI * variance) + (value * value / variance);
        }

        return deviance;
    }

    // Overwrites a vector with the posterior covariance times it.
    private void Solve(double[] vector)
    {
        var solved = new double[size];
        for (var n = 0; n < vector.Length - size; n++)
        {
            Simd.AddScaled(vector[n], gains[n / size].AsSpan(n % size * size, size), vector.AsSpan(((n / size) + 1) * size));
        }

        for (var row = gains.Length - 1; row >= 0; row--)
        {
            Array.Clear(solved);
            Square.AddProduct(conditional[row], vector.AsSpan(row * size, size), solved);
            if (row + 1 < gains.Length)
            {
                Square.AddProduct(gains[row], vector.AsSpan((row + 1) * size, size), solved);
            }

            solved.CopyTo(vector, row * size);
        }
    }
}
