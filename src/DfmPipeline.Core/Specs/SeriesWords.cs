namespace DfmPipeline.Core.Specs;

/// <summary>Frequencies, transforms and aggregations as a pipeline file writes them.</summary>
internal static class SeriesWords
{
    // Each in the order of its enumeration.
    private static readonly string[] Frequencies = ["daily", "weekly", "monthly", "quarterly", "annual"];
    private static readonly string[] Transforms = ["lin", "log", "chg", "chg2", "dlog", "dlog2", "pch", "pca", "dpch", "pc1", "lgr"];
    private static readonly string[] Aggregations = ["mean", "sum", "last"];

    public static string Name(Frequency frequency) => Frequencies[(int)frequency];

    /// <summary>By its name or its first letter.</summary>
    public static Frequency Frequency(Setting setting) => setting.AsText().Trim().ToLowerInvariant() switch
    {
        "y" or "yearly" or "annually" => Core.Frequency.Annual,
        [var letter] when "dwmqa".Contains(letter) => (Frequency)"dwmqa".IndexOf(letter),
        _ => (Frequency)Array.IndexOf(Frequencies, setting.AsChoice(Frequencies)),
    };

    public static Transform Transform(Setting setting) => (Transform)Array.IndexOf(Transforms, setting.AsChoice(Transforms));

    public static Aggregation Aggregation(Setting setting) => (Aggregation)Array.IndexOf(Aggregations, setting.AsChoice(Aggregations));
}
