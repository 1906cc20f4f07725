using System.Buffers;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>One set of parameters with its law of the factors, as a share of a nowcast.</summary>
/// <param name="indexes">Of each series by its id.</param>
internal sealed class ConditionalPart(FactorGrid grid, IReadOnlyDictionary<string, int> indexes, FactorParameters parameters, FactorLaw law, double share) : ILinearPart
{
    private readonly Dictionary<int, double> variances = [];
    private readonly Dictionary<int, double[]> responses = [];

    public FactorParameters Parameters => parameters;

    public FactorLaw Law => law;

    /// <summary>The mean of λ′G, standardized.</summary>
    public double Common(int series, int row) => grid.Common(series, parameters.Loadings(series), law.Means, row);

    /// <summary>Of a value that is not known, standardized.</summary>
    public double Variance(int series, int row)
    {
        if (!variances.TryGetValue(Key(series, row), out var variance))
        {
            var half = HalfSolved(series, row, out _);
            variances[Key(series, row)] = variance = Simd.Dot(half, half) + parameters.Variances[series];
        }

        return variance;
    }

    /// <summary>Of two values that are not known, standardized.</summary>
    public double Covariance(int series, int row, int other, int otherRow) =>
        series == other && row == otherRow ? Variance(series, row) : grid.Common(other, parameters.Loadings(other), Response(series, row), otherRow);

    public double Mean(string target, int row) => share * Expected(target, row);

    public double Expected(string series, int row) => indexes.TryGetValue(series, out var i)
        ? grid.Shape.Series[i].Mean + (Scale(i) * (grid.Data[i].IsObserved(row) ? grid.Data[i].Values[row] : Common(i, row)))
        : double.NaN;

    public SeriesWeights Weights(string target, int row)
    {
        var (own, paths, byRow) = (indexes[target], new double[law.Means.Length], new double[grid.Rows]);
        var known = grid.Data[own].IsObserved(row);
        if (!known)
        {
            grid.ToPaths(Response(own, row), paths);
        }

        return id =>
        {
            if (!indexes.TryGetValue(id, out var series))
            {
                return null;
            }

            WriteWeights(series, paths, share * Scale(own) / Scale(series), byRow);
            byRow[row] += known && series == own ? share : 0;
            return new RowWeights(byRow, 0);
        };
    }

    public (double Weight, double StdDev)? Surprise(string target, int row, string series, int seriesRow)
    {
        if (!indexes.TryGetValue(series, out var i))
        {
            return null;
        }

        var (own, variance) = (indexes[target], Variance(i, seriesRow));
        var covariance = grid.Data[own].IsObserved(row) ? 0 : Covariance(own, row, i, seriesRow);
        return (share * Scale(own) / Scale(i) * covariance / variance, Scale(i) * Math.Sqrt(variance));
    }

    private double Scale(int series) => grid.Shape.Series[series].Scale;

    private int Key(int series, int row) => (series * grid.Rows) + row;

    // L⁻¹h for the common component hᵀF. It is zero before the component's oldest factor, so only the rest is returned.
    private double[] HalfSolved(int series, int row, out int from)
    {
        var design = grid.DesignOf(series);
        from = grid.IndexOf(row + 1 - design.Reach, 0);
        var form = ArrayPool<double>.Shared.Rent(law.Means.Length);
        form.AsSpan(from..law.Means.Length).Clear();
        for (var n = 0; n < design.Size * design.Weights.Length; n++)
        {
            var (a, j) = Math.DivRem(n, design.Weights.Length);
            form[grid.IndexOf(row - j, design.Regressors[a])] += parameters.Loadings(series)[a] * design.Weights[j];
        }

        law.Precision.SolveLower(form, from);
        var half = form[from..law.Means.Length];
        ArrayPool<double>.Shared.Return(form);
        return half;
    }

    // Ω⁻¹h: each factor's covariance with the common component.
    private double[] Response(int series, int row)
    {
        if (!responses.TryGetValue(Key(series, row), out var response))
        {
            responses[Key(series, row)] = response = new double[law.Means.Length];
            HalfSolved(series, row, out var from).CopyTo(response, from);
            law.Precision.SolveUpper(response);
        }

        return response;
    }

    // The mean is hᵀΩ⁻¹b, and a value adds λ/σ² times itself to b.
    private void WriteWeights(int series, double[] responsePaths, double scale, double[] weights)
    {
        var design = grid.DesignOf(series);
        Array.Clear(weights);
        for (var n = 0; n < design.Size * design.Weights.Length; n++)
        {
            var (a, j) = Math.DivRem(n, design.Weights.Length);
            Simd.AddScaled(scale * parameters.Loadings(series)[a] * design.Weights[j] / parameters.Variances[series], grid.Path(responsePaths, design.Regressors[a], j), weights);
        }

        grid.Data[series].ClearGaps(weights);
    }
}
