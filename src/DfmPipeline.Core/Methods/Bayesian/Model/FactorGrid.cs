using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>Equations with the same regressors over the same rows, which share one Gram matrix and one posterior covariance.</summary>
/// <param name="Free">The positions among the regressors whose coefficients are not restricted to zero.</param>
/// <param name="Members">The series; empty for a block's VAR, whose regressors are its factors at lags 0 and up.</param>
internal sealed record EquationGroup(Design Design, Run[] Runs, int[] Free, List<int> Members);

/// <summary>
/// The Bayesian model laid over standardized data. Every series has white noise of its own frequency, so the factors are all
/// that is latent: factor k at a row is variable <c>(row + Lead) × factors + k</c>. Read-only once made.
/// </summary>
internal sealed class FactorGrid
{
    /// <param name="anchors">For each factor, the series that loads on it alone; or none.</param>
    public FactorGrid(FactorShape shape, ObservedSeries[] data, int[] anchors)
    {
        (Shape, Data, Anchors, Factors, Rows) = (shape, data, anchors, shape.Factors, data[0].Values.Length);
        (GroupOf, Squares) = (new int[data.Length], new double[data.Length]);
        var groups = new List<EquationGroup>();
        for (var i = 0; i < data.Length; i++)
        {
            (GroupOf[i], Squares[i]) = (Place(i, groups), Simd.Dot(data[i].Values, data[i].Values));
            groups[GroupOf[i]].Members.Add(i);
        }

        Groups = groups.ToArray();
        Dynamics = Array.ConvertAll(shape.Blocks, block => new EquationGroup(
            new Design(Factors, FactorShape.RegressorsOf(shape.Blocks, shape.Lags, other => other == block), [1]),
            [new Run(0, Rows - 1)],
            [.. Enumerable.Range(block.Size, block.Size * shape.Lags)],
            []));
        Reach = Math.Max(shape.Lags + 1, groups.Max(group => group.Design.Reach));
        Envelope = new int[Times * Factors];
        for (var j = 0; j < Envelope.Length; j++)
        {
            Envelope[j] = (Math.Min((j / Factors) + Reach, Times) * Factors) - 1;
        }
    }

    public FactorShape Shape { get; }

    public ObservedSeries[] Data { get; }

    public int[] Anchors { get; }

    public int Factors { get; }

    public int Rows { get; }

    /// <summary>The most consecutive times that one equation ties together.</summary>
    public int Reach { get; }

    /// <summary>Times before row 0. They are the initial state F₀, independent under the prior.</summary>
    public int Lead => Reach - 1;

    public int Times => Lead + Rows;

    public EquationGroup[] Groups { get; }

    /// <summary>By block.</summary>
    public EquationGroup[] Dynamics { get; }

    /// <summary>By series.</summary>
    public int[] GroupOf { get; }

    /// <summary>Σy², by series.</summary>
    public double[] Squares { get; }

    /// <summary>The last variable that each one is tied to.</summary>
    public int[] Envelope { get; }

    public Design DesignOf(int series) => Groups[GroupOf[series]].Design;

    /// <summary>The variable that a regressor (<c>lag × factors + factor</c>) means at a row.</summary>
    public int IndexOf(int row, int regressor) => ((row + Lead - (regressor / Factors)) * Factors) + (regressor % Factors);

    /// <summary>Reorders a latent vector into paths, each factor's times together.</summary>
    public void ToPaths(ReadOnlySpan<double> latent, Span<double> paths)
    {
        for (int k = 0, at = 0; k < Factors; k++)
        {
            for (var n = k; n < latent.Length; n += Factors)
            {
                paths[at++] = latent[n];
            }
        }
    }

    /// <summary>Within paths, a regressor's value at each row, taken <paramref name="back"/> rows earlier.</summary>
    public Span<double> Path(Span<double> paths, int regressor, int back) => paths.Slice((regressor % Factors * Times) + Lead - (regressor / Factors) - back, Rows);

    /// <summary>λ′G at a row, for given factors.</summary>
    public double Common(int series, ReadOnlySpan<double> loadings, ReadOnlySpan<double> latent, int row)
    {
        var (design, sum) = (DesignOf(series), 0.0);
        for (var a = 0; a < loadings.Length; a++)
        {
            for (int j = 0, at = IndexOf(row, design.Regressors[a]); j < design.Weights.Length; j++, at -= Factors)
            {
                sum += loadings[a] * design.Weights[j] * latent[at];
            }
        }

        return sum;
    }

    private int Place(int series, List<EquationGroup> groups)
    {
        var (regressors, weights, runs) = (Shape.Series[series].Regressors, Data[series].Weights.Factors, Data[series].Runs);
        var anchored = Array.IndexOf(Anchors, series);
        Design? design = null;
        for (var g = 0; g < groups.Count; g++)
        {
            if (groups[g].Design.Regressors.AsSpan().SequenceEqual(regressors) && groups[g].Design.Weights.AsSpan().SequenceEqual(weights))
            {
                design = groups[g].Design;
                if (anchored < 0 && groups[g].Free.Length == regressors.Length && groups[g].Runs.AsSpan().SequenceEqual(runs))
                {
                    return g;
                }
            }
        }

        int[] free = anchored < 0 ? [.. Enumerable.Range(0, regressors.Length)] : [Array.IndexOf(regressors, anchored)];
        groups.Add(new EquationGroup(design ?? new Design(Factors, regressors, weights), runs, free, []));
        return groups.Count - 1;
    }
}
