using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>What reports call a coefficient.</summary>
internal static class ParameterNames
{
    /// <summary>Such as <c>PAYEMS on global.2, lag 0</c>.</summary>
    public static string LoadingName(this FactorShape shape, int series, int position)
    {
        var (lag, factor) = Math.DivRem(shape.Series[series].Regressors[position], shape.Factors);
        return $"{shape.Series[series].Id} on {shape.FactorNames()[factor]}, lag {lag}";
    }

    /// <summary>Such as <c>global.1 on global.2, lag 1</c>.</summary>
    public static string TransitionName(this FactorShape shape, int block, int entry)
    {
        var ((_, offset, size), names) = (shape.Blocks[block], shape.FactorNames());
        var (row, column) = Math.DivRem(entry, size * shape.Lags);
        return $"{names[offset + row]} on {names[offset + (column % size)]}, lag {(column / size) + 1}";
    }
}
