using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>Random numbers for the sampler's inner loop.</summary>
internal static class Noise
{
    /// <summary>As a gamma draw. For whole degrees of freedom MathNet's χ² would sum that many squared normals.</summary>
    public static double ChiSquared(Random random, double degrees) => Gamma.Sample(random, degrees / 2, 0.5);

    /// <summary>Normal numbers by Marsaglia's polar method, where MathNet's would allocate or discard every second one.</summary>
    public static void Fill(Random random, Span<double> values, double stdDev)
    {
        for (var n = 0; n < values.Length;)
        {
            var (x, y) = ((2 * random.NextDouble()) - 1, (2 * random.NextDouble()) - 1);
            if ((x * x) + (y * y) is > 0 and < 1 and var square)
            {
                var scale = stdDev * Math.Sqrt(-2 * Math.Log(square) / square);
                values[n++] = scale * x;
                if (n < values.Length)
                {
                    values[n++] = scale * y;
                }
            }
        }
    }
}
