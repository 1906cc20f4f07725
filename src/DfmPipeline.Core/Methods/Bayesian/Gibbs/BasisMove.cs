using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// Metropolis steps that stretch one factor of a block, or add some of one to another, while the parameters make up for it.
/// In a wide panel the loadings pin the factors and the factors the loadings, so the two Gibbs steps alone cross these directions very slowly.
/// An anchor keeps its zeros, so its likelihood enters; every other series' stays as it is.
/// </summary>
internal sealed class BasisMove
{
    private const int MostProposals = 32;
    private readonly FactorGrid grid;
    private readonly int block, offset, size;
    private readonly double initialVariance;
    private readonly double[] loadingPrecisions, transitionPrecisions;

    // The number of free loadings on each factor, which the Jacobian of a stretch counts.
    private readonly int[] loadingCounts;

    // Σuuᵀ with the initial state, and ΣV⁻¹λλᵀ/σ² without the anchors, both in the basis that the sweep drew.
    private readonly double[] shockSquares, loadingSquares;

    // R and R⁻¹ so far, and the anchors' loadings under them.
    private readonly double[] matrix, inverse, anchorLoadings;
    private readonly double[] shocks, product, transition;

    public BasisMove(FactorGrid grid, Prior prior, int block)
    {
        (this.grid, this.block, (_, offset, size), initialVariance) = (grid, block, grid.Shape.Blocks[block], prior[PriorKey.InitialVariance]);
        loadingPrecisions = [.. Enumerable.Range(0, grid.Shape.LoadingLags + 1).Select(prior.LoadingPrecision)];
        transitionPrecisions = [.. Enumerable.Range(0, size * size * grid.Shape.Lags).Select(n => prior.TransitionPrecision((n / size % grid.Shape.Lags) + 1))];
        loadingCounts = [.. Enumerable.Range(offset, size).Select(k =>
            grid.Groups.Sum(group => group.Members.Count * group.Free.Count(a => group.Design.Regressors[a] % grid.Factors == k)))];
        (shockSquares, loadingSquares, matrix, inverse) = (new double[size * size], new double[size * size], new double[size * size], new double[size * size]);
        (shocks, product) = (new double[size * grid.Dynamics[block].Design.Size], new double[size * grid.Dynamics[block].Design.Size]);
        (transition, anchorLoadings) = (new double[transitionPrecisions.Length], new double[grid.Anchors.Length > 0 ? size : 0]);
    }

    /// <param name="statistics">Of <paramref name="latent"/>, as far as this block goes.</param>
    public void Apply(SufficientStatistics statistics, FactorParameters parameters, double[] latent, Random random)
    {
        SumShocks(statistics.DynamicsGram(block), parameters.Transition(block), latent);
        SumLoadings(parameters);
        FactorBasis.SetIdentity(matrix, size);
        FactorBasis.SetIdentity(inverse, size);
        for (var k = 0; k < anchorLoadings.Length; k++)
        {
            anchorLoadings[k] = AnchorLoading(parameters, k);
        }

        var current = LogDensity(statistics, parameters);
        for (var proposal = 0; proposal < Math.Min(3 * size * size, MostProposals); proposal++)
        {
            var (k, j) = (random.Next(size), random.Next(size));
            var step = ((2 * random.NextDouble()) - 1) * 3 / Math.Sqrt(grid.Times + loadingCounts[k]);
            Step(k, j, step);
            var proposed = LogDensity(statistics, parameters);
            if (Math.Log(random.NextDouble()) < proposed - current + (k == j ? step * (grid.Times - loadingCounts[k]) : 0))
            {
                current = proposed;
            }
            else
            {
                Step(k, j, -step);
            }
        }

        FactorBasis.Change(parameters, block, matrix, inverse, latent);
        for (var k = 0; k < anchorLoadings.Length; k++)
        {
            parameters.Loadings(grid.Anchors[offset + k]).Clear();
            AnchorLoading(parameters, k) = anchorLoadings[k];
        }
    }

    private ref double AnchorLoading(FactorParameters parameters, int k) =>
        ref parameters.Loadings(grid.Anchors[offset + k])[grid.Groups[grid.GroupOf[grid.Anchors[offset + k]]].Free[0]];

    // Factor k is multiplied by exp(step) when j is k, and else gains step × factor j.
    private void Step(int k, int j, double step)
    {
        var (forward, back) = k == j ? (Math.Exp(step) - 1, Math.Exp(-step) - 1) : (step, -step);
        for (var m = 0; m < size; m++)
        {
            matrix[(k * size) + m] += forward * matrix[(j * size) + m];
            inverse[(m * size) + j] += back * inverse[(m * size) + k];
        }

        if (k == j && anchorLoadings.Length > 0)
        {
            anchorLoadings[k] *= 1 + back;
        }
    }

    // The terms of the joint density that depend on the basis.
    private double LogDensity(SufficientStatistics statistics, FactorParameters parameters)
    {
        parameters.Transition(block).CopyTo(transition);
        FactorBasis.ChangeTransition(transition, size, matrix, inverse);
        Dense.Multiply(loadingSquares, inverse, product, size, size, size);
        var deviance = Simd.Dot(inverse, product);
        Dense.Multiply(matrix, shockSquares, product, size, size, size);
        deviance += Simd.Dot(matrix, product);
        for (var n = 0; n < transition.Length; n++)
        {
            deviance += transitionPrecisions[n] * transition[n] * transition[n];
        }

        for (var k = 0; k < anchorLoadings.Length; k++)
        {
            var (series, loading) = (grid.Anchors[offset + k], anchorLoadings[k]);
            var (design, at) = (grid.DesignOf(series), FactorBasis.Position(grid.Shape, series, block, 0));
            var row = matrix.AsSpan(k * size, size);
            var squares = design.Gain * loadingPrecisions[0];
            for (var m = 0; m < size; m++)
            {
                squares += row[m] * Simd.Dot(row, statistics.Gram(grid.GroupOf[series])[(((at + m) * design.Size) + at)..]);
            }

            deviance += loading * ((loading * squares) - (2 * Simd.Dot(row, statistics.Cross(series)[at..]))) / parameters.Variances[series];
        }

        return -deviance / 2;
    }

    private void SumShocks(ReadOnlySpan<double> gram, ReadOnlySpan<double> coefficients, double[] latent)
    {
        var width = shocks.Length / size;
        Array.Clear(shocks);
        Array.Clear(shockSquares);
        for (var k = 0; k < size; k++)
        {
            shocks[(k * width) + k] = 1;
            Simd.AddScaled(-1, coefficients.Slice(k * (width - size), width - size), shocks.AsSpan((k * width) + size));
        }

        Dense.Multiply(shocks, gram, product, size, width, width);
        Dense.AddProductTransposed(1, product, shocks, shockSquares, size, width, size);
        for (var time = 0; time < grid.Lead; time++)
        {
            var initial = latent.AsSpan((time * grid.Factors) + offset, size);
            Dense.AddProductTransposed(1 / initialVariance, initial, initial, shockSquares, size, 1, size);
        }
    }

    private void SumLoadings(FactorParameters parameters)
    {
        Array.Clear(loadingSquares);
        for (var i = 0; i < grid.Data.Length; i++)
        {
            var scale = Array.IndexOf(grid.Anchors, i) >= 0 ? 0 : grid.DesignOf(i).Gain / parameters.Variances[i];
            for (var lag = 0; lag < loadingPrecisions.Length && FactorBasis.Position(grid.Shape, i, block, lag) is >= 0 and var at; lag++)
            {
                var loadings = parameters.Loadings(i).Slice(at, size);
                for (var k = 0; k < size; k++)
                {
                    Simd.AddScaled(scale * loadingPrecisions[lag] * loadings[k], loadings, loadingSquares.AsSpan(k * size));
                }
            }
        }
    }
}
