using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>The keys that give a factor model its shape.</summary>
/// <param name="ByBlock">True when <c>factors</c> names blocks, so that each series loads on its own alone.</param>
internal sealed record FactorSettings(FactorBlock[] Blocks, bool ByBlock, int Lags, int LoadingLags, bool SerialErrors)
{
    /// <summary>The name of the one block that a plain count of factors makes.</summary>
    public const string Global = "global";

    public const int MostFactors = 64;
    private const int MostLags = 12;

    public static IReadOnlyList<string> Keys { get; } = ["factors", "lags", "loading_lags", "errors"];

    /// <summary>Whether the model sets <c>factors: auto</c>.</summary>
    public static bool IsAutomatic(ModelSpec model) => "auto".Equals(model.Settings["factors"]?.Text?.Trim(), StringComparison.OrdinalIgnoreCase);

    /// <param name="automatic">The count that <c>factors: auto</c> stands for; null refuses it.</param>
    public static FactorSettings Read(ModelSpec model, PipelineSpec pipeline, int? automatic = null)
    {
        var factors = model.Settings["factors"];
        var blocks = new List<FactorBlock>();
        foreach (var entry in factors?.Entries ?? [])
        {
            blocks.Add(new FactorBlock(entry.Key, blocks.Count == 0 ? 0 : blocks[^1].Offset + blocks[^1].Size, entry.AsInt(1, MostFactors)));
        }

        var settings = new FactorSettings(
            blocks.Count > 0 ? [.. blocks] : [new FactorBlock(Global, 0, (IsAutomatic(model) ? automatic : null) ?? factors?.AsInt(1, MostFactors) ?? 1)],
            blocks.Count > 0,
            model.Settings["lags"]?.AsInt(0, MostLags) ?? 1,
            model.Settings["loading_lags"]?.AsInt(0, MostLags) ?? 0,
            model.Settings["errors"]?.AsChoice("ar1", "iid") != "iid");
        settings.CheckBlocks(factors, pipeline);
        return settings;
    }

    public bool LoadsOn(SeriesSpec series, FactorBlock block) => !ByBlock || series.Blocks.Count == 0 || series.Blocks.Contains(block.Name);

    /// <summary>Why these data cannot carry the model, or null when they can.</summary>
    public string? Shortage(Dataset data)
    {
        foreach (var block in Blocks)
        {
            var count = data.Columns.Count(column => LoadsOn(column.Spec, block));
            if (count < block.Size)
            {
                return ByBlock
                    ? $"block '{block.Name}' has {block.Size} factor(s) but {count} usable series. Lower its size under 'factors', or add series to it."
                    : $"{block.Size} factor(s) need as many usable series, and there are {count}. Lower 'factors', or add series.";
            }

            var needed = (block.Size * (Math.Max(Lags, LoadingLags) + 1)) + 4;
            if (data.RowsWithValues < needed)
            {
                return $"{block.Size} factor(s) with {Math.Max(Lags, LoadingLags)} lag(s) need {needed} periods, and there are {data.RowsWithValues}. Lower 'factors' or 'lags', or start the sample earlier.";
            }
        }

        return null;
    }

    /// <summary>The model on these data, each series standardized by its sample mean and standard deviation (n − 1).</summary>
    public FactorShape ShapeOn(Dataset data, ModelSpec model)
    {
        if (Shortage(data) is { } shortage)
        {
            throw (model.Settings["factors"] ?? model.Settings).Error($"model '{model.Name}': {shortage}");
        }

        var series = new ModelSeries[data.Columns.Count];
        for (var i = 0; i < series.Length; i++)
        {
            var column = data.Columns[i];
            var (mean, scale) = Numerics.Sample.MeanAndStdDev(column.Values);
            series[i] = new ModelSeries(column.Id, mean, scale, FactorShape.RegressorsOf(Blocks, LoadingLags, block => LoadsOn(column.Spec, block)));
        }

        return new FactorShape(Blocks, Lags, LoadingLags, SerialErrors, series);
    }

    /// <summary>The model on all the pipeline's series, unscaled: enough to check names before there are data.</summary>
    public FactorShape ShapeOf(PipelineSpec pipeline) => new(Blocks, Lags, LoadingLags, SerialErrors,
        [.. pipeline.Series.Select(series => new ModelSeries(series.Id, 0, 1, FactorShape.RegressorsOf(Blocks, LoadingLags, block => LoadsOn(series, block))))]);

    private void CheckBlocks(Setting? factors, PipelineSpec pipeline)
    {
        foreach (var series in ByBlock ? pipeline.Series : [])
        {
            if (!Array.Exists(Blocks, block => LoadsOn(series, block)))
            {
                throw factors!.Error($"series '{series.Id}' is in none of these blocks: its own are {string.Join(", ", series.Blocks)}.");
            }
        }

        foreach (var block in ByBlock && pipeline.Series.Count > 0 ? Blocks : [])
        {
            if (!pipeline.Series.Any(series => LoadsOn(series, block)))
            {
                var nearest = Spelling.Nearest(block.Name, pipeline.Series.SelectMany(series => series.Blocks));
                throw factors![block.Name]!.Error($"no series is in block '{block.Name}'. Did you mean '{nearest}'?");
            }
        }
    }
}
