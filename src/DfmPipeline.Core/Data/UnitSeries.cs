namespace DfmPipeline.Core.Data;

/// <summary>A panel keeps each unit's indicator as a series of its own, named <c>indicator[unit]</c>.</summary>
internal static class UnitSeries
{
    public static string Id(string indicator, string unit) => $"{indicator}[{unit}]";

    /// <summary>The unit of a series that belongs to this indicator, else null.</summary>
    public static string? UnitOf(string id, string indicator) =>
        id.Length > indicator.Length + 2 && id[indicator.Length] == '[' && id[^1] == ']' && id.StartsWith(indicator, StringComparison.Ordinal)
            ? id[(indicator.Length + 1)..^1]
            : null;
}
