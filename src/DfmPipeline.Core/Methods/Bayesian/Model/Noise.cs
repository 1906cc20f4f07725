namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>Normal numbers for the sampler's inner loop, where MathNet's would allocate or discard every second one.</summary>
internal static class Noise
{
    /// <summary>Marsaglia's polar method.</summary>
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
