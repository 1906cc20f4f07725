using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>Regressions on one set of columns.</summary>
internal sealed class LeastSquares(double[][] columns)
{
    private readonly double[] gram = Gram(columns);

    public static double[] Gram(double[][] columns)
    {
        var gram = new double[columns.Length * columns.Length];
        for (var n = 0; n < gram.Length; n++)
        {
            gram[n] = Simd.Dot(columns[n / columns.Length], columns[n % columns.Length]);
        }

        return gram;
    }

    /// <summary>The columns of a VAR, lag 1's first, for the rows from <paramref name="lags"/> on.</summary>
    public static double[][] Lagged(double[][] paths, int lags) =>
        [.. Enumerable.Range(1, lags).SelectMany(lag => paths.Select(path => path[(lags - lag)..^lag]))];

    /// <summary>Each factor's smoothed path, from the layout's lead on.</summary>
    public static double[][] PathsOf(Smoother smoother)
    {
        var paths = new double[smoother.Layout.Shape.Factors * smoother.Layout.Times];
        smoother.Layout.GatherFactors(smoother.Means, paths);
        return [.. paths.Chunk(smoother.Layout.Times)];
    }

    /// <summary>A series' regressors, aggregated as it is, at the rows where it is observed and zero elsewhere.</summary>
    /// <param name="paths">Of each factor. Before its start a factor is at its mean.</param>
    /// <param name="lead">How many rows before the data the paths start.</param>
    public static double[][] Design(ModelSeries series, ObservedSeries data, double[][] paths, int lead) => Array.ConvertAll(series.Regressors, regressor =>
    {
        var (column, path, weights) = (new double[data.Values.Length], paths[regressor % paths.Length], data.Weights.Factors);
        for (var j = 0; j < weights.Length; j++)
        {
            var shift = lead - (regressor / paths.Length) - j;
            foreach (var run in data.Runs)
            {
                if (Math.Max(run.First, -shift) is var first && first <= run.Last)
                {
                    Simd.AddScaled(weights[j], path.AsSpan(first + shift, run.Last - first + 1), column.AsSpan(first));
                }
            }
        }

        return column;
    });

    public static double[] Residuals(double[] values, double[][] columns, ReadOnlySpan<double> coefficients)
    {
        double[] residuals = [.. values];
        for (var a = 0; a < columns.Length; a++)
        {
            Simd.AddScaled(-coefficients[a], columns[a], residuals);
        }

        return residuals;
    }

    public (double[] Coefficients, double[] Residuals) Fit(double[] values)
    {
        // A trace of ridge gives an answer even to a series with fewer values than columns.
        double[] normal = [.. gram];
        for (var a = 0; a < columns.Length; a++)
        {
            normal[a * (columns.Length + 1)] += 1e-8;
        }

        var coefficients = Array.ConvertAll(columns, column => Simd.Dot(column, values));
        return Dense.TrySolveNormal(normal, coefficients)
            ? (coefficients, Residuals(values, columns, coefficients))
            : throw new EstimationException("a regression on the factors has no solution.");
    }
}
