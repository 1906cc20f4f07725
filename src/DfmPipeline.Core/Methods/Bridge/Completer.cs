using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Methods.Equations;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bridge;

/// <summary>The factor model that fills the ragged edge for a bridge. What its keys leave open follows from the size of the data.</summary>
internal static class Completer
{
    private const int FewestInBlock = 3;
    private const int MostBlocks = 6;

    public static IReadOnlyList<string> Keys { get; } = [.. FactorSettings.Keys, "max_iterations", "tolerance", "outliers", "shrinkage", "seed"];

    public static void Validate(ModelSpec model, PipelineSpec pipeline) => FactorSettings.Read(WithoutAuto(model), pipeline);

    /// <summary>The fit, and the data without extreme periods that it was estimated on.</summary>
    public static (FactorFit Fit, Dataset Screened) Fit(FitRequest request)
    {
        var (extremes, model) = (ExtremePeriods.For(request), WithoutAuto(request.Model));
        var (data, settings) = (extremes.Data, FactorSettings.Read(model, request.Pipeline));
        if (model.Settings["factors"] is null)
        {
            (settings, data) = WithChosenBlocks(settings, data);
        }

        // Three months of dynamics tie a quarter together; a short sample gets what it can carry.
        if (model.Settings["lags"] is null)
        {
            settings = settings with { Lags = Math.Clamp(data.RowsWithValues / 40, 1, data.First.Frequency == Frequency.Monthly ? 3 : 2) };
        }

        var (parameters, summary) = EmMethod.Estimate(request with { Model = model, Data = data }, settings, EquationFit.WarmStartOf(request));
        var shape = $"Factors: {string.Join(", ", settings.Blocks.Select(block => $"{block.Size} {block.Name}"))}; VAR({settings.Lags}), {(settings.SerialErrors ? "AR(1)" : "white-noise")} errors.";
        return (new FactorFit(parameters, summary with { Choices = [shape, .. extremes.Describe(), .. summary.Choices] }), extremes.Data);
    }

    private static ModelSpec WithoutAuto(ModelSpec model) => model with
    {
        Settings = model.Settings with { Entries = [.. model.Settings.AsMap().Where(entry => entry.Key != "factors" || !FactorSettings.IsAutomatic(model))] },
    };

    // Global factors that every series loads on, and one more for each of the largest blocks that the series name.
    private static (FactorSettings, Dataset) WithChosenBlocks(FactorSettings settings, Dataset data)
    {
        var count = data.Columns.Count;
        var global = Math.Min(count switch { < 6 => 1, < 12 => 2, < 60 => 3, _ => 4 }, Math.Max(1, data.RowsWithValues / 24));
        var named = data.Columns.SelectMany(column => column.Spec.Blocks.Distinct()).CountBy(name => name)
            .Where(block => block.Key != FactorSettings.Global && block.Value >= FewestInBlock && block.Value < count)
            .OrderByDescending(block => block.Value).Take(MostBlocks).Select(block => block.Key).Order(StringComparer.Ordinal);
        FactorBlock[] blocks = [new(FactorSettings.Global, 0, global), .. named.Select((name, b) => new FactorBlock(name, global + b, 1))];
        var onGlobal = data.Columns.Select(column => column with { Spec = column.Spec with { Blocks = [FactorSettings.Global, .. column.Spec.Blocks] } });
        return (settings with { Blocks = blocks, ByBlock = true }, data.With(onGlobal));
    }
}
