using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Engine;

/// <summary>How a value sums its common part and its error over the rows up to its own, newest first.</summary>
/// <param name="Errors">The middle one belongs to this period alone, which lets the engine solve for it.</param>
internal sealed record AggregationWeights(double[] Factors, double[] Errors)
{
    /// <summary>A series at the grid's own frequency.</summary>
    public static AggregationWeights None { get; } = new([1], [1]);

    /// <summary>For a series with <paramref name="stride"/> rows to a period.</summary>
    public static AggregationWeights Of(SeriesSpec series, int stride)
    {
        if (stride == 1)
        {
            return None;
        }

        var atEnd = series.Aggregation == Aggregation.Last;
        var level = atEnd ? [1] : Flat(stride, 1.0 / stride);
        if (series.Transform is Transform.Lin or Transform.Log)
        {
            return new(level, level);
        }

        // Growth over a year sums a year of growth. Its windows overlap, so its error is a level's, and ρ carries the overlap.
        if (series.Transform == Transform.Pc1 && series.Frequency == Frequency.Quarterly)
        {
            return new(Convolve(level, Flat(4 * stride, 1)), level);
        }

        // 1, 2, 3, 2, 1 for a quarter (Mariano and Murasawa, 2003); 1, 1, 1 between ends of periods.
        var growth = atEnd ? Flat(stride, 1) : Convolve(Flat(stride, 1), Flat(stride, 1));
        return new(growth, growth);
    }

    /// <summary>The variance of the summed error when each is white noise of variance one.</summary>
    public double ErrorGain => Numerics.Simd.Dot(Errors, Errors);

    private static double[] Flat(int length, double value)
    {
        var weights = new double[length];
        weights.AsSpan().Fill(value);
        return weights;
    }

    private static double[] Convolve(double[] a, double[] b)
    {
        var result = new double[a.Length + b.Length - 1];
        for (var i = 0; i < a.Length; i++)
        {
            Numerics.Simd.AddScaled(a[i], b, result.AsSpan(i));
        }

        return result;
    }
}
