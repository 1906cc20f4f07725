using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>
/// Two series that are nearly the same break the assumption of independent errors, and the likelihood rewards a factor
/// that merely copies them. So only one of them has a say in what the factors are.
/// </summary>
internal static class NearDuplicates
{
    private const double Correlation = 0.95;

    /// <summary>The data with one series of each near-duplicate set: a target if there is one, else the longest.</summary>
    public static Dataset Without(Dataset data, IReadOnlyList<string> targets)
    {
        var kept = new List<(Column Column, double[] Unit)>();
        var ordered = data.Columns.OrderByDescending(column => targets.Contains(column.Id)).ThenByDescending(column => Sample.Known(column.Values).Length);
        foreach (var column in ordered)
        {
            var unit = UnitVector(column.Values);
            if (!kept.Exists(other => AreNear(column.Values, unit, other.Column.Values, other.Unit)))
            {
                kept.Add((column, unit));
            }
        }

        var ids = kept.Select(one => one.Column.Id).ToHashSet();
        return data.With(data.Columns.Where(column => ids.Contains(column.Id)));
    }

    // The dot product is the correlation shrunk by the share of periods the two lack in common: a quick first test.
    private static bool AreNear(double[] a, double[] unitA, double[] b, double[] unitB)
    {
        if (Math.Abs(Simd.Dot(unitA, unitB)) < 0.6)
        {
            return false;
        }

        var (both, other) = (new double[a.Length], new double[a.Length]);
        for (var row = 0; row < a.Length; row++)
        {
            (both[row], other[row]) = double.IsNaN(a[row] + b[row]) ? (double.NaN, double.NaN) : (a[row], b[row]);
        }

        return Math.Abs(Simd.Dot(UnitVector(both), UnitVector(other))) >= Correlation;
    }

    private static double[] UnitVector(double[] values)
    {
        var mean = Sample.MeanAndStdDev(values).Mean;
        var unit = Array.ConvertAll(values, value => double.IsNaN(value) ? 0 : value - mean);
        Simd.Scale(1 / Math.Sqrt(Simd.Dot(unit, unit)), unit);
        return unit;
    }
}
