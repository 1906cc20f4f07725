namespace DfmPipeline.Core.Numerics;

/// <summary>The central 95% interval of a normal distribution.</summary>
internal static class Normal95
{
    /// <summary>From the mean to either end, in standard deviations.</summary>
    public const double Reach = 1.959963984540054;
}
