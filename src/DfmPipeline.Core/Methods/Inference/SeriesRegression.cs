using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>A standardized series as a regression on the smoothed factors. Every array is by row, and zero where the series is missing.</summary>
internal sealed class SeriesRegression
{
    /// <param name="factorNoise">The mean variance of its common component that is due to the factors' being estimated.</param>
    /// <param name="generalized">Whether its loadings were estimated on quasi-differences, as EM does under AR(1) errors.</param>
    public SeriesRegression(FactorParameters parameters, int series, ObservedSeries data, int stride, double[][] paths, int lead, double factorNoise, bool generalized)
    {
        var design = LeastSquares.Design(parameters.Shape.Series[series], data, paths, lead);
        (Data, Stride, Residuals) = (data, stride, LeastSquares.Residuals(data.Values, design, parameters.Loadings(series)));
        var ar = generalized && data.IsPlain ? parameters.Ar[series] : 0;
        (Regressors, Innovations) = (Array.ConvertAll(design, column => Whiten(column, ar)), Whiten(Residuals, ar));

        // Residuals understate the errors by what the loadings, the mean and the factors have absorbed.
        var free = Math.Max(0, data.Count - 1 - parameters.Loadings(series).ToArray().Count(loading => loading != 0));
        var squares = Simd.Dot(Residuals, Residuals);
        Variance = (squares + (data.Count * factorNoise)) / free;
        Inflation = Variance * data.Count / Math.Max(squares, 1e-12);
        InnovationVariance = Inflation * Simd.Dot(Innovations, Innovations) / data.Count;
    }

    public ObservedSeries Data { get; }

    /// <summary>Rows to one of its periods.</summary>
    public int Stride { get; }

    /// <summary>ξ: the series less its common component.</summary>
    public double[] Residuals { get; }

    /// <summary>As the estimator saw them.</summary>
    public double[][] Regressors { get; }

    /// <summary>The residuals as the estimator saw them.</summary>
    public double[] Innovations { get; }

    /// <summary>Of the errors; not finite when the series has too few values to tell.</summary>
    public double Variance { get; }

    public double InnovationVariance { get; }

    /// <summary>The errors' variance over the residuals'.</summary>
    public double Inflation { get; }

    /// <summary>The Bartlett kernel's width in rows: ⌊T^¼⌋ of its own periods have weight.</summary>
    public int KernelWidth => ((int)Math.Pow(Data.Count, 0.25) + 1) * Stride;

    private double[] Whiten(double[] values, double ar)
    {
        if (ar == 0)
        {
            return values;
        }

        var white = new double[values.Length];
        foreach (var (first, last) in Data.Runs)
        {
            values.AsSpan(first..(last + 1)).CopyTo(white.AsSpan(first));
            Simd.AddScaled(-ar, values.AsSpan(first..last), white.AsSpan(first + 1));
            white[first] *= Math.Sqrt(1 - (ar * ar));
        }

        return white;
    }
}
