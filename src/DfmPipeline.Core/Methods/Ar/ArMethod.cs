using System.Text.Json.Nodes;
using DfmPipeline.Core.Methods.Equations;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Ar;

/// <summary><c>method: ar</c>: each target on its own lags. With <c>shrinkage: none</c> it is least squares.</summary>
internal sealed class ArMethod : IMethod
{
    private const double Diffuse = 1e5;

    public string Name => "ar";

    public IReadOnlyList<string> Keys { get; } = ["lags", "outliers", "shrinkage"];

    public void Validate(ModelSpec model, PipelineSpec pipeline) => Lags(model);

    public IFit Fit(FitRequest request)
    {
        var (model, extremes) = (request.Model, ExtremePeriods.For(request));
        var equations = request.Pipeline.Targets.Where(target => request.Data.Find(target) is not null).Select(target =>
        {
            var sample = new EquationSample(extremes.Data, target, adaptive: model.Shrinks, skipped: model.Shrinks ? 0 : Lags(model) ?? 1);
            var lags = Lags(model) ?? (model.Shrinks ? OwnLags.Count(sample) : 1);
            return sample.Count > lags + 2
                ? OwnLags.Fit(sample, OwnLags.Priors(lags, model.Shrinks ? OwnLags.Loose : Diffuse * lags * lags))
                : throw (model.Settings["lags"] ?? model.Settings).Error($"model '{model.Name}': {target} has too few values for {lags} lags. Lower 'lags'.");
        });
        return new EquationFit(null, [.. equations], new FitSummary(Name, 0, 0, StopReasons.Completed, null) { Choices = extremes.Describe() });
    }

    public IFit Load(JsonObject parameters) => EquationFit.Load(parameters, Name);

    private static int? Lags(ModelSpec model) => model.Settings["lags"]?.AsInt(0, 36);
}
