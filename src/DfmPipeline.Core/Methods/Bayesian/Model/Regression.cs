using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// The conjugate regression of one group of equations, with precision ΣGGᵀ + a diagonal prior over the free coefficients.
/// Vectors and matrices passed in and out cover every regressor, with zeros where one is restricted.
/// </summary>
internal sealed class Regression(EquationGroup group)
{
    private readonly int[] free = group.Free;
    private readonly int size = group.Design.Size;
    private readonly double[] root = new double[group.Free.Length * group.Free.Length];
    private readonly double[] work = new double[group.Free.Length];

    /// <summary>By regressor.</summary>
    public double[] PriorPrecision { get; } = new double[group.Design.Size];

    /// <summary>For a unit error variance, after <see cref="Invert"/>.</summary>
    public double[] Covariance { get; } = new double[group.Design.Size * group.Design.Size];

    public bool TryFactor(ReadOnlySpan<double> gram)
    {
        for (var a = 0; a < free.Length; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                root[(a * free.Length) + b] = gram[(free[a] * size) + free[b]] + (a == b ? PriorPrecision[free[a]] : 0);
            }
        }

        return Dense.TryCholesky(root, free.Length);
    }

    /// <summary>Writes the posterior mean μ and returns the sum of squares it explains, μᵀΣ⁻¹μ.</summary>
    public double Solve(ReadOnlySpan<double> cross, Span<double> mean)
    {
        var (count, explained) = (free.Length, 0.0);
        for (var a = 0; a < count; a++)
        {
            var sum = cross[free[a]];
            for (var b = 0; b < a; b++)
            {
                sum -= root[(a * count) + b] * work[b];
            }

            work[a] = sum / root[a * (count + 1)];
            explained += work[a] * work[a];
        }

        mean.Clear();
        AddBackSolved(mean);
        return explained;
    }

    /// <summary>Adds a draw from N(0, scale² × Σ).</summary>
    public void AddNoise(Random random, double scale, Span<double> coefficients)
    {
        Noise.Fill(random, work, scale);
        AddBackSolved(coefficients);
    }

    /// <summary>Sets <see cref="Covariance"/> and returns the divergence from the prior of one equation whose mean is zero.</summary>
    public double Invert()
    {
        var divergence = 0.0;
        for (var a = 0; a < free.Length; a++)
        {
            Array.Clear(work);
            work[a] = 1;
            Dense.SolveCholesky(root, work);
            for (var b = 0; b <= a; b++)
            {
                Covariance[(free[a] * size) + free[b]] = Covariance[(free[b] * size) + free[a]] = work[b];
            }

            var (prior, pivot) = (PriorPrecision[free[a]], root[a * (free.Length + 1)]);
            divergence += ((prior * work[a]) - 1 + Math.Log(pivot * pivot / prior)) / 2;
        }

        return divergence;
    }

    // Adds L⁻ᵀ × work.
    private void AddBackSolved(Span<double> coefficients)
    {
        for (var a = free.Length - 1; a >= 0; a--)
        {
            var value = work[a] / root[a * (free.Length + 1)];
            coefficients[free[a]] += value;
            for (var b = 0; b < a; b++)
            {
                work[b] -= value * root[(a * free.Length) + b];
            }
        }
    }
}
