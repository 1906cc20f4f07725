using static System.FormattableString;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Refuses a structure that the data cannot identify or that is too large to hold, and finds a smaller one.</summary>
internal static class Feasibility
{
    public const int MostLinkedUnits = 300;
    public const int MostLinkedParameters = 10_000;
    private const double MostBytes = 1e9;

    /// <summary>A sentence or two with the counts; null when the structure can be fitted.</summary>
    public static string? Refusal(PanelStructure structure, PanelData data)
    {
        var (values, periods) = (data.CountValues(), Enumerable.Range(0, data.Units.Length).Select(data.PeriodsOf).ToArray());
        if (Fault(structure, data, values, periods) is not { } fault)
        {
            return null;
        }

        var (units, p) = (data.Units.Length, data.Indicators);
        var smaller = Simplifications(structure).OrderByDescending(other => other.ParameterCount(units, p))
            .FirstOrDefault(other => Fault(other, data, values, periods) is null && 5 * other.ParameterCount(units, p) <= values)
            ?? (Fault(PanelStructure.Pooled, data, values, periods) is null ? PanelStructure.Pooled : null);
        return Invariant($"structure {structure} has {structure.ParameterCount(units, p):N0} parameters for {values:N0} values ({units:N0} units, {p} indicators, {data.Rows} periods), and {fault}. ")
            + (smaller is null ? "No smaller structure would do: add units or periods." : Invariant($"Try {smaller}, which has {smaller.ParameterCount(units, p):N0}."));
    }

    private static string? Fault(PanelStructure structure, PanelData data, int values, int[] periods)
    {
        var (units, p) = (data.Units.Length, data.Indicators);
        var (count, needed) = (structure.ParameterCount(units, p), EstimationSample.PeriodsNeeded(structure, units));
        var (able, fewestUnits) = (periods.Count(own => own >= needed), structure.IsSpatial ? 3 : structure.Independent ? 1 : 2);
        var bytes = 8.0 * units * units * ((2.0 * data.Rows) + 30 + (structure.CrossLoadings ? (double)units * p : 0));
        const string Unidentified = "the data cannot identify them";
        return count >= values ? Unidentified
            : !structure.Independent && units > MostLinkedUnits ? Invariant($"is too large to hold: linked units are filtered together, at most {MostLinkedUnits} of them, and these would take {bytes / 1e6:N0} MB")
            : periods.Max() < (p == 1 ? 3 : 2) ? Invariant($"{Unidentified}: persistence needs a unit with {(p == 1 ? 3 : 2)} periods")
            : 2 * able < units ? Invariant($"{Unidentified}: a unit needs {needed} periods for its own parameters, and {able:N0} have so many")
            : able < fewestUnits ? Invariant($"{Unidentified}: its links need {fewestUnits} units")
            : structure.CrossLoadings && p == 1 ? $"{Unidentified}: loadings on other units need a second indicator"
            : !structure.Independent && count > MostLinkedParameters ? Invariant($"is too large to hold: linked units may have {MostLinkedParameters:N0}")
            : !structure.Independent && bytes > MostBytes ? Invariant($"is too large to hold: it would take {bytes / 1e6:N0} MB, and the limit is {MostBytes / 1e6:N0}")
            : null;
    }

    // Each matrix as it is, without its links, without its units' own values, or without both.
    private static IEnumerable<PanelStructure> Simplifications(PanelStructure structure)
    {
        static int[] Within(int form) => form switch { 4 => [4, 3, 2, 1], 6 => [6, 5, 3, 1], 1 => [1], _ => [form, 1] };
        return from b in Within(structure.B)
               from d in Within(structure.D)
               from t in Within(structure.T)
               from q in Within(structure.Q)
               select new PanelStructure(b, d, t, q);
    }
}
