using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// Standard errors of the loadings under the restriction Var u = 1, by the delta method. The paper's variance, (2ΣûᵀD⁻¹û)⁻¹, treats the
/// indexes as observed and has a factor 2 too many, so its intervals are too narrow; these allow for the indexes and for every other parameter.
/// </summary>
internal sealed class LoadingErrors
{
    /// <summary>From this many units that share all parameters, errors are clustered by unit, which stays valid when an indicator's errors persist.</summary>
    public const int FewestClusters = 50;

    private readonly ParameterLayout layout;
    private readonly Information information;
    private readonly double[] sharedCovariance;

    // The gradient of the log scale of all indexes, with every unit's own parameters eliminated.
    private readonly double scaleVariance;
    private readonly double[] scaleGradient;

    public LoadingErrors(PanelData data, ParameterLayout layout, PanelParameters parameters)
    {
        (this.layout, information) = (layout, new Information(data, layout, parameters));
        sharedCovariance = layout.Structure == PanelStructure.Pooled && layout.Units >= FewestClusters ? Clustered(data, parameters) : information.SharedCovariance;
        scaleGradient = new double[information.Shared.Length];
        for (var unit = 0; unit < layout.Units && !layout.Structure.ScalesByUnit; unit++)
        {
            var slopes = ScaleSlopes(unit, 1);
            var (variance, passed) = information.Eliminate(unit, slopes.AsSpan(scaleGradient.Length));
            scaleVariance += variance;
            Simd.AddScaled(1, passed, scaleGradient);
            Simd.AddScaled(1, slopes.AsSpan(0, scaleGradient.Length), scaleGradient);
        }
    }

    /// <summary>Of the loading at a place in the layout, on the index of <paramref name="unit"/>. Null where the data say nothing on it.</summary>
    public double? Of(int place, int unit, double loading)
    {
        var (shared, slopes) = (scaleGradient.Length, ScaleSlopes(unit, loading));
        var own = slopes[shared..];
        var (scaleOnly, scalePassed) = information.Eliminate(unit, own);
        var (ownSlot, sharedSlot) = (Array.IndexOf(information.Own[unit], place), Array.BinarySearch(information.Shared, place));
        if (ownSlot >= 0)
        {
            var alone = new double[own.Length];
            (alone[ownSlot], own[ownSlot]) = (1, own[ownSlot] + 1);
            if (!(information.Eliminate(unit, alone).Variance > 0))
            {
                return null;
            }
        }
        else if (!(information.SharedCovariance[sharedSlot * (shared + 1)] > 0))
        {
            return null;
        }

        var (variance, gradient) = information.Eliminate(unit, own);
        if (layout.Structure.ScalesByUnit)
        {
            Simd.AddScaled(1, slopes.AsSpan(0, shared), gradient);
        }
        else
        {
            // The other units' part in the common scale.
            variance += (loading * loading * scaleVariance) - scaleOnly;
            Simd.AddScaled(loading, scaleGradient, gradient);
            Simd.AddScaled(-1, scalePassed, gradient);
        }

        if (ownSlot < 0)
        {
            gradient[sharedSlot] += 1;
        }

        variance += Dense.Quadratic(sharedCovariance, gradient);
        return variance is > 0 and < double.PositiveInfinity ? Math.Sqrt(variance) : null;
    }

    // A restricted loading is b √v, where v is the unit's index variance or the mean of all, and is 1 at the estimate.
    private double[] ScaleSlopes(int unit, double loading) =>
        Array.ConvertAll(information.VarianceSlopes[unit], slope => loading * slope / (layout.Structure.ScalesByUnit ? 2 : 2 * layout.Units));

    // H⁻¹(Σssᵀ)H⁻¹. Each unit's score s is that of the model in which it has every parameter to itself.
    private double[] Clustered(PanelData data, PanelParameters parameters)
    {
        var apart = new ParameterLayout(new PanelStructure(3, 2, 3, 3), layout.Units, layout.Indicators, null);
        var scores = Information.Score(new PanelSmoother(data, apart.Structure), apart, apart.Pack(parameters), parameters.Copy(apart.Structure));
        var size = information.Shared.Length;
        var (products, covariance) = (new double[size * size], new double[size * size]);
        for (var unit = 0; unit < layout.Units; unit++)
        {
            var places = Information.PlacesOf(apart, unit);
            var score = Array.ConvertAll(information.Shared, at => scores[places[at]]);
            Dense.AddProductTransposed(1, score, score, products, size, 1, size);
        }

        Square.AddSandwich(layout.Units / (layout.Units - 1.0), information.SharedCovariance, products, covariance, size);
        return covariance;
    }
}
