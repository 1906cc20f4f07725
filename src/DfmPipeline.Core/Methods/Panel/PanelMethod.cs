using System.Text.Json.Nodes;
using DfmPipeline.Core.Specs;
using static System.FormattableString;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary><c>method: panel</c>: one dynamic index for each unit, after Zirogiannis and Tripodis (2013).</summary>
internal sealed class PanelMethod : IMethod
{
    public const string Id = "panel";

    public string Name => Id;

    public IReadOnlyList<string> Keys => PanelSettings.Keys;

    public void Validate(ModelSpec model, PipelineSpec pipeline) => PanelSettings.Read(model, pipeline);

    public IFit Load(JsonObject parameters) => PanelParameterFile.Read(parameters);

    public IFit Fit(FitRequest request)
    {
        var (model, settings) = (request.Model, PanelSettings.Read(request.Model, request.Pipeline));
        var (structure, (data, capped)) = (settings.Structure, model.ScreensOutliers ? PooledScaling.CapOutliers(request.Data) : (request.Data, []));
        var indicators = PooledScaling.Indicators(data, settings.LessIsBetter);
        var whole = PanelData.Of(data, PanelData.UnitsOf(data), indicators);
        if ((indicators.Length == 0 ? "no indicator varies over units or periods." : Feasibility.Refusal(structure, whole)) is { } refusal)
        {
            throw (model.Settings["structure"] ?? model.Settings).Error($"model '{model.Name}': {refusal}");
        }

        // Every unit needs its place, also one that is as yet too short to estimate on.
        _ = settings.Distances(whole.Units, structure);
        var sample = EstimationSample.Of(whole, structure);
        if (sample.Units.Length < (structure.Independent ? 1 : 2))
        {
            throw (model.Settings["structure"] ?? model.Settings).Error($"model '{model.Name}': too few units report an indicator often enough for structure {structure}. Try {PanelStructure.Pooled}.");
        }

        var (layout, stopping) = (settings.LayoutOn(sample.Data, structure), new Stopping(model.MaxIterations, model.Tolerance, request.Progress, request.Cancellation));
        var warm = request.WarmStart is PanelFit last ? PanelStart.Warm(last, indicators, sample.Data.Units, layout) : null;
        var estimate = TwoCycleEm.Run(sample.Data, layout, warm ?? PanelStart.Cold(sample.Data, layout, stopping), stopping);
        Orientation.AlignUnits(estimate.Parameters);
        if (warm is null)
        {
            Orientation.FollowMajority(estimate.Parameters);
        }

        var parameters = sample.Extend(estimate.Parameters, whole.Units.Length);
        var likelihood = new PanelSmoother(whole, structure).Run(parameters);
        parameters.Diffuse = settings.DiffuseStart ? [.. Enumerable.Range(0, whole.Units.Length).Select(unit => whole.HasValue(unit, 0))] : null;
        var criteria = Criteria.Of(structure, whole, likelihood);
        return new PanelFit(indicators, whole.Units, parameters, model.Seed, new FitSummary(Id, 1, estimate.Path.Count - 1, estimate.Converged ? StopReasons.Converged : StopReasons.MaxIterations, likelihood)
        {
            WarmStart = warm is not null,
            Path = estimate.Path,
            Extras = new JsonObject { ["structure"] = structure.ToString(), ["units"] = whole.Units.Length, ["parameter_count"] = criteria.Parameters, ["aic"] = criteria.Aic, ["bic"] = criteria.Bic },
            Choices = [.. Choices(indicators, parameters, layout, criteria, capped, [.. whole.Units.Except(sample.Data.Units)])],
            Warnings = [.. Warnings(request, settings, indicators, parameters)],
        });
    }

    private static IEnumerable<string> Choices(Indicator[] indicators, PanelParameters parameters, ParameterLayout layout, Criteria criteria, List<string> capped, List<string> shortUnits)
    {
        yield return Invariant($"Structure {parameters.Structure} on {indicators.Length} indicators: {criteria.Parameters} parameters, AIC {criteria.Aic:0.0}, BIC {criteria.Bic:0.0}.");
        var loadings = PanelParameters.Average(parameters.Loadings, indicators.Length);
        var directions = indicators.Select((indicator, i) => (indicator.Id, Rises: loadings[i] * indicator.SignedScale >= 0)).GroupBy(one => one.Rises).OrderByDescending(side => side.Key);
        yield return $"The index {string.Join("; it ", directions.Select(side => $"{(side.Key ? "rises" : "falls")} with {string.Join(", ", side.Select(one => one.Id))}"))}.";
        if (indicators.Where((_, i) => layout.FloorOf(i) > ParameterLayout.VarianceFloor && layout.IsAtFloor(parameters, i)).Select(indicator => indicator.Id).ToList() is [_, ..] held)
        {
            yield return $"The error variance of {Some(held)} is held near what the cross-section shows. The likelihood would lower it, a sign that errors persist, so read std dev and rank intervals as too narrow.";
        }

        if (capped.Count > 0)
        {
            yield return $"Capped for estimation as extreme, and used in full for the index: {Some(capped)}.";
        }

        if (shortUnits.Count > 0)
        {
            yield return $"Too short for parameters of their own, and given the average ones: {Some(shortUnits)}.";
        }
    }

    private static IEnumerable<string> Warnings(FitRequest request, PanelSettings settings, Indicator[] indicators, PanelParameters parameters)
    {
        foreach (var id in request.Data.Columns.Select(column => column.Spec.Id).Distinct().Except(indicators.Select(indicator => indicator.Id)))
        {
            yield return $"indicator '{id}' is left out: it is constant over units and periods, or too large to compute with.";
        }

        var loadings = PanelParameters.Average(parameters.Loadings, indicators.Length);
        if (settings.LessIsBetter.Count > 0 && indicators.Where((_, i) => loadings[i] < 0).Select(indicator => indicator.Id).ToList() is [_, ..] contrary)
        {
            yield return $"a better value of {Some(contrary)} lowers the index, as it goes with worse values of the other indicators. Check 'less_is_better'.";
        }

        var exact = Enumerable.Range(0, parameters.Variances.Length).Where(cell => parameters.Variances[cell] < 2 * ParameterLayout.VarianceFloor).ToList();
        if (exact.Count > 0)
        {
            var ids = exact.Select(cell => indicators[cell % indicators.Length].Id).Distinct().ToList();
            yield return $"the error variance of {Some(ids)} is at its floor in {exact.DistinctBy(cell => cell / indicators.Length).Count()} unit(s), whose index therefore follows that indicator alone."
                + (parameters.Structure.OwnVariances ? " D1 pools the variances." : "");
        }
    }

    private static string Some(List<string> names) => string.Join(", ", names.Take(5)) + (names.Count > 5 ? $" and {names.Count - 5} more" : "");
}
