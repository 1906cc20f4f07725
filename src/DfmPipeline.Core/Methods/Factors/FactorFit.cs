using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Inference;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>A factor model with point estimates of its parameters, however they were found.</summary>
internal class FactorFit(FactorParameters estimates, FitSummary summary) : INowcastFit
{
    public FactorParameters Estimates => estimates;

    public FitSummary Summary => summary;

    /// <summary>The number of shocks, where there are fewer than factors.</summary>
    public int? Shocks { get; init; }

    /// <summary>What estimation found that the estimates do not tell, such as a penalty path. It is stored with them.</summary>
    public IReadOnlyList<Diagnostic> Findings { get; init; } = [];

    public static FactorFit Load(JsonObject file, string method)
    {
        var (estimates, root) = (FactorParameterFile.Read(file), ParameterJson.Root(file));
        int? shocks = root.Has("shocks") ? root["shocks"].Count() : null;
        root.Require(shocks is null || (shocks > 0 && shocks < estimates.Shape.Factors && estimates.Shape.Blocks.Length == 1), "need one block, and from 1 to fewer 'shocks' than factors");
        return new FactorFit(estimates, new FitSummary(method, estimates.Shape.Factors, 0, StopReasons.Fixed, null))
        {
            Shocks = shocks,
            Findings = root.Has("findings") ? FactorParameterFile.ReadFindings(root["findings"]) : [],
        };
    }

    public virtual JsonObject Parameters()
    {
        var file = FactorParameterFile.Write(estimates, summary.Method);
        if (Shocks is { } shocks)
        {
            file["shocks"] = shocks;
        }

        if (Findings.Count > 0)
        {
            file["findings"] = FactorParameterFile.WriteFindings(Findings);
        }

        return file;
    }

    public virtual IProjection Project(Dataset data) => new FactorProjection(estimates, data);

    public virtual ModelDetails Describe(PipelineSpec pipeline, ModelSpec model, Dataset data) => new FactorInference(this, pipeline, model, data).Describe();
}
