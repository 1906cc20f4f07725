using System.Globalization;

namespace DfmPipeline.Sources.Cells;

/// <summary>Vintages in cells, headers, settings and file names.</summary>
internal static class VintageText
{
    /// <summary>A day, a month (its last day) or a time (UTC unless it names an offset); else null.</summary>
    public static DateTime? Parse(string text) =>
        PeriodText.Read(text, DateOrder.DayFirst, out var dayFirst) is var form && PeriodText.Read(text, DateOrder.MonthFirst, out var monthFirst) is var other
        && (form == PeriodForm.None ? other != PeriodForm.None : other == PeriodForm.None || dayFirst == monthFirst)
            ? Of(form == PeriodForm.None ? monthFirst : dayFirst, text)
            : null;

    /// <summary>The vintage of a text whose date was read as this period.</summary>
    public static DateTime? Of(Period period, string text)
    {
        var start = PeriodText.TimeStart(text);
        if (start == text.Length)
        {
            return Moments.StartOf(period.LastDay);
        }

        var time = text[(start + 1)..].Replace("UTC", "Z", StringComparison.OrdinalIgnoreCase);
        return period.Frequency == Frequency.Daily && DateTimeOffset.TryParse($"{period} {time}", CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var moment)
            ? Moments.From(moment)
            : null;
    }

    /// <summary>The date in a name such as <c>2016-12-23.xls</c>, <c>us_20161223T1330.csv</c> or <c>FRED-MD_2020m03.csv</c>; else null.</summary>
    /// <exception cref="InputException">The name holds something like a date that is none, or that reads two ways.</exception>
    public static DateTime? InFileName(string path, DateOrder? order = null)
    {
        var name = Path.GetFileName(path);
        for (var at = 0; at < name.Length; at++)
        {
            if (char.IsAsciiDigit(name[at]) && (at == 0 || !char.IsAsciiDigit(name[at - 1])) && DateAt(name.AsSpan(at), order, path) is { } vintage)
            {
                return vintage;
            }
        }

        return MonthByName(name);
    }

    /// <summary>Splits a matrix's header, <c>GDPC1_19911204</c>, <c>ROUTPUT65Q4</c> or <c>EMPLOY64M12</c>, into series and vintage.</summary>
    public static (string Series, DateTime Vintage)? InHeader(string header)
    {
        var underscore = header.AsSpan().LastIndexOfAny('_', ' ');
        if (underscore > 0 && header.Length - underscore is 9 or 11
            && PeriodText.Read(header.AsSpan(underscore + 1), DateOrder.DayFirst, out var day) is PeriodForm.Number or PeriodForm.Clear && day.Frequency == Frequency.Daily)
        {
            return (header[..underscore], Moments.StartOf(day.FirstDay));
        }

        var letter = header.AsSpan().LastIndexOfAnyExceptInRange('0', '9');
        if (letter < 3 || header.Length - letter is not (2 or 3) || Digits(header.AsSpan(letter - 2, 2), out var year) != 2)
        {
            return null;
        }

        // The Philadelphia Fed's quarterly vintages hold what was known in the middle of the quarter.
        Digits(header.AsSpan(letter + 1), out var part);
        var known = char.ToUpperInvariant(header[letter]) switch
        {
            'Q' => PeriodText.Of(Frequency.Quarterly, PeriodText.Year(year), part)?.FirstDay.AddMonths(1).AddDays(14),
            'M' => PeriodText.Of(Frequency.Monthly, PeriodText.Year(year), part)?.LastDay,
            _ => null,
        };
        return known is { } date ? (header[..(letter - 2)], Moments.StartOf(date)) : null;
    }

    private static DateTime? DateAt(ReadOnlySpan<char> text, DateOrder? order, string path)
    {
        Span<int> n = stackalloc int[6];
        Span<char> widths = stackalloc char[6];
        var (count, at, letter) = (0, 0, '\0');
        while (count < n.Length && at < text.Length && Digits(text[at..], out n[count]) is > 0 and var width)
        {
            widths[count++] = (char)('0' + Math.Min(width, 15));
            at += width + 1;
            letter = count == 1 && at <= text.Length ? char.ToUpperInvariant(text[at - 1]) : letter;
            if (at > text.Length || !(text[at - 1] is '-' or '_' or '.' or ' ' or 'T' or ':' || (count == 1 && letter is 'M' or 'Q')))
            {
                break;
            }
        }

        static bool IsYear(int year) => year is >= 1900 and <= 2199;
        InputException Unclear(string cause) => new($"{path}: the date in its name {cause}.");
        DateTime Start(Period? period) => Moments.StartOf((period ?? throw Unclear("does not exist. Name the file by its vintage, as in 2016-12-23")).LastDay);
        switch (widths[..count])
        {
            case ['4', '1', ..] when IsYear(n[0]) && letter == 'Q':
                return Start(PeriodText.Of(Frequency.Quarterly, n[0], n[1]));
            case ['4', '1' or '2', '1' or '2', .. var rest] when IsYear(n[0]):
                return Start(PeriodText.Day(n[0], n[1], n[2])) + TimeOfDay(rest, n[3..]);
            case ['4', '2', ..] or ['4', '1', ..] when IsYear(n[0]) && (widths[1] == '2' || letter == 'M'):
                // 2019-20 is a span of years.
                return n[1] > 12 && n[1] == (n[0] + 1) % 100 ? null : Start(PeriodText.Of(Frequency.Monthly, n[0], n[1]));
            case ['8', .. var rest] when IsYear(n[0] / 10_000):
                return Start(PeriodText.Day(n[0] / 10_000, n[0] / 100 % 100, n[0] % 100)) + TimeOfDay(rest, n[1..]);
            case ['<' or '>', ..]:
                return DateTime.TryParseExact(text[..(widths[0] - '0')], widths[0] == '<' ? "yyyyMMddHHmm" : "yyyyMMddHHmmss", CultureInfo.InvariantCulture, DateTimeStyles.None, out var stamp)
                    && IsYear(stamp.Year) ? DateTime.SpecifyKind(stamp, DateTimeKind.Utc) : null;
            case ['6', ..] when IsYear(n[0] / 100):
                return PeriodText.Of(Frequency.Monthly, n[0] / 100, n[0] % 100) is { } compact ? Start(compact) : null;
            case ['1' or '2', '1' or '2', '4', ..] when IsYear(n[2]):
                order ??= letter == '.' || n[0] > 12 || n[0] == n[1] ? DateOrder.DayFirst : n[1] > 12 ? DateOrder.MonthFirst
                    : throw Unclear("is ambiguous: the day or the month may come first. Set the source's 'date_order' key to dmy or mdy");
                return Start(order == DateOrder.DayFirst ? PeriodText.Day(n[2], n[1], n[0]) : PeriodText.Day(n[2], n[0], n[1]));
            default:
                return null;
        }
    }

    private static TimeSpan TimeOfDay(ReadOnlySpan<char> widths, ReadOnlySpan<int> n)
    {
        var (hour, minute, second) = widths switch
        {
            ['6', ..] => (n[0] / 10_000, n[0] / 100 % 100, n[0] % 100),
            ['4', ..] => (n[0] / 100, n[0] % 100, 0),
            ['2', '2', '2', ..] => (n[0], n[1], n[2]),
            ['2', '2', ..] => (n[0], n[1], 0),
            _ => (0, 0, 0),
        };
        return hour < 24 && minute < 60 && second < 60 ? new TimeSpan(hour, minute, second) : TimeSpan.Zero;
    }

    // Such as "data 23 Dec 2016.csv" or "March_2020.xlsx".
    private static DateTime? MonthByName(string name)
    {
        var words = name.Split([' ', '_', '-', '.', ','], StringSplitOptions.RemoveEmptyEntries);
        for (var length = 3; length >= 2; length--)
        {
            for (var at = 0; at + length <= words.Length; at++)
            {
                if (Array.Exists(words[at..(at + length)], word => word.Length == 4 && char.IsAsciiDigit(word[0]))
                    && PeriodText.Read(string.Join(' ', words, at, length), DateOrder.DayFirst, out var period) == PeriodForm.Clear)
                {
                    return Moments.StartOf(period.LastDay);
                }
            }
        }

        return null;
    }

    private static int Digits(ReadOnlySpan<char> text, out int value)
    {
        var width = text.IndexOfAnyExceptInRange('0', '9') is >= 0 and var end ? end : text.Length;
        value = width is > 0 and <= 8 ? int.Parse(text[..width], CultureInfo.InvariantCulture) : 0;
        return width;
    }
}
