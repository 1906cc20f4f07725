using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>The E-step of both cycles: the likelihood, and the expected sufficient statistics given all the data.</summary>
internal sealed class PanelSmoother
{
    private readonly PanelData data;
    private readonly (int First, int Last)[] spans;

    public PanelSmoother(PanelData data, PanelStructure structure)
    {
        var units = data.Units.Length;
        (this.data, spans) = (data, [.. Enumerable.Range(0, units).Select(data.SpanOf)]);
        (Counts, Squares) = data.Totals();
        (Regressors, Stride) = (structure.CrossLoadings ? units : 1, structure.Independent ? 1 : units + 1);
        (IndexSquares, IndexProducts) = (new double[Counts.Length * Regressors * Regressors], new double[Counts.Length * Regressors]);
        var length = structure.Independent ? units : units * units;
        (Initial, Lagged, Current, Successive) = (new double[length], new double[length], new double[length], new double[length]);
        Steps = Array.ConvertAll(spans, span => structure.Independent ? Math.Max(0, span.Last - span.First) : data.Rows - 1);
        Means = new double[units * data.Rows];
    }

    /// <summary>For each cell, its number of values.</summary>
    public int[] Counts { get; }

    /// <summary>For each cell, Σy².</summary>
    public double[] Squares { get; }

    /// <summary>How many indexes a cell loads on: its own, or all.</summary>
    public int Regressors { get; }

    /// <summary>For each cell, ΣE[uuᵀ] over its values.</summary>
    public double[] IndexSquares { get; }

    /// <summary>For each cell, ΣE[u]y.</summary>
    public double[] IndexProducts { get; }

    /// <summary>The step between diagonal elements of the four moments below. Independent units keep the diagonal alone.</summary>
    public int Stride { get; }

    /// <summary>E[U₁U₁ᵀ].</summary>
    public double[] Initial { get; }

    /// <summary>ΣE[UₜUₜᵀ] over all periods but the last.</summary>
    public double[] Lagged { get; }

    /// <summary>ΣE[UₜUₜᵀ] over all periods but the first.</summary>
    public double[] Current { get; }

    /// <summary>ΣE[Uₜ₊₁Uₜᵀ].</summary>
    public double[] Successive { get; }

    /// <summary>For each unit, the transitions in those sums. An independent unit counts from its first value to its last.</summary>
    public int[] Steps { get; }

    /// <summary>The smoothed indexes by unit, then period.</summary>
    public double[] Means { get; }

    /// <summary>The log-likelihood; −∞ for parameters that are no stationary model.</summary>
    public double Run(PanelParameters parameters)
    {
        foreach (var sums in (double[][])[IndexSquares, IndexProducts, Initial, Lagged, Current, Successive])
        {
            Array.Clear(sums);
        }

        var likelihood = parameters.Structure.Independent ? RunIndependent(parameters) : RunCoupled(parameters);
        return double.IsFinite(likelihood) ? likelihood : double.NegativeInfinity;
    }

    private double RunIndependent(PanelParameters parameters)
    {
        var (p, deviance) = (data.Indicators, 0.0);
        var (weights, volumes, filtered) = (new double[p], new double[p], new (double Mean, double Variance)[data.Rows]);
        for (var unit = 0; unit < spans.Length; unit++)
        {
            for (int i = 0, cell = unit * p; i < p; i++, cell++)
            {
                var variance = parameters.Variances[cell];
                volumes[i] = unit > 0 && variance == parameters.Variances[cell - p] ? volumes[i] : Math.Log(2 * Math.PI * variance);
                weights[i] = parameters.Loadings[cell] / variance;
                deviance += (Counts[cell] * volumes[i]) + (Squares[cell] / variance);
            }

            deviance += Filter(parameters, unit, weights, filtered);
            Smooth(parameters, unit, filtered);
        }

        return -deviance / 2;
    }

    // The Kalman filter (58) for one index, its indicators collapsed to bᵀD⁻¹b and bᵀD⁻¹y.
    private double Filter(PanelParameters parameters, int unit, double[] weights, (double Mean, double Variance)[] filtered)
    {
        var (persistence, shock) = (parameters.Persistence[unit], parameters.Shocks[unit]);
        var loadings = parameters.Loadings.AsSpan(unit * weights.Length, weights.Length);
        double mean = 0, variance = shock / (1 - (persistence * persistence)), deviance = 0, volume = 1;
        for (var row = spans[unit].First; row <= spans[unit].Last; row++)
        {
            double precision = 0, information = 0;
            var values = data.At(unit, row);
            for (var i = 0; i < values.Length; i++)
            {
                if (!double.IsNaN(values[i]))
                {
                    precision += weights[i] * loadings[i];
                    information += weights[i] * values[i];
                }
            }

            var (ratio, surprise) = (1 + (variance * precision), information - (precision * mean));
            variance /= ratio;
            deviance -= (mean * (information + surprise)) + (variance * surprise * surprise);
            (deviance, volume) = volume > 1e100 ? (deviance + Math.Log(volume), ratio) : (deviance, volume * ratio);
            filtered[row] = (mean += variance * surprise, variance);
            (mean, variance) = (persistence * mean, (persistence * persistence * variance) + shock);
        }

        return deviance + Math.Log(volume);
    }

    private void Smooth(PanelParameters parameters, int unit, (double Mean, double Variance)[] filtered)
    {
        var ((first, last), persistence, p) = (spans[unit], parameters.Persistence[unit], data.Indicators);
        Span<double> squares = IndexSquares.AsSpan(unit * p, p), products = IndexProducts.AsSpan(unit * p, p);
        double nextMean = 0, nextVariance = 0, lagged = 0, current = 0, successive = 0;
        for (var row = last; row >= first; row--)
        {
            var (mean, variance) = filtered[row];
            if (row < last)
            {
                var predicted = (persistence * persistence * variance) + parameters.Shocks[unit];
                var gain = variance * persistence / predicted;
                mean += gain * (nextMean - (persistence * mean));
                variance += gain * gain * (nextVariance - predicted);
                successive += (mean * nextMean) + (gain * nextVariance);
                lagged += (mean * mean) + variance;
                current += (nextMean * nextMean) + nextVariance;
            }

            var second = (mean * mean) + variance;
            var values = data.At(unit, row);
            for (var i = 0; i < values.Length; i++)
            {
                if (!double.IsNaN(values[i]))
                {
                    squares[i] += second;
                    products[i] += mean * values[i];
                }
            }

            (Means[(unit * data.Rows) + row], nextMean, nextVariance) = (mean, mean, variance);
        }

        (Initial[unit], Lagged[unit], Current[unit], Successive[unit]) = ((nextMean * nextMean) + nextVariance, lagged, current, successive);
    }

    private double RunCoupled(PanelParameters parameters)
    {
        if (UnitGroup.From(parameters, 0) is not { } group || GroupPosterior.Try(group, data) is not { } posterior)
        {
            return double.NegativeInfinity;
        }

        var size = group.Size;
        foreach (var (row, covariance, withNext) in posterior.Covariances())
        {
            double[] second = [.. covariance];
            var mean = posterior.MeanAt(row);
            Dense.AddProductTransposed(1, mean, mean, second, size, 1, size);
            Simd.AddScaled(1, second, row == 0 ? Initial : Current);
            if (withNext is not null)
            {
                Simd.AddScaled(1, second, Lagged);
                Simd.AddScaled(1, Square.Transpose(withNext, size), Successive);
                Dense.AddProductTransposed(1, posterior.MeanAt(row + 1), mean, Successive, size, 1, size);
            }

            foreach (var (cell, value) in group.Known(data, row))
            {
                var own = Regressors == 1 ? cell / data.Indicators : 0;
                Simd.AddScaled(1, second.AsSpan(own * Stride, Regressors * Regressors), IndexSquares.AsSpan(cell * Regressors * Regressors));
                Simd.AddScaled(value, mean.Slice(own, Regressors), IndexProducts.AsSpan(cell * Regressors));
            }

            for (var unit = 0; unit < size; unit++)
            {
                Means[(unit * data.Rows) + row] = mean[unit];
            }
        }

        return posterior.LogLikelihood;
    }
}
