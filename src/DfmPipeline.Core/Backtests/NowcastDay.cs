using System.Globalization;

namespace DfmPipeline.Core.Backtests;

/// <summary>When a period is nowcast: at the end of a month counted from its last month, or on a day counted from its last day.</summary>
internal sealed record NowcastDay(string Text, int Offset, bool InDays)
{
    /// <summary>Reads a list such as <c>-2,-1,0</c> or <c>-46d</c>.</summary>
    public static IReadOnlyList<NowcastDay> ParseList(string list) => [.. list.Split(',', StringSplitOptions.TrimEntries).Distinct().Select(Parse)];

    public DateOnly For(Period period) => InDays ? period.LastDay.AddDays(Offset) : period.EndIn(Frequency.Monthly).Add(Offset).LastDay;

    private static NowcastDay Parse(string text)
    {
        var inDays = text.EndsWith('d');
        return int.TryParse(inDays ? text[..^1] : text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var offset) && Math.Abs((long)offset) <= (inDays ? 1830 : 60)
            ? new NowcastDay(text, offset, inDays)
            : throw new InputException($"'{text}' is not a nowcast day. Write months from the period's last month, as -1, or days from its last day, as -46d; five years at most.");
    }
}
