namespace DfmPipeline.Core.Methods.Panel;

/// <summary>What compares structures on the same data: the lower AIC or BIC is the better.</summary>
internal sealed record Criteria(double LogLikelihood, long Parameters, int Values)
{
    public double Aic => (2.0 * Parameters) - (2 * LogLikelihood);

    public double Bic => (Parameters * Math.Log(Values)) - (2 * LogLikelihood);

    public static Criteria Of(PanelStructure structure, PanelData data, double logLikelihood) =>
        new(logLikelihood, structure.ParameterCount(data.Units.Length, data.Indicators), data.CountValues());
}
