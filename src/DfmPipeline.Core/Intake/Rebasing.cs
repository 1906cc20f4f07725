using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Intake;

/// <summary>Tells a history on a new base from one that is only cut shorter.</summary>
internal static class Rebasing
{
    private const int Compared = 12;

    /// <summary>True when a table starts after the known values do, and its first values stand to the known ones in a steady ratio other than one.</summary>
    public static bool LeavesOldBase(SeriesValues old, SeriesDelivery table)
    {
        if (table.Periods[0].Ordinal <= old.First.Ordinal)
        {
            return false;
        }

        var logRatios = new List<double>(Compared);
        for (var i = 0; i < table.Periods.Length && logRatios.Count < Compared; i++)
        {
            if (Math.Log(table.Values[i] / old[table.Periods[i]]) is var logRatio && double.IsFinite(logRatio))
            {
                logRatios.Add(logRatio);
            }
        }

        if (logRatios.Count == 0)
        {
            return false;
        }

        logRatios.Sort();
        var quartile = logRatios.Count / 4;
        var (shift, spread) = (Math.Abs(logRatios[logRatios.Count / 2]), logRatios[^(quartile + 1)] - logRatios[quartile]);

        // The fewer the values, the larger the shift must be: the newest few are often all revised one way.
        return logRatios.Count switch
        {
            >= 6 => (shift > 0.01 && shift > 2 * spread) || (shift > 0.001 && shift > 20 * spread),
            >= 3 => shift > 0.01 && shift > 10 * spread,
            _ => shift > Math.Max(0.05, 10 * spread) && shift > 5 * LargestRecentStep(old),
        };
    }

    private static double LargestRecentStep(SeriesValues old)
    {
        var largest = 0.0;
        for (var t = Math.Max(1, old.Length - Compared); t < old.Length; t++)
        {
            var ratio = old.Values[t] / old.Values[t - 1];
            largest = double.IsNaN(ratio) ? largest : Math.Max(largest, ratio > 0 ? Math.Abs(Math.Log(ratio)) : double.PositiveInfinity);
        }

        return largest;
    }
}
