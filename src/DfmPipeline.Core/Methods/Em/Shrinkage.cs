namespace DfmPipeline.Core.Methods.Em;

/// <summary>The priors behind <c>shrinkage</c>, each worth a few observations, and the bound that keeps an error variance off zero.</summary>
/// <param name="VarianceFloor">On a standardized innovation variance.</param>
/// <param name="VarianceCount">Imagined innovations of variance <see cref="PriorVariance"/>, added to each series.</param>
/// <param name="ArPrecision">Of a normal prior on ρ, centred on zero.</param>
/// <param name="TransitionPrecision">Of a normal prior on each VAR coefficient, centred on zero, times its lag squared.</param>
internal sealed record Shrinkage(double VarianceFloor, double VarianceCount, double ArPrecision, double TransitionPrecision)
{
    /// <summary>Half of a standardized series' variance.</summary>
    public const double PriorVariance = 0.5;

    /// <summary>The textbook estimator.</summary>
    public static Shrinkage None { get; } = new(1e-4, 0, 0, 0);

    public static Shrinkage Standard { get; } = new(0.02, 10, 10, 5);

    /// <summary>The prior's variance and the floor apply to the error as observed, which for a quarter sums several months.</summary>
    public double FloorFor(double errorGain) => Math.Max(None.VarianceFloor, VarianceCount > 0 ? VarianceFloor / errorGain : VarianceFloor);
}
