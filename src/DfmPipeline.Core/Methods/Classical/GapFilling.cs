using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics.Interpolation;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>Completes a series for principal components, as Mosley, Chan and Gibberd (2023) do. No nowcast reads the filled values.</summary>
internal static class GapFilling
{
    private const int Reach = 3;

    /// <summary>Filled, and less its new mean, since components are those of the covariance matrix.</summary>
    public static double[] Centered(ObservedSeries series)
    {
        var filled = Fill(series);
        var mean = filled.Average();
        return Array.ConvertAll(filled, value => value - mean);
    }

    /// <summary>A cubic spline inside, the median at the ends, and then each filled value is averaged with three neighbours on each side.</summary>
    public static double[] Fill(ObservedSeries series)
    {
        double[] rough = [.. series.Values];
        if (series.Count == 0 || series.Count == rough.Length)
        {
            return rough;
        }

        var (first, last) = (series.Runs[0].First, series.Runs[^1].Last);
        if (series.Runs.Length > 1)
        {
            // A spline can swing far out in a long gap, so it is kept within the observed range.
            double[] rows = [.. Enumerable.Range(first, last - first + 1).Where(series.IsObserved).Select(row => (double)row)];
            var values = Array.ConvertAll(rows, row => series.Values[(int)row]);
            var (spline, least, most) = (CubicSpline.InterpolateNaturalSorted(rows, values), values.Min(), values.Max());
            for (var row = first; row < last; row++)
            {
                rough[row] = series.IsObserved(row) ? rough[row] : Math.Clamp(spline.Interpolate(row), least, most);
            }
        }

        var sorted = rough[first..(last + 1)];
        Array.Sort(sorted);
        var median = Sample.Quantile(sorted, 0.5);
        rough.AsSpan(0, first).Fill(median);
        rough.AsSpan(last + 1).Fill(median);

        double[] filled = [.. series.Values];
        for (var row = 0; row < filled.Length; row++)
        {
            for (var step = series.IsObserved(row) ? Reach + 1 : -Reach; step <= Reach; step++)
            {
                filled[row] += rough[Math.Clamp(row + step, 0, rough.Length - 1)] / ((2 * Reach) + 1);
            }
        }

        return filled;
    }
}
