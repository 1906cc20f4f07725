namespace DfmPipeline.Core.Numerics;

/// <summary>Statistics of values among which NaN marks a missing one.</summary>
internal static class Sample
{
    /// <summary>The standard deviation divides by n − 1.</summary>
    public static (double Mean, double StdDev) MeanAndStdDev(ReadOnlySpan<double> values)
    {
        var (count, sum, squares) = (0, 0.0, 0.0);
        foreach (var value in values)
        {
            (count, sum) = double.IsNaN(value) ? (count, sum) : (count + 1, sum + value);
        }

        var mean = sum / count;
        foreach (var value in values)
        {
            squares += double.IsNaN(value) ? 0 : (value - mean) * (value - mean);
        }

        return (mean, Math.Sqrt(squares / (count - 1)));
    }

    public static double[] Known(ReadOnlySpan<double> values)
    {
        var (known, count) = (new double[values.Length], 0);
        foreach (var value in values)
        {
            if (!double.IsNaN(value))
            {
                known[count++] = value;
            }
        }

        return known[..count];
    }

    /// <summary>
    /// The median, and a scale that equals the standard deviation for normal data and ignores the most extreme tenth.
    /// The interquartile range alone would be zero for a price that seldom changes.
    /// </summary>
    public static (double Median, double Scale) RobustSpread(ReadOnlySpan<double> values)
    {
        var sorted = Known(values);
        Array.Sort(sorted);
        var (median, range) = (Quantile(sorted, 0.5), Quantile(sorted, 0.75) - Quantile(sorted, 0.25));
        for (var n = 0; n < sorted.Length; n++)
        {
            sorted[n] = Math.Abs(sorted[n] - median);
        }

        Array.Sort(sorted);
        var scale = Math.Max(range / 1.349, Quantile(sorted, 0.9) / 1.645);
        var stdDev = MeanAndStdDev(values).StdDev;
        return (median, scale > 1e-6 * stdDev ? scale : stdDev);
    }

    /// <summary>Of ascending values, interpolating between them.</summary>
    public static double Quantile(ReadOnlySpan<double> sorted, double share)
    {
        var position = share * (sorted.Length - 1);
        var below = (int)position;
        return sorted[below] + ((position - below) * (sorted[Math.Min(below + 1, sorted.Length - 1)] - sorted[below]));
    }
}
