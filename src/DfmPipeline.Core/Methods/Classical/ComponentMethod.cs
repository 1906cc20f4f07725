using System.Text.Json.Nodes;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>
/// <c>method: pca</c> and <c>method: two-step</c>, which share their loadings. The two-step smoother weighs each series by
/// its own error variance and follows a VAR. Principal components weigh all alike and, unless told otherwise, have no dynamics.
/// </summary>
internal sealed class ComponentMethod(string name) : IMethod
{
    public const string Pca = "pca";
    public const string TwoStep = "two-step";

    public string Name => name;

    public IReadOnlyList<string> Keys { get; } = [.. ModelChoice.Keys, "shocks"];

    public void Validate(ModelSpec model, PipelineSpec pipeline) => ModelChoice.Validate(WithDefaults(model), pipeline);

    public IFit Fit(FitRequest request)
    {
        var extremes = ExtremePeriods.For(request);
        request = request with { Data = extremes.Data, Model = WithDefaults(request.Model) };
        var choice = ModelChoice.Make(request);
        var (shape, observed) = choice.On(request.Data, request.Model);
        var (parameters, criteria) = ComponentEstimates.Of(shape, observed, request.Model);
        if (name == Pca)
        {
            // A target keeps its own variance, which its nowcast's standard deviation needs.
            PoolVariances(parameters, [.. Enumerable.Range(0, observed.Length).Where(i => observed[i].IsPlain && !request.Pipeline.Targets.Contains(shape.Series[i].Id))]);
        }

        if (choice.Shocks is { } shocks)
        {
            ShockRank.Impose(parameters, shocks, ShockRank.Trace);
        }

        // Nothing is iterated, so all that the last fit gives is the factors' signs.
        var last = (request.WarmStart as FactorFit)?.Estimates;
        FactorUnits.Normalize(parameters, last);
        var likelihood = Posterior.Of(parameters, observed)?.Smoother.LogLikelihood ?? throw new EstimationException("the estimates give no finite likelihood.");
        var summary = new FitSummary(name, shape.Factors, 0, StopReasons.Completed, likelihood) { WarmStart = last?.Shape.Blocks.SequenceEqual(shape.Blocks) == true };
        return choice.With(criteria, request.Model).Finish(parameters, summary, extremes);
    }

    public IFit Load(JsonObject parameters) => FactorFit.Load(parameters, name);

    /// <summary>Gives these series' errors one variance, their mean.</summary>
    public static void PoolVariances(FactorParameters parameters, int[] series)
    {
        double Fresh(int i) => 1 - (parameters.Ar[i] * parameters.Ar[i]);
        var pooled = series.Sum(i => parameters.Variances[i] / Fresh(i) / series.Length);
        Array.ForEach(series, i => parameters.Variances[i] = pooled * Fresh(i));
    }

    private ModelSpec WithDefaults(ModelSpec model)
    {
        (string Key, object Value)[] defaults = name == Pca ? [("lags", 0), ("errors", "iid")] : [];
        return model with { Settings = model.Settings.With(Array.FindAll(defaults, entry => model.Settings[entry.Key] is null)) };
    }
}
