using System.Globalization;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Worker.Pages.Document;

/// <summary>Numbers, times and units as the pages write them.</summary>
internal static class Words
{
    /// <summary>The decimals worth showing of a number that is this uncertain.</summary>
    public static int DecimalsFor(double stdDev) =>
        !(stdDev > 0) ? 2 : stdDev >= 100 ? 0 : stdDev >= 10 ? 1 : Math.Clamp((int)Math.Ceiling(-Math.Log10(stdDev)) + 1, 2, 12);

    /// <summary>Without <paramref name="decimals"/>, at least three significant digits. Empty for what is missing.</summary>
    public static string Number(double value, int? decimals = null)
    {
        var size = Math.Abs(value);
        var text = !double.IsFinite(value) ? ""
            : size >= 1e15 || (decimals is null && size is > 0 and < 1e-5) ? size.ToString("0.0e0", CultureInfo.InvariantCulture)
            : size.ToString($"N{decimals ?? (size == 0 ? 0 : Math.Max(0, 2 - (int)Math.Floor(Math.Log10(size))))}", CultureInfo.InvariantCulture);
        return value < 0 && !IsZero(text) ? "−" + text : text;
    }

    public static string Signed(double value, int? decimals = null) => Number(value, decimals) is var text && value > 0 && !IsZero(text) ? "+" + text : text;

    /// <summary>Whether a number shows as nothing but zeros.</summary>
    public static bool IsZero(string number) => !number.AsSpan().ContainsAnyInRange('1', '9');

    public static string Share(double share) => double.IsFinite(share) ? Number(100 * share, 0) + "%" : "";

    public static string Range(double from, double to, int? decimals) => double.IsFinite(from + to) ? $"{Number(from, decimals)} to {Number(to, decimals)}" : "";

    public static string Count(int count, string noun) => $"{Number(count, 0)} {noun}{(count == 1 || noun.EndsWith('s') ? "" : "s")}";

    public static string Moment(DateTime moment) => moment.ToString(moment.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss 'UTC'", CultureInfo.InvariantCulture);

    /// <summary>A time to the minute, and how far it is from now.</summary>
    public static string Time(DateTime moment, DateTime now)
    {
        var gap = (moment - now).Duration();
        var span = gap.TotalMinutes < 1 ? "under a minute" : gap.TotalHours < 2 ? Count((int)gap.TotalMinutes, "minute") : gap.TotalDays < 2 ? Count((int)gap.TotalHours, "hour") : Count((int)gap.TotalDays, "day");
        return $"{Time(moment)}, {(moment > now ? $"in {span}" : $"{span} ago")}";
    }

    public static string Time(DateTime moment) => moment.ToString("yyyy-MM-dd HH:mm 'UTC'", CultureInfo.InvariantCulture);

    public static string List(IReadOnlyList<string> items) => items.Count < 2 ? string.Concat(items) : $"{string.Join(", ", items.SkipLast(1))} and {items[^1]}";

    /// <summary>For the program's own words, never for a name.</summary>
    public static string Capital(string text) => text.Length == 0 ? text : char.ToUpperInvariant(text[0]) + text[1..];

    public static string PeriodName(Frequency frequency) => frequency switch { Frequency.Annual => "year", Frequency.Quarterly => "quarter", _ => "month" };

    public static bool IsPerCent(SeriesSpec series) => series.Transform is Transform.Pch or Transform.Pca or Transform.Pc1;

    /// <summary>A series' transformed units.</summary>
    public static string Units(SeriesSpec series) => (series.Transform, PeriodName(series.ModelFrequency)) switch
    {
        (Transform.Lin, _) => "level",
        (Transform.Log, _) => "logarithm of the level",
        (Transform.Chg, var period) => $"change on the previous {period}",
        (Transform.Chg2, var period) => $"change in the change on the previous {period}",
        (Transform.Dlog, var period) => $"log change on the previous {period}",
        (Transform.Dlog2, var period) => $"change in the log change on the previous {period}",
        (Transform.Pch, var period) => $"per cent on the previous {period}",
        (Transform.Pca, var period) => $"per cent on the previous {period}, at an annual rate",
        (Transform.Dpch, var period) => $"change in the growth on the previous {period}",
        (Transform.Lgr, var period) => $"growth of the logarithm on the previous {period}",
        _ => "per cent on a year earlier",
    };
}
