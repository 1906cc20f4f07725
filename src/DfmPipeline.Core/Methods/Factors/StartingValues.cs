using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>Where an iterative fit begins: at principal components, or at the last fit.</summary>
internal static class StartingValues
{
    private const double LeastVariance = 0.01;

    /// <summary>Each block's factors are the leading components of what the blocks before it, or after it, left of its series, gaps at zero.</summary>
    public static FactorParameters Cold(FactorShape shape, ObservedSeries[] data, bool lastBlockFirst = false)
    {
        var rows = data[0].Values.Length;
        var residuals = Array.ConvertAll(data, Spread);
        var factors = new double[shape.Factors][];
        var parameters = new FactorParameters(shape);
        for (var turn = 0; turn < shape.Blocks.Length; turn++)
        {
            var b = lastBlockFirst ? shape.Blocks.Length - 1 - turn : turn;
            var (_, offset, size) = shape.Blocks[b];
            List<double[]> members = [], plain = [];
            for (var i = 0; i < data.Length; i++)
            {
                if (Array.IndexOf(shape.Series[i].Regressors, offset) >= 0)
                {
                    members.Add(residuals[i]);
                    (data[i].IsPlain ? plain : []).Add(residuals[i]);
                }
            }

            var components = LeadingComponents.Of(plain.Count >= size ? plain : members, size);
            for (var k = 0; k < size; k++)
            {
                foreach (var values in members)
                {
                    Simd.AddScaled(-Simd.Dot(values, components[k]), components[k], values);
                }

                Simd.Scale(Math.Sqrt(rows), factors[offset + k] = components[k]);
            }

            YuleWalker(components, shape.Lags, parameters.Transition(b), parameters.Covariance(b));
        }

        for (var i = 0; i < data.Length; i++)
        {
            Regress(parameters, i, data[i], factors, LeastVariance);
        }

        return parameters;
    }

    /// <summary>
    /// The last parameters in the units of the new standardization. A series that is new, or has changed blocks,
    /// is regressed on the factors they give. Null when the blocks or lags differ, or too few series remain.
    /// </summary>
    public static FactorParameters? Warm(FactorParameters last, FactorShape shape, ObservedSeries[] data, double leastVariance = LeastVariance)
    {
        var old = last.Shape;
        if (!old.Blocks.AsSpan().SequenceEqual(shape.Blocks) || old.Lags != shape.Lags || old.LoadingLags != shape.LoadingLags)
        {
            return null;
        }

        var parameters = new FactorParameters(shape);
        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            last.Transition(b).CopyTo(parameters.Transition(b));
            last.Covariance(b).CopyTo(parameters.Covariance(b));
        }

        var added = new List<int>();
        var matches = Matches(old, shape);
        for (var i = 0; i < data.Length; i++)
        {
            // A scale that changes twentyfold is a change of units, under which standardized parameters stand as they are.
            var j = matches[i];
            var ratio = j >= 0 && old.Series[j].Scale / shape.Series[i].Scale is > 0.05 and < 20 and var near ? near : 1;
            if (j < 0)
            {
                added.Add(i);
                parameters.Variances[i] = 1;
                continue;
            }

            Simd.AddScaled(ratio, last.Loadings(j), parameters.Loadings(i));
            (parameters.Ar[i], parameters.Variances[i]) = (shape.SerialErrors ? last.Ar[j] : 0, last.Variances[j] * ratio * ratio);
        }

        // Zero loadings keep the added series from informing the factors they are regressed on.
        if (added.Count > 0)
        {
            if (data.Length - added.Count < shape.Factors || Posterior.Of(parameters, data) is not { } posterior)
            {
                return null;
            }

            var factors = new double[shape.Factors][];
            for (var k = 0; k < factors.Length; k++)
            {
                factors[k] = [.. Enumerable.Range(0, data[0].Values.Length).Select(row => posterior.Factor(k, row))];
            }

            added.ForEach(i => Regress(parameters, i, data[i], factors, leastVariance));
        }

        return parameters;
    }

    /// <summary>For each series of a shape, its index in an older one where it loads on the same factors, else −1.</summary>
    public static int[] Matches(FactorShape old, FactorShape shape)
    {
        var known = new Dictionary<string, int>();
        for (var j = 0; j < old.Series.Length; j++)
        {
            known[old.Series[j].Id] = j;
        }

        return Array.ConvertAll(shape.Series, series =>
            known.TryGetValue(series.Id, out var j) && old.Series[j].Regressors.AsSpan().SequenceEqual(series.Regressors) ? j : -1);
    }

    // A quarter's value stands in for each of its months.
    private static double[] Spread(ObservedSeries series)
    {
        double[] values = [.. series.Values];
        foreach (var run in series.IsPlain ? [] : series.Runs)
        {
            values.AsSpan(Math.Max(0, run.First - (series.Weights.Errors.Length / 2))..run.First).Fill(values[run.First]);
        }

        return values;
    }

    // Sample autocovariances divided by the full length always give a stationary VAR.
    private static void YuleWalker(double[][] factors, int lags, Span<double> transition, Span<double> covariance)
    {
        var (size, rows) = (factors.Length, factors[0].Length);
        var states = size * lags;
        var (normal, cross) = (new double[states * states], new double[size * states]);
        double Autocovariance(int a, int b, int lag) => lag < 0 ? Autocovariance(b, a, -lag) : Simd.Dot(factors[a].AsSpan(lag), factors[b]) / rows;
        for (var c = 0; c < states; c++)
        {
            for (var d = 0; d < states; d++)
            {
                normal[(c * states) + d] = Autocovariance(c % size, d % size, (d / size) - (c / size)) + (c == d ? 1e-6 : 0);
            }

            for (var k = 0; k < size; k++)
            {
                cross[(k * states) + c] = Autocovariance(k, c % size, (c / size) + 1);
            }
        }

        _ = Dense.TryCholesky(normal, states);
        cross.CopyTo(transition);
        for (var k = 0; k < size; k++)
        {
            Dense.SolveCholesky(normal, transition.Slice(k * states, states));
            covariance[k * (size + 1)] = 1 + 1e-6;
        }

        Dense.AddProductTransposed(-1, transition, cross, covariance, size, states, size);
        Dense.Symmetrize(covariance, size);
    }

    private static void Regress(FactorParameters parameters, int series, ObservedSeries data, double[][] factors, double leastVariance)
    {
        var (regressors, rows) = (parameters.Shape.Series[series].Regressors, data.Values.Length);
        var (design, normal) = (new double[regressors.Length * rows], new double[regressors.Length * regressors.Length]);
        var loadings = parameters.Loadings(series);
        for (var a = 0; a < regressors.Length; a++)
        {
            var (lag, factor) = Math.DivRem(regressors[a], factors.Length);
            var column = design.AsSpan(a * rows, rows);
            for (var j = 0; j < data.Weights.Factors.Length; j++)
            {
                foreach (var run in data.Runs)
                {
                    var first = Math.Max(run.First, lag + j);
                    if (first <= run.Last)
                    {
                        Simd.AddScaled(data.Weights.Factors[j], factors[factor].AsSpan(first - lag - j, run.Last - first + 1), column[first..]);
                    }
                }
            }

            loadings[a] = Simd.Dot(column, data.Values);
            normal[a * (regressors.Length + 1)] = 1e-3;
        }

        Dense.AddProductTransposed(1, design, design, normal, regressors.Length, rows, regressors.Length);
        _ = Dense.TrySolveNormal(normal, loadings);
        double[] residuals = [.. data.Values];
        for (var a = 0; a < regressors.Length; a++)
        {
            Simd.AddScaled(-loadings[a], design.AsSpan(a * rows, rows), residuals);
        }

        var squares = Simd.Dot(residuals, residuals) + 1e-12;
        var ar = parameters.Shape.SerialErrors ? Math.Clamp(Simd.Dot(residuals.AsSpan(1), residuals) / squares, -0.9, 0.9) : 0;
        parameters.Ar[series] = ar;
        parameters.Variances[series] = Math.Max(leastVariance, squares / Math.Max(1, data.Count) * (1 - (ar * ar))) / data.Weights.ErrorGain;
    }
}
