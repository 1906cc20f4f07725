using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>Where coefficients lie in <see cref="FactorParameters.Values"/>.</summary>
internal static class ParameterPlaces
{
    public static int LoadingsAt(this FactorParameters parameters, int series) => OffsetOf(parameters, parameters.Loadings(series));

    public static int TransitionAt(this FactorParameters parameters, int block) => OffsetOf(parameters, parameters.Transition(block));

    public static IEnumerable<int> LoadingPlaces(this FactorParameters parameters, int series) =>
        Enumerable.Range(parameters.LoadingsAt(series), parameters.Shape.Series[series].Regressors.Length);

    public static IEnumerable<int> TransitionPlaces(this FactorParameters parameters, int block) =>
        Enumerable.Range(parameters.TransitionAt(block), parameters.Transition(block).Length);

    private static int OffsetOf(FactorParameters parameters, ReadOnlySpan<double> part) => parameters.Values.AsSpan().Overlaps(part, out var offset) ? offset : 0;
}
