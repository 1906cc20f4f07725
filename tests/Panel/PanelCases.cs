using DfmPipeline.Core.Methods.Panel;

namespace DfmPipeline.Tests.Panel;

/// <summary>What the tests and the study both run.</summary>
internal static class PanelCases
{
    public static IEnumerable<string> AllStructures =>
        from b in Enumerable.Range(1, 4) from d in Enumerable.Range(1, 2) from t in Enumerable.Range(1, 6) from q in Enumerable.Range(1, 6) select new PanelStructure(b, d, t, q).ToString();

    /// <summary>Each form alone, and some together.</summary>
    public static string[] Recovered { get; } = ["B1", "B2", "B3", "B4", "D2", "T2", "T3", "T4", "T5", "T6", "Q2", "Q3", "Q4", "Q5", "Q6", "B3 D2 T3 Q3", "T5 Q5", "B3 D2 T6 Q6", "B4 D2 T4 Q4"];

    /// <summary>Long enough for a unit's own parameters to be sharp, with a tenth of the values missing.</summary>
    public static SimulatedPanel ForRecovery(string structure) => SimulatedPanel.Of(structure, PanelStructure.Parse(structure)!.IsSpatial ? 6 : 3, 3000, seed: 1, gaps: 0.1);

    /// <summary>Small enough for the dense reference, with a quarter of the values missing.</summary>
    public static SimulatedPanel ForDense(string structure, int seed = 1) => SimulatedPanel.Of(structure, 3, 6, seed, gaps: 0.25);

    /// <summary>Estimates of the true indexes, by unit and then period: the model's, the mean of the standardized indicators, and static factor scores.</summary>
    public static (double[] Index, double[] Mean, double[] Static) Rivals(SimulatedPanel simulated)
    {
        var data = simulated.Data();
        var fit = simulated.Fit(data);
        var panel = PanelData.Of(data, fit.Units, fit.Indicators);
        var smoother = new PanelSmoother(panel, fit.Estimates.Structure);
        smoother.Run(fit.Estimates);
        var (factor, scores) = PanelStart.StaticFactor(panel, 2000, 1e-9, CancellationToken.None);
        var sign = Math.Sign(factor.Loadings.Sum());
        return (smoother.Means, [.. panel.Values.Chunk(panel.Indicators).Select(values => values.Where(value => !double.IsNaN(value)).DefaultIfEmpty().Average())], Array.ConvertAll(scores, score => sign * score));
    }

    /// <summary>For each indicator, its loading and standard error in its own units.</summary>
    public static (double Value, double Error)[] Intervals(SimulatedPanel simulated, out PanelFit fit)
    {
        var data = simulated.Data();
        fit = simulated.Fit(data);
        var panel = PanelData.Of(data, fit.Units, fit.Indicators);
        var layout = PanelSettings.Read(simulated.Model(), simulated.Spec).LayoutOn(panel, fit.Estimates.Structure);
        return [.. PanelDiagnostics.Loadings(fit, panel, layout, fit.Estimates).Zip(fit.Indicators, (loading, indicator) => (loading.Value * indicator.Scale, (loading.StdError ?? double.NaN) * indicator.Scale))];
    }
}
