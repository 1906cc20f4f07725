using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>
/// What a block's VAR implies: the precision of its shocks, and the stationary law of (fₜ, …, fₜ₋ₚ₊₁), from which it starts.
/// A workspace: each <see cref="TrySet"/> overwrites it.
/// </summary>
internal sealed class BlockLaw(int size, int lags)
{
    // 2³² periods: a root this close to one is a unit root.
    private const int MostDoublings = 32;
    private readonly int states = size * lags;
    private readonly double[] power = new double[size * lags * size * lags];
    private readonly double[] work = new double[size * size * Math.Max(1, lags * lags)];

    /// <summary>Σ⁻¹.</summary>
    public double[] ShockPrecision { get; } = new double[size * size];

    public double ShockLogDeterminant { get; private set; }

    /// <summary>Γ, which solves Γ = CΓCᵀ + Σ for the companion matrix C.</summary>
    public double[] StartCovariance { get; } = new double[size * lags * size * lags];

    public double[] StartPrecision { get; } = new double[size * lags * size * lags];

    public double StartLogDeterminant { get; private set; }

    /// <summary>False when the VAR is not stationary or the covariance not positive definite.</summary>
    public bool TrySet(ReadOnlySpan<double> transition, ReadOnlySpan<double> covariance)
    {
        covariance.CopyTo(work);
        if (!Dense.TryInvert(work, size, ShockPrecision, out var shocks))
        {
            return false;
        }

        Array.Clear(StartCovariance);
        for (var i = 0; i < size && lags > 0; i++)
        {
            covariance.Slice(i * size, size).CopyTo(StartCovariance.AsSpan(i * states));
        }

        if (!TrySumPowers(transition, StartCovariance, transposed: false))
        {
            return false;
        }

        StartCovariance.CopyTo(work, 0);
        var valid = Dense.TryInvert(work, states, StartPrecision, out var start);
        (ShockLogDeterminant, StartLogDeterminant) = (shocks, start);
        return valid;
    }

    /// <summary>Overwrites X with Σₖ Cᵏ X Cᵏᵀ, or the same with Cᵀ for C, by doubling. False when the sum diverges.</summary>
    public bool TrySumPowers(ReadOnlySpan<double> transition, Span<double> x, bool transposed)
    {
        for (var i = 0; i < states; i++)
        {
            for (var j = 0; j < states; j++)
            {
                power[transposed ? (j * states) + i : (i * states) + j] = i < size ? transition[(i * states) + j] : i - size == j ? 1 : 0;
            }
        }

        for (var doubling = 0; doubling < MostDoublings; doubling++)
        {
            var norm = Simd.Dot(power, power);
            if (!(norm > 1e-20 && norm < 1e60))
            {
                Dense.Symmetrize(x, states);
                return norm <= 1e-20;
            }

            Dense.Multiply(power, x, work, states, states, states);
            Dense.AddProductTransposed(1, work, power, x, states, states, states);
            Dense.Multiply(power, power, work, states, states, states);
            work.CopyTo(power, 0);
        }

        return false;
    }
}
