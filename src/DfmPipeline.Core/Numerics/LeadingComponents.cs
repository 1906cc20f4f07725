namespace DfmPipeline.Core.Numerics;

/// <summary>The leading principal components by subspace iteration, whose cost is linear in both series and periods.</summary>
internal static class LeadingComponents
{
    private const int Sweeps = 25;

    /// <summary>Orthonormal directions in time, close to the leading ones: good for starting values, not for inference.</summary>
    public static double[][] Of(IReadOnlyList<double[]> series, int count)
    {
        // Spare directions speed up the leading ones when eigenvalues lie close together.
        var rows = series[0].Length;
        var width = Math.Max(count, Math.Min(count + 2, Math.Min(series.Count, rows)));
        var (basis, next) = (new double[width][], new double[width][]);
        var state = 0x9E3779B97F4A7C15UL;
        for (var k = 0; k < width; k++)
        {
            (basis[k], next[k]) = (new double[rows], new double[rows]);
            for (var t = 0; t < rows; t++)
            {
                state = (state * 6364136223846793005UL) + 1442695040888963407UL;
                basis[k][t] = ((state >> 11) / (double)(1UL << 53)) - 0.5;
            }
        }

        for (var sweep = 0; sweep < Sweeps; sweep++)
        {
            // A trace of the old basis keeps the directions distinct when the series have too low a rank.
            for (var k = 0; k < width; k++)
            {
                Array.Clear(next[k]);
                Simd.AddScaled(1e-6, basis[k], next[k]);
            }

            foreach (var values in series)
            {
                for (var k = 0; k < width; k++)
                {
                    Simd.AddScaled(Simd.Dot(values, basis[k]), values, next[k]);
                }
            }

            Orthonormalize(next);
            (basis, next) = (next, basis);
        }

        return basis[..count];
    }

    private static void Orthonormalize(double[][] vectors)
    {
        for (var k = 0; k < vectors.Length; k++)
        {
            for (var j = 0; j < k; j++)
            {
                Simd.AddScaled(-Simd.Dot(vectors[j], vectors[k]), vectors[j], vectors[k]);
            }

            Simd.Scale(1 / Math.Sqrt(Simd.Dot(vectors[k], vectors[k])), vectors[k]);
        }
    }
}
