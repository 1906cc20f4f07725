using DfmPipeline.Core.Steps;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>An equal mixture of normal laws: a predictive distribution, with one law for each draw of the parameters.</summary>
internal sealed class NormalMixture
{
    private readonly double[] means;
    private readonly double[] stdDevs;

    public NormalMixture(double[] means, double[] variances)
    {
        (this.means, stdDevs, Mean) = (means, Array.ConvertAll(variances, Math.Sqrt), means.Average());
        var sum = 0.0;
        for (var d = 0; d < means.Length; d++)
        {
            sum += variances[d] + ((means[d] - Mean) * (means[d] - Mean));
        }

        StdDev = Math.Sqrt(sum / means.Length);
    }

    public double Mean { get; }

    public double StdDev { get; }

    /// <summary>Newton's method from the normal quantile, held within a bracket that Chebyshev's inequality gives.</summary>
    public double Quantile(double share)
    {
        var (low, high) = (Mean - (StdDev / Math.Sqrt(share)), Mean + (StdDev / Math.Sqrt(1 - share)));
        var x = Mean + (StdDev * Normal.InvCDF(0, 1, share));
        for (var step = 0; step < 100 && StdDev > 0; step++)
        {
            var (below, density) = (0.0, 0.0);
            for (var d = 0; d < means.Length; d++)
            {
                var z = (x - means[d]) / stdDevs[d];
                below += SpecialFunctions.Erfc(-z / Constants.Sqrt2) / 2;
                density += Math.Exp(-z * z / 2) / (Constants.Sqrt2Pi * stdDevs[d]);
            }

            var excess = below - (share * means.Length);
            if (Math.Abs(excess) < 1e-6 * means.Length)
            {
                return density > 0 ? Math.Clamp(x - (excess / density), low, high) : x;
            }

            (low, high) = excess < 0 ? (x, high) : (low, x);
            x = x - (excess / density) is var next && next > low && next < high ? next : (low + high) / 2;
        }

        return x;
    }

    /// <summary>In a series' own units, placed at a mean that is known exactly.</summary>
    public Forecast ToForecast(double mean, double scale)
    {
        double At(double share) => mean + (scale * (Quantile(share) - Mean));
        return new Forecast(mean, scale * StdDev, At(0.05), At(0.16), At(0.5), At(0.84), At(0.95));
    }
}
