using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Em;

/// <summary>
/// The M-step for one block's VAR. The stationary start depends on the parameters too, so least squares is corrected
/// by the start's gradient, which makes a fixed point a true maximum, and the step is halved until the objective gains.
/// </summary>
internal sealed class TransitionUpdate
{
    private const int MostHalvings = 12;
    private readonly LatentLayout layout;
    private readonly Shrinkage shrinkage;
    private readonly BlockLaw law;
    private readonly int block, size, lags, states;

    // ΣE[fₜfₜᵀ], ΣE[fₜsₜ₋₁ᵀ] and ΣE[sₜ₋₁sₜ₋₁ᵀ] for the state s = (fₜ, …, fₜ₋ₚ₊₁), and E[ssᵀ] at the start.
    private readonly double[] current, cross, lagged, start;
    private readonly double[] transition, covariance, residual, adjoint, work, product, normal;

    public TransitionUpdate(LatentLayout layout, int block, Shrinkage shrinkage)
    {
        (this.layout, this.block, this.shrinkage) = (layout, block, shrinkage);
        (size, lags) = (layout.Shape.Blocks[block].Size, layout.Shape.Lags);
        states = size * lags;
        law = new BlockLaw(size, lags);
        var most = Math.Max(size, states) * Math.Max(size, states);
        (current, covariance, residual) = (new double[size * size], new double[size * size], new double[size * size]);
        (cross, transition) = (new double[size * states], new double[size * states]);
        (lagged, start, adjoint) = (new double[states * states], new double[states * states], new double[states * states]);
        (work, product, normal) = (new double[most], new double[most], new double[states * states * (shrinkage.TransitionPrecision > 0 ? size * size : 1)]);
    }

    private int Shocks => layout.Times - lags;

    public double LogPrior(ReadOnlySpan<double> coefficients)
    {
        var sum = 0.0;
        for (var n = 0; n < coefficients.Length; n++)
        {
            sum -= Ridge(n % states) * coefficients[n] * coefficients[n] / 2;
        }

        return sum;
    }

    public static void MoveHalfway(Span<double> values, ReadOnlySpan<double> towards)
    {
        Simd.AddScaled(1, towards, values);
        Simd.Scale(0.5, values);
    }

    public void Update(FactorMoments moments, FactorParameters parameters)
    {
        var before = Prepare(moments, parameters);
        if (lags > 0 && !TrySolveTransition())
        {
            return;
        }

        Span<double> oldTransition = parameters.Transition(block), oldCovariance = parameters.Covariance(block);
        BestCovariance(transition, oldCovariance, covariance);
        for (var halvings = 0; halvings < MostHalvings; halvings++)
        {
            if (Objective(transition, covariance) >= before)
            {
                transition.CopyTo(oldTransition);
                covariance.CopyTo(oldCovariance);
                return;
            }

            MoveHalfway(transition, oldTransition);
            MoveHalfway(covariance, oldCovariance);
        }
    }

    /// <summary>
    /// Takes in an E-step and gives the objective as it stands.
    /// With X = CᵀXC + Γ⁻¹(E[ssᵀ] − Γ)Γ⁻¹, the start's gradient is XCΓ in the companion matrix C and X/2 in Σ.
    /// </summary>
    public double Prepare(FactorMoments moments, FactorParameters parameters)
    {
        Gather(moments);
        Span<double> oldTransition = parameters.Transition(block), oldCovariance = parameters.Covariance(block);
        var before = Objective(oldTransition, oldCovariance);
        Dense.Multiply(law.StartPrecision, start, work, states, states, states);
        Dense.Multiply(work, law.StartPrecision, adjoint, states, states, states);
        Simd.AddScaled(-1, law.StartPrecision, adjoint);
        _ = law.TrySumPowers(oldTransition, adjoint, transposed: true);
        if (lags > 0)
        {
            Dense.Multiply(oldTransition, law.StartCovariance, work, size, states, states);
            law.StartCovariance.AsSpan(0, (states - size) * states).CopyTo(work.AsSpan(size * states));
            Dense.Multiply(adjoint, work, product, size, states, states);
            Dense.Multiply(oldCovariance, product, transition, size, size, states);
            Simd.AddScaled(1, cross, transition);
        }

        return before;
    }

    /// <summary>
    /// Straight after <see cref="Prepare"/>: Σ⁻¹(A × lagged − B) + ridge ∘ A = 0 for the corrected cross moments B, as equations in A's entries.
    /// They go into a matrix whose rows are <paramref name="stride"/> long.
    /// </summary>
    public void NormalEquations(Span<double> matrix, int stride, Span<double> right)
    {
        for (var n = 0; n < transition.Length; n++)
        {
            var row = matrix.Slice(n * stride, transition.Length);
            row.Clear();
            for (var k = 0; k < size; k++)
            {
                Simd.AddScaled(law.ShockPrecision[(n / states * size) + k], lagged.AsSpan(n % states * states, states), row[(k * states)..]);
            }

            row[n] += Ridge(n % states);
        }

        Dense.Multiply(law.ShockPrecision, transition, product, size, size, states);
        product.AsSpan(0, transition.Length).CopyTo(right);
    }

    /// <summary>Σ for a new transition, after <see cref="Prepare"/>.</summary>
    public void BestCovariance(ReadOnlySpan<double> coefficients, ReadOnlySpan<double> oldCovariance, Span<double> result)
    {
        FindResidual(coefficients);
        residual.CopyTo(result);
        for (var k = 0; k < size && lags > 0; k++)
        {
            Dense.Multiply(adjoint.AsSpan(k * states, size), oldCovariance, work.AsSpan(k * size), 1, size, size);
        }

        if (lags > 0)
        {
            Dense.Multiply(oldCovariance, work, product, size, size, size);
            Simd.AddScaled(1, product.AsSpan(0, size * size), result);
        }

        Simd.Scale(1.0 / Shocks, result);
        Dense.Symmetrize(result, size);
    }

    /// <summary>The block's part of the expected log-likelihood and prior, after <see cref="Prepare"/>.</summary>
    public double Objective(ReadOnlySpan<double> coefficients, ReadOnlySpan<double> shocks)
    {
        if (!law.TrySet(coefficients, shocks))
        {
            return double.NegativeInfinity;
        }

        FindResidual(coefficients);
        var deviance = (Shocks * law.ShockLogDeterminant) + Simd.Dot(law.ShockPrecision, residual) + law.StartLogDeterminant + Simd.Dot(law.StartPrecision, start);
        return LogPrior(coefficients) - (deviance / 2);
    }

    private double Ridge(int column) => shrinkage.TransitionPrecision * ((column / size) + 1) * ((column / size) + 1);

    private void Gather(FactorMoments moments)
    {
        var (offset, last) = (layout.Shape.Blocks[block].Offset, layout.Times - 1);
        for (var c = 0; c < size + states; c++)
        {
            for (var d = c < size ? 0 : size; d < size + states; d++)
            {
                var sum = moments.Sum(c / size, offset + (c % size), d / size, offset + (d % size), lags, last);
                if (c < size)
                {
                    (d < size ? ref current[(c * size) + d] : ref cross[(c * states) + d - size]) = sum;
                    continue;
                }

                lagged[((c - size) * states) + d - size] = sum;
                start[((c - size) * states) + d - size] = moments.Sum(c / size, offset + (c % size), d / size, offset + (d % size), lags, lags);
            }
        }
    }

    // ΣE[uuᵀ] for u = fₜ − Asₜ₋₁.
    private void FindResidual(ReadOnlySpan<double> coefficients)
    {
        current.CopyTo(residual, 0);
        Dense.Multiply(coefficients, lagged, work, size, states, states);
        Simd.AddScaled(-2, cross, work);
        Dense.AddProductTransposed(1, work, coefficients, residual, size, states, size);
        Dense.Symmetrize(residual, size);
    }

    // Overwrites the corrected cross moments with the best transition.
    private bool TrySolveTransition()
    {
        if (shrinkage.TransitionPrecision == 0)
        {
            lagged.CopyTo(normal, 0);
            var solvable = Dense.TryCholesky(normal, states);
            for (var k = 0; k < size && solvable; k++)
            {
                Dense.SolveCholesky(normal, transition.AsSpan(k * states, states));
            }

            return solvable;
        }

        NormalEquations(normal, transition.Length, transition);
        return Dense.TrySolveNormal(normal, transition);
    }
}
