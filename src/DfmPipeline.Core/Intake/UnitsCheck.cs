using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Intake;

/// <summary>
/// Finds a newest value in other units than the history that comes with it. Size alone does not show that:
/// in 2020 claims for unemployment benefit rose twelvefold in a week, and interest rates fell to a thirtieth.
/// </summary>
internal static class UnitsCheck
{
    private const int Recent = 24;
    private const int Restated = 12;
    private const int FewestRecent = 6;

    public static string? Fault(SeriesValues old, SeriesValues next)
    {
        // Recent known periods count too, since a delivery restates them; but not a jump that was there before.
        bool WasThere(Period period) => !double.IsNaN(old[period]) && Jump(old.Values[..(period.Ordinal - old.First.Ordinal)], old[period]) is not null;
        for (var t = Math.Max(1, old.Last.Ordinal - Restated - next.First.Ordinal); t < next.Length; t++)
        {
            var (period, value) = (next.First.Add(t), next.Values[t]);
            if (!double.IsNaN(value) && value != 0 && value != old[period] && Jump(next.Values[..t], value) is { } previous && !WasThere(period))
            {
                return FormattableString.Invariant($"its value for {period} seems to be in other units: {value:G8} after {previous:G8}");
            }
        }

        return null;
    }

    // The value before, if this one is out of scale with the history.
    private static double? Jump(ReadOnlySpan<double> history, double value)
    {
        double previous = double.NaN, later = double.NaN, largestStep = 0, largest = 0;
        var count = 0;
        for (var t = history.Length - 1; t >= 0 && count < Recent; t--)
        {
            if (!double.IsNaN(history[t]))
            {
                var step = count == 0 ? 0 : later / history[t] > 0 ? Math.Abs(Math.Log10(later / history[t])) : double.PositiveInfinity;
                (previous, later) = (count == 0 ? history[t] : previous, history[t]);
                (largestStep, largest, count) = (Math.Max(largestStep, step), Math.Max(largest, Math.Abs(history[t])), count + 1);
            }
        }

        if (count < FewestRecent || largest == 0)
        {
            return null;
        }

        // In powers of ten. A tenfold move is a slip only in a smooth series, and only when it is tenfold to within the usual step.
        var jump = Math.Abs(Math.Log10(value / previous));
        var (power, usual) = (Math.Round(jump), Math.Max(1.5 * largestStep, 0.005));
        var isPowerOfTen = Math.Abs(jump - power) <= usual && (power == 1 ? usual <= 0.04 : power >= 2 && usual <= 0.2);
        var isCollapse = jump >= 2.5 && largestStep <= 0.3;
        return isPowerOfTen || isCollapse || (Math.Abs(value) > 50 * largest && Math.Abs(value) > 20 * Largest(history)) ? previous : null;
    }

    private static double Largest(ReadOnlySpan<double> values)
    {
        var largest = 0.0;
        foreach (var value in values)
        {
            largest = double.MaxNumber(largest, Math.Abs(value));
        }

        return largest;
    }
}
