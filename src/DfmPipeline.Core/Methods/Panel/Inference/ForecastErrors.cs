using DfmPipeline.Core.Numerics;
using MathNet.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>The skewness √b₁ and kurtosis b₂ of a sample, with the tests of Bowman and Shenton (1975).</summary>
internal sealed record Normality(int Count, double Skewness, double Kurtosis)
{
    public double SkewnessP => TwoSided(Skewness / Math.Sqrt(6.0 / Count));

    public double KurtosisP => TwoSided((Kurtosis - 3) / Math.Sqrt(24.0 / Count));

    /// <summary>χ² with two degrees of freedom under normality.</summary>
    public double BowmanShenton => Count * ((Skewness * Skewness / 6) + ((Kurtosis - 3) * (Kurtosis - 3) / 24));

    public double BowmanShentonP => Math.Exp(-BowmanShenton / 2);

    public static double TwoSided(double score) => SpecialFunctions.Erfc(Math.Abs(score) / Math.Sqrt(2));

    public static Normality Of(IReadOnlyCollection<double> sample)
    {
        var mean = sample.Sum() / sample.Count;
        double second = 0, third = 0, fourth = 0;
        foreach (var value in sample)
        {
            var square = (value - mean) * (value - mean);
            (second, third, fourth) = (second + square, third + (square * (value - mean)), fourth + (square * square));
        }

        return new Normality(sample.Count, third * Math.Sqrt(sample.Count) / Math.Pow(second, 1.5), fourth * sample.Count / (second * second));
    }
}

/// <summary>The standardized one-step forecast errors (65). Filtering a period's values one at a time divides them by the Cholesky factor of Fₜ.</summary>
internal static class ForecastErrors
{
    /// <summary>By indicator. The value that ends a diffuse start has no forecast.</summary>
    public static List<double>[] Of(PanelParameters parameters, PanelData data)
    {
        var errors = Enumerable.Range(0, data.Indicators).Select(_ => new List<double>()).ToArray();
        foreach (var group in UnitGroup.All(parameters))
        {
            var size = group.Size;
            double[] mean = new double[size], covariance = [.. group.Start], gain = new double[size];
            for (var row = 0; row < data.Rows; row++)
            {
                foreach (var (cell, value) in group.Known(data, row))
                {
                    for (var j = 0; j < size; j++)
                    {
                        gain[j] = group.Signal(cell, covariance.AsSpan(j * size, size));
                    }

                    var (error, variance) = (value - group.Signal(cell, mean), group.Signal(cell, gain) + parameters.Variances[cell]);
                    Simd.AddScaled(error / variance, gain, mean);
                    Dense.AddProductTransposed(-1 / variance, gain, gain, covariance, size, 1, size);
                    if (variance < 1e-5 * UnitGroup.DiffuseVariance)
                    {
                        errors[cell % data.Indicators].Add(error / Math.Sqrt(variance));
                    }
                }

                double[] nextMean = new double[size], nextCovariance = [.. group.Covariance];
                Square.AddProduct(group.Transition, mean, nextMean);
                Square.AddSandwich(1, group.Transition, covariance, nextCovariance, size);
                (mean, covariance) = (nextMean, nextCovariance);
            }
        }

        return errors;
    }
}
