using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Em;

/// <summary><c>method: em</c>: maximum likelihood with any pattern of gaps, after Bańbura and Modugno (2014).</summary>
internal sealed class EmMethod : IMethod
{
    public string Name => "em";

    public IReadOnlyList<string> Keys { get; } = [.. FactorSettings.Keys, "max_iterations", "tolerance", "outliers", "shrinkage", "seed"];

    public void Validate(ModelSpec model, PipelineSpec pipeline) => FactorSettings.Read(model, pipeline);

    public IFit Fit(FitRequest request)
    {
        var extremes = ExtremePeriods.For(request);
        var settings = FactorSettings.Read(request.Model, request.Pipeline);
        var (parameters, summary) = Estimate(request with { Data = extremes.Data }, settings, (request.WarmStart as FactorFit)?.Estimates);
        return new FactorFit(parameters, summary with { Choices = [.. extremes.Describe(), .. summary.Choices] });
    }

    public IFit Load(JsonObject parameters) => FactorFit.Load(parameters, Name);

    /// <summary>Fits a factor model to the request's data as they are, for this method and those built on it.</summary>
    public static (FactorParameters Parameters, FitSummary Summary) Estimate(FitRequest request, FactorSettings settings, FactorParameters? last)
    {
        var shrinkage = request.Model.Shrinks ? Shrinkage.Standard : Shrinkage.None;
        var distinct = request.Model.Shrinks ? NearDuplicates.Without(request.Data, request.Pipeline.Targets) : request.Data;
        distinct = settings.Shortage(distinct) is null ? distinct : request.Data;
        var (shape, observed) = Prepare(settings, distinct, request.Model);
        var layout = LatentLayout.Of(shape, observed);
        var warm = last is null ? null : StartingValues.Warm(last, shape, observed);
        var algorithm = new EmAlgorithm(layout, new Maximizer(layout, shrinkage));
        var result = warm is null ? algorithm.RunCold(request) : algorithm.Run(warm, request);
        var (parameters, summary) = (result.Parameters, result.Summary("em") with { WarmStart = warm is not null });

        var duplicates = request.Data.Columns.Count - distinct.Columns.Count;
        if (duplicates > 0)
        {
            (shape, observed) = Prepare(settings, request.Data, request.Model);
            parameters = StartingValues.Warm(parameters, shape, observed, shrinkage.VarianceFloor) ?? parameters;
            summary = summary with { Choices = [$"{duplicates} series nearly duplicate another, so they inform the nowcast but had no say in the factors."] };
        }

        FactorUnits.Normalize(parameters, last);
        return (parameters, summary);
    }

    private static (FactorShape Shape, ObservedSeries[] Observed) Prepare(FactorSettings settings, Dataset data, ModelSpec model)
    {
        var shape = settings.ShapeOn(data, model);
        return (shape, ObservedSeries.Of(shape, data, data.RowsWithValues));
    }
}
