namespace DfmPipeline.Core.Methods.Equations;

/// <summary>A band from past errors: their recent typical size, times the square root of how turbulent this period's inputs are.</summary>
internal sealed class PastErrors
{
    /// <summary>In periods of the target.</summary>
    private const double HalfLife = 12;
    private const double Cap = 4;
    private const double IgnoranceCount = 0.5;

    // Errors over their own period's volatility, capped, by periods back; and the weight of each.
    private readonly double[] scaled;
    private readonly double[] weights;

    /// <param name="errors">By periods before the one nowcast; NaN where the target is unknown.</param>
    /// <param name="turbulence">The same way: the mean squared standardized input, weighted by influence. It is one in ordinary times.</param>
    /// <param name="targetScale">The error of knowing nothing, which counts as half a past error.</param>
    public PastErrors(double[] errors, double[] turbulence, double targetScale)
    {
        double Volatility(int back) => Math.Sqrt((1 + turbulence[back]) / 2);
        (scaled, weights) = (new double[errors.Length], new double[errors.Length]);
        var newest = Array.FindIndex(errors, error => !double.IsNaN(error));
        for (var back = 0; back < errors.Length; back++)
        {
            (scaled[back], weights[back]) = double.IsNaN(errors[back]) ? (0, 0) : (errors[back] / Volatility(back), Math.Pow(0.5, (back - newest + 1) / HalfLife));
        }

        // √(π/2) times the mean absolute error is a normal standard deviation, and suits fat tails better than the root mean square.
        var total = weights.Sum();
        var size = targetScale;
        for (var pass = 0; pass < 4; pass++)
        {
            var sum = scaled.Zip(weights, (error, weight) => weight * Math.Min(Math.Abs(error), Cap * size)).Sum();
            size = ((Math.Sqrt(Math.PI / 2) * sum) + (IgnoranceCount * targetScale)) / (total + IgnoranceCount);
        }

        (Typical, StdDev) = (size, size * Volatility(0) * (1 + (1 / (total + 2))));
        scaled = Array.ConvertAll(scaled, error => Math.Clamp(error, -Cap * size, Cap * size));
    }

    /// <summary>The errors' standard deviation in ordinary times.</summary>
    public double Typical { get; }

    /// <summary>For this period, with a small allowance for how few errors it rests on.</summary>
    public double StdDev { get; }

    /// <summary>With the errors of the same target's nowcast for another period, made on the same past days.</summary>
    public double CorrelationWith(PastErrors other)
    {
        var (cross, own, others) = (0.0, 0.0, 0.0);
        for (var back = 0; back < Math.Min(scaled.Length, other.scaled.Length); back++)
        {
            if (weights[back] > 0 && other.weights[back] > 0)
            {
                (cross, own, others) = (cross + (scaled[back] * other.scaled[back]), own + (scaled[back] * scaled[back]), others + (other.scaled[back] * other.scaled[back]));
            }
        }

        return own * others > 0 ? cross / Math.Sqrt(own * others) : 0;
    }
}
