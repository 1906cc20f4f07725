using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Methods.Inference;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>A classical model's shape, once <c>factors: auto</c> and <c>shocks: auto</c> are settled on the data.</summary>
internal sealed record ModelChoice(FactorSettings Settings)
{
    /// <summary>The keys that all the classical methods take.</summary>
    public static IReadOnlyList<string> Keys { get; } =
        [.. FactorSettings.Keys, "criterion", "max_factors", "max_iterations", "tolerance", "outliers", "shrinkage", "seed", .. InferenceSettings.Keys];

    /// <summary>Null for as many as factors.</summary>
    public int? Shocks { get; init; }

    public IReadOnlyList<Diagnostic> Findings { get; init; } = [];

    private IReadOnlyList<string> Choices { get; init; } = [];

    private IReadOnlyList<string> Warnings { get; init; } = [];

    public static void Validate(ModelSpec model, PipelineSpec pipeline)
    {
        _ = FactorCriteria.CriterionOf(model);
        var settings = FactorSettings.Read(model, pipeline, FactorCriteria.MostOf(model));
        if (model.Settings["shocks"] is { } shocks)
        {
            ValidateShocks(shocks, settings);
        }

        if (model.Settings["restrictions"] is { } restrictions)
        {
            ValidateRestrictions(restrictions, settings, model, pipeline);
        }

        InferenceSettings.Validate(model, pipeline, settings);
    }

    /// <param name="request">With the data to estimate on.</param>
    public static ModelChoice Make(FitRequest request)
    {
        var choice = FactorSettings.IsAutomatic(request.Model) ? ChooseFactors(request) : new ModelChoice(FactorSettings.Read(request.Model, request.Pipeline));
        return request.Model.Settings["shocks"] is { } shocks ? choice.WithShocks(shocks, request) : choice;
    }

    public (FactorShape Shape, ObservedSeries[] Observed) On(Dataset data, ModelSpec model)
    {
        var shape = Settings.ShapeOn(data, model);
        return (shape, ObservedSeries.Of(shape, data, data.RowsWithValues));
    }

    /// <summary>Keeps the criteria for the number of factors, unless it has them.</summary>
    public ModelChoice With(FactorCriteria? criteria, ModelSpec model) => criteria is null || FactorSettings.IsAutomatic(model)
        ? this
        : this with { Findings = [.. criteria.Table(FactorCriteria.Section, FactorCriteria.CriterionOf(model)), .. Findings] };

    public FactorFit Finish(FactorParameters parameters, FitSummary summary, ExtremePeriods extremes) =>
        new(parameters, summary with { Choices = [.. extremes.Describe(), .. Choices, .. summary.Choices], Warnings = [.. Warnings, .. Overloaded(parameters.Shape), .. summary.Warnings] })
        {
            Shocks = Shocks,
            Findings = Findings,
        };

    // With (n − r)² < n + r, the loadings and variances outnumber the covariances of n series.
    private static IEnumerable<string> Overloaded(FactorShape shape)
    {
        foreach (var block in shape.Blocks)
        {
            var (series, most) = (shape.Series.Count(one => Array.IndexOf(one.Regressors, block.Offset) >= 0), block.Size);
            while (most > 1 && (series - most) * (series - most) < series + most)
            {
                most--;
            }

            if (most < block.Size)
            {
                yield return $"{block.Size} factors are more than the {series} series{(shape.Blocks.Length > 1 ? $" of block '{block.Name}'" : "")} can tell from their errors. Lower 'factors' to {most} or fewer, or add series.";
            }
        }
    }

    private static bool IsAutomatic(Setting shocks) => shocks.AsText().Trim().Equals("auto", StringComparison.OrdinalIgnoreCase);

    private static void ValidateShocks(Setting shocks, FactorSettings settings)
    {
        var (factors, count) = (settings.Blocks.Sum(block => block.Size), IsAutomatic(shocks) ? 0 : shocks.AsInt(least: 1));
        var fault = count == factors ? null
            : count > factors ? $"{count} shocks are more than the {factors} factor(s) can carry. Lower 'shocks', or raise 'factors'."
            : settings.Blocks.Length > 1 ? "'shocks' needs one block of factors. Give 'factors' as a count, or leave 'shocks' out."
            : settings.Lags == 0 ? "with 'lags: 0' the factors are their own shocks. Raise 'lags', or leave 'shocks' out."
            : null;
        if (fault is not null)
        {
            throw shocks.Error(fault);
        }
    }

    private static void ValidateRestrictions(Setting restrictions, FactorSettings settings, ModelSpec model, PipelineSpec pipeline)
    {
        var equations = Restrictions.Read(model);
        if (FactorSettings.IsAutomatic(model) && equations.Count > 0)
        {
            throw restrictions.Error("restrictions need a fixed set of factors. Give 'factors' as a count; 'dfm diagnose' shows the best one.");
        }

        if (pipeline.Series.Count > 0)
        {
            Restrictions.Solve(equations, new EquationBinder(settings.ShapeOf(pipeline), pipeline));
        }
    }

    private static ModelChoice ChooseFactors(FitRequest request)
    {
        var (model, criterion) = (request.Model, FactorCriteria.CriterionOf(request.Model));
        FactorSettings Of(int count) => FactorSettings.Read(model, request.Pipeline, count);
        var criteria = FactorCriteria.Of(new ModelChoice(Of(1)).On(request.Data, model).Observed, model);
        var best = criteria.Best(criterion);
        var count = Enumerable.Range(1, best).Last(fewer => Of(fewer).Shortage(request.Data) is null);
        return new ModelChoice(Of(count))
        {
            Findings = [.. criteria.Table(FactorCriteria.Section, criterion)],
            Choices = [$"{criterion.ToUpperInvariant()} chose {best} factor(s) of at most {criteria.Most}{(count < best ? $", of which the sample can carry {count}" : "")}."],
            Warnings = best > 1 && best == criteria.Most
                ? [$"{criterion.ToUpperInvariant()} chose the most factors it could, as it often does with few series. See 'dfm diagnose', and consider a fixed 'factors'."]
                : [],
        };
    }

    private ModelChoice WithShocks(Setting shocks, FitRequest request)
    {
        var factors = Settings.Blocks.Sum(block => block.Size);
        if (!IsAutomatic(shocks))
        {
            return this with { Shocks = shocks.AsInt() < factors ? shocks.AsInt() : null };
        }

        var (criteria, criterion) = (FactorCriteria.OfShocks(On(request.Data, request.Model).Observed, factors, Settings.Lags), FactorCriteria.CriterionOf(request.Model));
        var best = criteria.Best(criterion);
        return this with
        {
            Shocks = best < factors ? best : null,
            Findings = [.. Findings, .. criteria.Table("shock_criteria", criterion)],
            Choices = [.. Choices, $"{criterion.ToUpperInvariant()} chose {best} shock(s) for the {factors} factor(s)."],
        };
    }
}
