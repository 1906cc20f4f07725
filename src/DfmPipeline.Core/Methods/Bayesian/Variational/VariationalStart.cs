using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>The first law of the factors: from principal components, or from the last posterior.</summary>
internal static class VariationalStart
{
    public static FactorLaw Cold(FactorGrid grid, Prior prior)
    {
        var (shape, start) = (grid.Shape, StartingValues.Cold(grid.Shape, grid.Data));
        for (var i = 0; i < grid.Data.Length; i++)
        {
            // Those variances are of monthly errors, and a quarterly series has one error here.
            start.Variances[i] *= grid.Data[i].Weights.ErrorGain;
        }

        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            MakeShocksStandard(start, b);
        }

        if (grid.Anchors.Length > 0)
        {
            var wanted = FactorBasis.WithUnitShocks(shape);
            wanted.Variances.Fill(1);
            Array.ForEach(grid.Anchors, i => wanted.Loadings(i)[grid.Groups[grid.GroupOf[i]].Free[0]] = 1);
            FactorBasis.Align(start, wanted, []);
        }

        return new FactorAssembler(grid, prior[PriorKey.InitialVariance]).Condition(start);
    }

    /// <summary>q(F) on the new data under the last q(θ), in which a new series has no say. Null when the model has changed too much.</summary>
    public static FactorLaw? Warm(FactorGrid grid, Prior prior, VariationalPosterior last)
    {
        var (shape, old) = (grid.Shape, last.Model.Shape);
        var matches = StartingValues.Matches(old, shape);
        if (!old.Blocks.AsSpan().SequenceEqual(shape.Blocks) || old.Lags != shape.Lags || old.LoadingLags != shape.LoadingLags
            || !last.Model.Anchors.SequenceEqual(grid.Anchors.Select(i => shape.Series[i].Id))
            || matches.Count(j => j >= 0) < Math.Max(shape.Factors, matches.Length / 2))
        {
            return null;
        }

        var start = FactorBasis.WithUnitShocks(shape);
        start.Variances.Fill(1);
        int[] kept = [.. Enumerable.Range(0, matches.Length).Where(i => matches[i] >= 0)];
        foreach (var i in kept)
        {
            last.Model.Centre.Loadings(matches[i]).CopyTo(start.Loadings(i));
            start.Variances[i] = last.Model.Centre.Variances[matches[i]];
        }

        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            last.Model.Centre.Transition(b).CopyTo(start.Transition(b));
        }

        var assembler = new FactorAssembler(grid, prior[PriorKey.InitialVariance]);
        assembler.Begin(start);
        Array.ForEach(kept, i => assembler.Add(1, last.Series[matches[i]].Covariance, grid.DesignOf(i), grid.Data[i].Runs));
        last.AddTransitionTerms(assembler, grid, [new Run(0, grid.Rows - 1)]);
        return assembler.Finish(new FactorLaw(grid));
    }

    // With Σ = LLᵀ, the factors L⁻¹f have standard shocks, and L⁻¹ = LᵀΣ⁻¹.
    private static void MakeShocksStandard(FactorParameters parameters, int block)
    {
        var size = parameters.Shape.Blocks[block].Size;
        var (root, precision, transposed, inverse) = (parameters.Covariance(block).ToArray(), new double[size * size], new double[size * size], new double[size * size]);
        if (Dense.TryInvert(root, size, precision, out _))
        {
            for (var n = 0; n < root.Length; n++)
            {
                transposed[(n % size * size) + (n / size)] = root[n] = n % size > n / size ? 0 : root[n];
            }

            Dense.Multiply(transposed, precision, inverse, size, size, size);
            FactorBasis.Change(parameters, block, inverse, root, []);
        }

        FactorBasis.SetIdentity(parameters.Covariance(block), size);
    }
}
