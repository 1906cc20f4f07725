using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Starting values: the paper's (section 4.3), or an earlier fit's.</summary>
internal static class PanelStart
{
    /// <summary>The paper's values, for B1 D1 T1 Q1. A richer structure starts from that one's fit, so it ends no lower.</summary>
    public static PanelParameters Cold(PanelData data, ParameterLayout layout, Stopping stopping)
    {
        var (pooled, scores) = StaticFactor(data, 30, 1e-5, stopping.Cancellation);

        // (64): the autoregression of the static scores.
        double successive = 0, lagged = 0;
        for (var n = 1; n < scores.Length; n++)
        {
            if (n % data.Rows > 0 && scores[n] != 0)
            {
                (successive, lagged) = (successive + (scores[n] * scores[n - 1]), lagged + (scores[n - 1] * scores[n - 1]));
            }
        }

        var persistence = lagged > 0 ? Math.Clamp(successive / lagged, -0.995, 0.995) : 0;
        Array.Fill(pooled.Persistence, persistence);
        Array.Fill(pooled.Shocks, 1 - (persistence * persistence));
        if (layout.Structure == PanelStructure.Pooled)
        {
            return pooled;
        }

        var pooledLayout = new ParameterLayout(PanelStructure.Pooled, layout.Units, layout.Indicators, null) { Floors = layout.Floors };
        return Feasible(TwoCycleEm.Run(data, pooledLayout, pooled, stopping with { Progress = null }).Parameters.Copy(layout.Structure), layout);
    }

    /// <summary>Static factor analysis by (48) to (54), from loadings of 1/p (60) and the variances they leave (62). The scores are by unit, then period.</summary>
    public static (PanelParameters Parameters, double[] Scores) StaticFactor(PanelData data, int iterations, double tolerance, CancellationToken cancellation)
    {
        var (p, signs) = (data.Indicators, Signs(data));
        var (parameters, smoother) = (new PanelParameters(PanelStructure.Pooled, data.Units.Length, p), new PanelSmoother(data, PanelStructure.Pooled));
        var loading = 1.0 / Math.Max(p, 2);
        for (var cell = 0; cell < parameters.Loadings.Length; cell++)
        {
            (parameters.Loadings[cell], parameters.Variances[cell]) = (signs[cell % p] * loading, 1 - (loading * loading));
        }

        Array.Fill(parameters.Shocks, 1);
        var (before, after) = (double.NegativeInfinity, smoother.Run(parameters));
        for (var iteration = 0; iteration < iterations && after - before > tolerance * Math.Abs(after); iteration++)
        {
            cancellation.ThrowIfCancellationRequested();
            MeasurementCycle.Maximize(smoother, parameters, _ => ParameterLayout.VarianceFloor);
            (before, after) = (after, smoother.Run(parameters));
        }

        return (parameters, smoother.Means);
    }

    /// <summary>An earlier fit in today's scales, with average parameters for units that have entered. Null when its indicators were others.</summary>
    public static PanelParameters? Warm(PanelFit last, Indicator[] indicators, string[] units, ParameterLayout layout)
    {
        if (!last.Indicators.Select(one => (one.Id, one.LessIsBetter)).SequenceEqual(indicators.Select(one => (one.Id, one.LessIsBetter))))
        {
            return null;
        }

        var start = last.ParametersOf(units, layout.Structure);
        start.Diffuse = null;
        for (var cell = 0; cell < start.Loadings.Length; cell++)
        {
            var ratio = last.Indicators[cell % indicators.Length].Scale / indicators[cell % indicators.Length].Scale;
            (start.Loadings[cell], start.Variances[cell]) = (start.Loadings[cell] * ratio, start.Variances[cell] * ratio * ratio);
            Simd.Scale(ratio, start.CrossLoadings is { } cross ? cross.AsSpan(cell * units.Length, units.Length) : default);
        }

        return Feasible(start, layout);
    }

    // Links that suited other units may be too strong for these, and are halved until the model is stationary.
    private static PanelParameters Feasible(PanelParameters start, ParameterLayout layout)
    {
        for (var attempt = 0; attempt < 20 && layout.Structure.LinkedDynamics; attempt++)
        {
            layout.Unpack(layout.Pack(start), start);
            if (UnitGroup.From(start, 0) is { } group && Square.Inverse(group.Covariance, group.Size, out _) is not null)
            {
                break;
            }

            Simd.Scale(0.5, start.Spillovers);
            Simd.Scale(0.5, start.ShockCorrelations);
            start.SpilloverDecay = start.SpilloverDecay is { } spillover ? spillover with { Strength = spillover.Strength / 2 } : null;
            start.ShockDecay = start.ShockDecay is { } shocks ? shocks with { Strength = shocks.Strength / 2 } : null;
        }

        return start;
    }

    // The paper turns its indicators until all are positively correlated. Equal loadings on ones that are not can be a saddle,
    // so each starts with the sign it has in the first principal component.
    private static double[] Signs(PanelData data)
    {
        var p = data.Indicators;
        var (products, values) = (new double[p * p], new double[p]);
        for (var start = 0; start < data.Values.Length; start += p)
        {
            for (var i = 0; i < p; i++)
            {
                values[i] = double.IsNaN(data.Values[start + i]) ? 0 : data.Values[start + i];
            }

            for (var i = 0; i < p; i++)
            {
                Simd.AddScaled(values[i], values, products.AsSpan(i * p));
            }
        }

        var component = products.Chunk(p).MaxBy(row => Simd.Dot(row, row))!;
        for (var iteration = 0; iteration < 50; iteration++)
        {
            var next = new double[p];
            Simd.Scale(1 / Math.Sqrt(Simd.Dot(component, component)), component);
            Square.AddProduct(products, component, next);
            component = next;
        }

        return Array.ConvertAll(component, value => value < 0 ? -1.0 : 1);
    }
}
