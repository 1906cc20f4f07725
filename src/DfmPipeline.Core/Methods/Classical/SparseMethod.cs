using System.Globalization;
using System.Text.Json.Nodes;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Methods.Inference;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary><c>method: sparse</c>: EM with a lasso on the loadings and a penalty chosen by BIC, after Mosley, Chan and Gibberd (2023).</summary>
internal sealed class SparseMethod : IMethod
{
    private const string Section = "penalty_path";

    public string Name => "sparse";

    public IReadOnlyList<string> Keys { get; } = [.. ModelChoice.Keys, .. SparseSettings.Keys];

    public void Validate(ModelSpec model, PipelineSpec pipeline)
    {
        ModelChoice.Validate(model, pipeline);
        SparseSettings.Read(model, pipeline);
    }

    public IFit Fit(FitRequest request)
    {
        var extremes = ExtremePeriods.For(request);
        request = request with { Data = extremes.Data };
        var (model, settings, choice) = (request.Model, SparseSettings.Read(request.Model, request.Pipeline), ModelChoice.Make(request));
        var (shape, observed) = choice.On(request.Data, model);
        var (layout, shrinkage, last) = (LatentLayout.Of(shape, observed), model.Shrinks ? Shrinkage.Standard : Shrinkage.None, (request.WarmStart as FactorFit)?.Estimates);
        var warm = last is null ? null : StartingValues.Warm(last, shape, observed);
        var (start, criteria) = warm is null ? ComponentEstimates.Of(shape, observed, model, fromFilled: true) : new ComponentEstimates(Unpenalized(warm, layout, shrinkage), null);
        var path = new PenaltyPath(layout, shrinkage, settings, warm is null && settings.Varimax ? Rotation.Varimax(start) : start, request);
        var best = path.Steps.MinBy(step => step.Bic) ?? throw (warm is null ? Emptied(path, model) : (Exception)new EstimationException("the first penalty empties a factor of the last fit."));

        // A truncated ADMM only selects the loadings, so those it keeps are estimated again by maximum likelihood.
        var result = settings.Exact && path.Refine(best) is var refined
            ? new EmResult(refined.Parameters, refined.Objectives, refined.Converged)
            : new EmAlgorithm(layout, new RestrictedMaximizer(layout, shrinkage, Restrictions.ZerosOf(best.Parameters))).Run(best.Parameters, request with { Progress = null });
        FactorUnits.Normalize(result.Parameters, last);
        var summary = result.Summary(Name) with
        {
            Iterations = path.Steps.Sum(step => step.Objectives.Count - 1) + result.Path.Count - 1,
            WarmStart = warm is not null,
            Extras = Extras(result.Parameters, best.Penalty),
            Choices = [.. Choices(path, best, result.Parameters)],
            Warnings = [.. Warnings(settings, best, result.Parameters, request.Pipeline)],
        };
        choice = choice.With(criteria, model);
        return (choice with { Findings = [.. choice.Findings, .. Table(path, best)] }).Finish(result.Parameters, summary, extremes);
    }

    public IFit Load(JsonObject parameters)
    {
        var fit = FactorFit.Load(parameters, Name);
        var chosen = fit.Findings.FirstOrDefault(cell => cell is { Section: Section, Statistic: "chosen", Value: 1 });
        var penalty = fit.Findings.FirstOrDefault(cell => cell is { Section: Section, Statistic: "penalty" } && cell.Subject == chosen?.Subject);
        return new FactorFit(fit.Estimates, fit.Summary with { Extras = Extras(fit.Estimates, penalty?.Value) }) { Findings = fit.Findings };
    }

    // One plain EM step lets the last fit's zeros back in, so that each refit chooses its pattern afresh.
    private static FactorParameters Unpenalized(FactorParameters warm, LatentLayout layout, Shrinkage shrinkage)
    {
        var (smoother, moments) = (new Smoother(layout), new SmoothedMoments(layout));
        if (!smoother.TryFilter(warm))
        {
            throw new EstimationException("the last fit gives no finite likelihood.");
        }

        smoother.SmoothMeans();
        smoother.SmoothCovariances();
        moments.Update(smoother);
        new Maximizer(layout, shrinkage).Maximize(moments, warm);
        return warm;
    }

    private static InputException Emptied(PenaltyPath path, ModelSpec model) => (model.Settings["penalties"] ?? model.Settings).Error(FormattableString.Invariant(
        $"model '{model.Name}': even the smallest penalty, {path.Stop?.Penalty:G4}, sets every penalized loading of factor '{path.Stop?.Factor}' to zero. Start 'penalties' lower, or lower 'factors'."));

    private static JsonObject Extras(FactorParameters parameters, double? penalty) => new()
    {
        ["penalty"] = penalty,
        ["nonzero_loadings"] = new JsonArray([.. PenaltyPath.NonzeroLoadings(parameters).Select(count => (JsonNode)count)]),
    };

    private static IEnumerable<Diagnostic> Table(PenaltyPath path, PenaltyStep best) => path.Steps.SelectMany((step, n) => DiagnosticRow.Of(
        Section, (n + 1).ToString(CultureInfo.InvariantCulture),
        ("penalty", step.Penalty), ("bic", step.Bic), ("nonzero", step.Nonzero), ("iterations", step.Objectives.Count - 1), ("chosen", ReferenceEquals(step, best) ? 1 : 0)));

    private static IEnumerable<string> Choices(PenaltyPath path, PenaltyStep best, FactorParameters parameters)
    {
        var (kept, all) = (PenaltyPath.NonzeroLoadings(parameters).Sum(), parameters.Shape.Series.Sum(series => series.Regressors.Length));
        yield return FormattableString.Invariant($"BIC chose the penalty {best.Penalty:G4} of {path.Steps.Count} tried, which keeps {kept} of {all} loadings.");
        if (path.Stop is var (penalty, factor))
        {
            yield return FormattableString.Invariant($"The search stopped at {penalty:G4}, which empties factor '{factor}'.");
        }
    }

    private static IEnumerable<string> Warnings(SparseSettings settings, PenaltyStep best, FactorParameters parameters, PipelineSpec pipeline)
    {
        if (settings.Penalties.Length > 2 && best.Penalty == settings.Penalties[^1])
        {
            yield return "BIC chose the largest penalty, so a larger one may be better. Extend 'penalties'.";
        }

        foreach (var series in parameters.Shape.Series.Where((series, i) => pipeline.Targets.Contains(series.Id) && Array.TrueForAll(parameters.Loadings(i).ToArray(), loading => loading == 0)))
        {
            yield return $"the target '{series.Id}' loads on no factor, so no other series moves its nowcast. To keep its loadings, list it under 'unpenalized'.";
        }
    }
}
