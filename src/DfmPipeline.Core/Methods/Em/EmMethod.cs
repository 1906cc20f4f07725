using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Em;

/// <summary><c>method: em</c>: maximum likelihood with any pattern of gaps, after Bańbura and Modugno (2014).</summary>
internal sealed class EmMethod : IMethod
{
    public string Name => "em";

    public IReadOnlyList<string> Keys { get; } = [.. ModelChoice.Keys, "shocks", "restrictions"];

    public void Validate(ModelSpec model, PipelineSpec pipeline) => ModelChoice.Validate(model, pipeline);

    public IFit Fit(FitRequest request)
    {
        var extremes = ExtremePeriods.For(request);
        request = request with { Data = extremes.Data };
        var choice = ModelChoice.Make(request);
        var restricted = choice.Shocks is null && request.Model.Settings["restrictions"] is null ? null : new RestrictedEm(Restrictions.Read(request.Model), choice.Shocks);
        var (parameters, summary) = Estimate(request, choice.Settings, (request.WarmStart as FactorFit)?.Estimates, restricted);
        return choice.Finish(parameters, summary, extremes);
    }

    public IFit Load(JsonObject parameters) => FactorFit.Load(parameters, Name);

    /// <summary>Fits a factor model to the request's data as they are, for this method and those built on it.</summary>
    public static (FactorParameters Parameters, FitSummary Summary) Estimate(FitRequest request, FactorSettings settings, FactorParameters? last, RestrictedEm? restricted = null)
    {
        var shrinkage = request.Model.Shrinks ? Shrinkage.Standard : Shrinkage.None;
        var distinct = request.Model.Shrinks ? NearDuplicates.Without(request.Data, request.Pipeline.Targets) : request.Data;
        distinct = restricted is null ? distinct : WithNamed(distinct, request.Data, restricted);
        distinct = settings.Shortage(distinct) is null ? distinct : request.Data;
        var (shape, observed) = Prepare(settings, distinct, request.Model);
        var layout = LatentLayout.Of(shape, observed);
        var warm = last is null ? null : StartingValues.Warm(last, shape, observed);
        var (parameters, summary) = restricted?.Run(request, layout, shrinkage, warm) ?? Run(request, layout, shrinkage, warm);
        summary = summary with { WarmStart = warm is not null };

        var duplicates = request.Data.Columns.Count - distinct.Columns.Count;
        if (duplicates > 0)
        {
            (shape, observed) = Prepare(settings, request.Data, request.Model);
            parameters = StartingValues.Warm(parameters, shape, observed, shrinkage.VarianceFloor) ?? parameters;
            summary = summary with { Choices = [.. summary.Choices, $"Near duplicates of another series, which inform the nowcast but had no say in the factors: {duplicates}."] };
        }

        if (restricted is not null)
        {
            return (restricted.Normalized(parameters, last, request), summary);
        }

        FactorUnits.Normalize(parameters, last);
        return (parameters, summary);
    }

    private static (FactorParameters Parameters, FitSummary Summary) Run(FitRequest request, LatentLayout layout, Shrinkage shrinkage, FactorParameters? warm)
    {
        var algorithm = new EmAlgorithm(layout, new Maximizer(layout, shrinkage));
        var result = warm is null ? algorithm.RunCold(request) : algorithm.Run(warm, request);
        return (result.Parameters, result.Summary("em"));
    }

    // A near duplicate stays in the estimation when a restriction is on it.
    private static Dataset WithNamed(Dataset distinct, Dataset all, RestrictedEm restricted) =>
        all.With(all.Columns.Where(column => distinct.Find(column.Id) is not null || restricted.Names(column.Id)));

    private static (FactorShape Shape, ObservedSeries[] Observed) Prepare(FactorSettings settings, Dataset data, ModelSpec model)
    {
        var shape = settings.ShapeOn(data, model);
        return (shape, ObservedSeries.Of(shape, data, data.RowsWithValues));
    }
}
