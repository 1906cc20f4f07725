using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>A factor model with point estimates of its parameters, however they were found.</summary>
internal class FactorFit(FactorParameters estimates, FitSummary summary) : INowcastFit
{
    public FactorParameters Estimates => estimates;

    public FitSummary Summary => summary;

    public static FactorFit Load(JsonObject file, string method)
    {
        var estimates = FactorParameterFile.Read(file);
        return new FactorFit(estimates, new FitSummary(method, estimates.Shape.Factors, 0, StopReasons.Fixed, null));
    }

    public virtual JsonObject Parameters() => FactorParameterFile.Write(estimates, summary.Method);

    public virtual IProjection Project(Dataset data) => new FactorProjection(estimates, data);

    public virtual ModelDetails Describe(PipelineSpec pipeline, ModelSpec model, Dataset data)
    {
        var (shape, names) = (estimates.Shape, estimates.Shape.FactorNames());
        var smoother = new FactorProjection(estimates, data).Posterior.Smoother;
        smoother.SmoothCovariances();
        var (factors, loadings) = (new List<FactorValue>(), new List<LoadingValue>());
        for (var k = 0; k < names.Length; k++)
        {
            for (var row = 0; row < data.Rows; row++)
            {
                var at = smoother.Layout.IndexOf(row + smoother.Layout.Lead, k);
                var (mean, stdDev) = (smoother.Means[at], Math.Sqrt(smoother.Precision.Inverse(at, at)));
                factors.Add(new FactorValue(names[k], data.First.Add(row), mean, stdDev, mean - (1.959964 * stdDev), mean + (1.959964 * stdDev)));
            }
        }

        for (var i = 0; i < shape.Series.Length; i++)
        {
            loadings.AddRange(shape.Series[i].Regressors.Select((regressor, a) =>
                new LoadingValue(shape.Series[i].Id, names[regressor % shape.Factors], regressor / shape.Factors, estimates.Loadings(i)[a])));
        }

        return new ModelDetails(factors, loadings, []);
    }
}
