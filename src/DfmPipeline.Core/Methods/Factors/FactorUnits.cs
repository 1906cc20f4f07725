using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>The likelihood fixes neither a factor's scale nor its sign, so these are set by convention.</summary>
internal static class FactorUnits
{
    /// <summary>Gives each factor variance one, and the sign that agrees with the last fit's loadings, or else makes its loadings sum above zero.</summary>
    public static void Normalize(FactorParameters parameters, FactorParameters? last)
    {
        var shape = parameters.Shape;
        var by = new double[shape.Factors];
        var matches = last is not null && last.Shape.Blocks.AsSpan().SequenceEqual(shape.Blocks) ? StartingValues.Matches(last.Shape, shape) : null;
        for (var i = 0; i < shape.Series.Length; i++)
        {
            for (var a = 0; a < shape.Series[i].Regressors.Length; a++)
            {
                by[shape.Series[i].Regressors[a] % shape.Factors] += parameters.Loadings(i)[a] * (matches is null ? 1 : matches[i] < 0 ? 0 : last!.Loadings(matches[i])[a]);
            }
        }

        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            var (_, offset, size) = shape.Blocks[b];
            var law = new BlockLaw(size, shape.Lags);
            _ = law.TrySet(parameters.Transition(b), parameters.Covariance(b));
            for (var k = 0; k < size; k++)
            {
                var variance = shape.Lags == 0 ? parameters.Covariance(b)[k * (size + 1)] : law.StartCovariance[k * ((size * shape.Lags) + 1)];
                by[offset + k] = (by[offset + k] < 0 ? -1 : 1) / Math.Sqrt(variance);
            }
        }

        parameters.RescaleFactors(by);
    }
}
