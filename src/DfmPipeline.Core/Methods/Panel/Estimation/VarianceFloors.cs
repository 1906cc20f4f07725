using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// The rule behind <c>shrinkage</c>. Where indicators' errors persist, the dynamic likelihood calls the smoothest indicator error-free and makes it the index.
/// The paper's first cycle as printed, (48) to (54), sees one period at a time and is not misled. So no error variance may fall far below its estimate there.
/// </summary>
internal static class VarianceFloors
{
    /// <summary>If the model is right both estimates agree, and a floor this many standard errors down does not bind.</summary>
    private const double Margin = 4;

    /// <summary>For each indicator. Only periods in which a unit has every indicator count.</summary>
    public static double[] Of(PanelData data)
    {
        var (p, (covariance, count)) = (data.Indicators, Covariance(data));
        var floors = Enumerable.Repeat(ParameterLayout.VarianceFloor, p).ToArray();
        if (p < 3 || count <= 2 * p || StaticFactor(covariance, p) is not var (loadings, variances))
        {
            return floors;
        }

        // The information on D, with the loadings free, is ½n Φ∘Φ, where Φ = D⁻¹ − D⁻¹b(bᵀD⁻¹b)⁻¹bᵀD⁻¹.
        double[] weights = [.. loadings.Select((loading, i) => loading / variances[i])];
        var signal = Simd.Dot(weights, loadings);
        double[] information = [.. Enumerable.Range(0, p * p).Select(n => count / 2.0 * Math.Pow((n / p == n % p ? 1 / variances[n % p] : 0) - (weights[n / p] * weights[n % p] / signal), 2))];
        return Square.Inverse(information, p, out _) is { } errors ? [.. floors.Select((floor, i) => Math.Max(floor, variances[i] - (Margin * Math.Sqrt(errors[i * (p + 1)]))))] : floors;
    }

    private static (double[] Covariance, int Count) Covariance(PanelData data)
    {
        var p = data.Indicators;
        var (products, sums, count) = (new double[p * p], new double[p], 0);
        for (var start = 0; start < data.Values.Length; start += p)
        {
            var values = data.Values.AsSpan(start, p);
            if (!double.IsNaN(Simd.Dot(values, values)))
            {
                count++;
                Simd.AddScaled(1, values, sums);
                for (var i = 0; i < p; i++)
                {
                    Simd.AddScaled(values[i], values, products.AsSpan(i * p));
                }
            }
        }

        Dense.AddProductTransposed(-1.0 / count, sums, sums, products, p, 1, p);
        Simd.Scale(1.0 / count, products);
        return (products, count);
    }

    // Null when it does not settle, as when the cross-section alone hardly identifies the variances.
    private static (double[] Loadings, double[] Variances)? StaticFactor(double[] covariance, int p)
    {
        var loadings = covariance.Chunk(p).MaxBy(row => Simd.Dot(row, row))!;
        double[] variances = [.. Enumerable.Range(0, p).Select(i => Math.Max(covariance[i * (p + 1)], ParameterLayout.VarianceFloor))], gain = new double[p], products = new double[p];
        for (var iteration = 0; iteration < 5000; iteration++)
        {
            for (var i = 0; i < p; i++)
            {
                (gain[i], products[i]) = (loadings[i] / variances[i], 0);
            }

            var unexplained = 1 / (1 + Simd.Dot(gain, loadings));
            Simd.Scale(unexplained, gain);
            Square.AddProduct(covariance, gain, products);
            var (second, change) = (Simd.Dot(gain, products) + unexplained, 0.0);
            for (var i = 0; i < p; i++)
            {
                var variance = Math.Max(covariance[i * (p + 1)] - (products[i] * products[i] / second), ParameterLayout.VarianceFloor);
                (change, loadings[i], variances[i]) = (Math.Max(change, Math.Abs(variance - variances[i])), products[i] / Math.Sqrt(second), variance);
            }

            if (change < 1e-7)
            {
                return (loadings, variances);
            }
        }

        return null;
    }
}
