using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>The keys that define the model and its prior, which both Bayesian methods share.</summary>
/// <param name="Anchors">For each factor, the series that loads on it alone and positively; empty when the factors are not identified.</param>
/// <param name="ChoosesFactors">Whether the ELBO chooses the number of factors, from that of <paramref name="Factors"/> up.</param>
internal sealed record BayesianSettings(FactorSettings Factors, Prior Prior, string[] Anchors, bool ChoosesFactors)
{
    public static IReadOnlyList<string> Keys { get; } = ["factors", "lags", "loading_lags", "errors", "prior", "identify", "outliers", "shrinkage", "seed", "draws"];

    public static BayesianSettings Read(ModelSpec model, PipelineSpec pipeline)
    {
        if (model.Settings["errors"] is { } errors && errors.AsChoice("ar1", "iid") != "iid")
        {
            throw errors.Error($"method '{model.Method}' does not support 'errors: ar1': its errors are white noise. Use 'errors: iid', and 'loading_lags' for richer dynamics.");
        }

        if (!model.Shrinks)
        {
            throw model.Settings["shrinkage"]!.Error($"method '{model.Method}' does not support 'shrinkage: none', which would be an improper prior. Set its strength under 'prior'.");
        }

        var chooses = FactorSettings.IsAutomatic(model);
        var factors = FactorSettings.Read(model, pipeline, automatic: 1) with { SerialErrors = false };
        var identify = model.Settings["identify"];
        if (chooses && identify is not null)
        {
            throw identify.Error("'identify' names a series for each factor, so it cannot go with 'factors: auto'.");
        }

        return new BayesianSettings(factors, Prior.Read(model.Settings["prior"]), identify is null ? [] : ReadAnchors(identify, factors, pipeline), chooses);
    }

    /// <summary>The model on the rows of these data that have values.</summary>
    public FactorGrid GridOn(Dataset data, ModelSpec model)
    {
        var shape = Factors.ShapeOn(data, model);
        var anchors = Array.ConvertAll(Anchors, id => Array.FindIndex(shape.Series, series => series.Id == id) is >= 0 and var index ? index
            : throw model.Settings["identify"]!.Error($"series '{id}' under 'identify' is {data.SetAside.FirstOrDefault(one => one.Series == id)?.Reason ?? "not in the data"}."));
        return new FactorGrid(shape, ObservedSeries.Of(shape, data, data.RowsWithValues), anchors);
    }

    private static string[] ReadAnchors(Setting identify, FactorSettings factors, PipelineSpec pipeline)
    {
        FactorBlock[] blockOf = [.. factors.Blocks.SelectMany(block => Enumerable.Repeat(block, block.Size))];
        string[] ids = [.. identify.AsList().Select(item => item.AsText())];
        if (ids.Length != blockOf.Length || ids.Distinct().Count() < ids.Length)
        {
            throw identify.Error($"'identify' must name {blockOf.Length} different series, one for each factor in order.");
        }

        for (var k = 0; k < ids.Length && pipeline.Series.Count > 0; k++)
        {
            var series = pipeline.Series.FirstOrDefault(series => series.Id == ids[k])
                ?? throw identify.Error($"'identify' names '{ids[k]}', which is not a series. Did you mean '{Spelling.Nearest(ids[k], pipeline.Series.Select(one => one.Id))}'?");
            if (!factors.LoadsOn(series, blockOf[k]))
            {
                throw identify.Error($"'identify' names '{ids[k]}' for a factor of block '{blockOf[k].Name}', which that series is not in.");
            }
        }

        return ids;
    }
}
