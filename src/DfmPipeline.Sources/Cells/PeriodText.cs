using System.Globalization;

namespace DfmPipeline.Sources.Cells;

/// <summary>Which comes first in a date such as 01/02/2024.</summary>
internal enum DateOrder
{
    DayFirst,
    MonthFirst,
}

/// <summary>How sure a text's reading as a period is.</summary>
internal enum PeriodForm
{
    None,

    /// <summary>It could as well be a value: 1999, 201612, or a spreadsheet's day number.</summary>
    Number,

    /// <summary>It depends on the <see cref="DateOrder"/>.</summary>
    Ordered,

    /// <summary>Such as 2016:4, a month unless its neighbours show quarters.</summary>
    MonthOrQuarter,

    Clear,
}

/// <summary>Periods and dates as people and programs write them. A date is read as a day, whatever it stands for.</summary>
internal static class PeriodText
{
    private const int MostTokens = 4;

    // A two-digit year below this is in the 2000s.
    private const int CenturyPivot = 40;

    private static readonly int SerialZero = new DateOnly(1899, 12, 30).DayNumber;

    public static PeriodForm Read(ReadOnlySpan<char> text, DateOrder order, out Period period)
    {
        period = default;
        Span<char> shape = stackalloc char[MostTokens];
        Span<int> n = stackalloc int[MostTokens];
        text = text[..TimeStart(text)].Trim();
        text = text is [_, _, _, _, .., '.', '0'] ? text[..^2] : text;

        // A spreadsheet's day number may carry the time as its fraction.
        text = text is [_, _, _, _, _, '.' or ',', _, ..] && !text[..5].ContainsAnyExceptInRange('0', '9') && !text[6..].ContainsAnyExceptInRange('0', '9') ? text[..5] : text;
        var count = text.Length <= 40 ? Tokenize(text, shape, n) : 0;

        // Y: four digits; n: one or two; 3, 5, 6, 8: so many digits; M: a month's name; R: I to IV; other letters stand for themselves.
        var (form, found) = shape[..count] switch
        {
            "Y" when n[0] is >= 1600 and <= 2200 && text.Length == 4 => (PeriodForm.Number, Of(Frequency.Annual, n[0], 1)),
            "5" when n[0] is >= 10_000 and <= 80_000 && text.Length == 5 => (PeriodForm.Number, new Period(Frequency.Daily, SerialZero + n[0])),
            "6" when n[0] is >= 160_000 and <= 220_000 && text.Length == 6 => (PeriodForm.Number, Of(Frequency.Monthly, n[0] / 100, n[0] % 100)),
            "8" when n[0] is >= 16_000_000 and <= 22_000_000 && text.Length == 8 => (PeriodForm.Number, Day(n[0] / 10_000, n[0] / 100 % 100, n[0] % 100)),
            "Yn" when text[4] is '.' or ',' => (PeriodForm.Number, text.Length == 7 && text[4] == '.' ? Of(Frequency.Monthly, n[0], n[1]) : null),
            "Yn" => (text.Length == 6 ? PeriodForm.MonthOrQuarter : PeriodForm.Clear, Of(Frequency.Monthly, n[0], n[1])),
            "nY" when text.ContainsAny('.', ',') => (PeriodForm.Number, text is [_, _, '.', _, _, _, _] ? Of(Frequency.Monthly, n[1], n[0]) : null),
            "nY" => (text.Length == 6 ? PeriodForm.MonthOrQuarter : PeriodForm.Clear, Of(Frequency.Monthly, n[1], n[0])),
            "Ynn" or "YMn" => (PeriodForm.Clear, Day(n[0], n[1], n[2])),
            "nnY" or "nnn" when text.Contains('.') => (PeriodForm.Clear, Day(Year(n[2]), n[1], n[0])),
            "nnY" or "nnn" => (PeriodForm.Ordered, order == DateOrder.DayFirst ? Day(Year(n[2]), n[1], n[0]) : Day(Year(n[2]), n[0], n[1])),
            "nMY" or "nMn" => (PeriodForm.Clear, Day(Year(n[2]), n[1], n[0])),
            "MnY" or "Mnn" => (PeriodForm.Clear, Day(Year(n[2]), n[0], n[1])),
            "YM" or "nM" => (PeriodForm.Clear, Of(Frequency.Monthly, Year(n[0]), n[1])),
            "MY" or "Mn" => (PeriodForm.Clear, Of(Frequency.Monthly, Year(n[1]), n[0])),
            "Ymn" => (PeriodForm.Clear, Of(Frequency.Monthly, n[0], n[2])),
            "mnY" => (PeriodForm.Clear, Of(Frequency.Monthly, n[2], n[1])),
            "Yqn" or "YqR" => (PeriodForm.Clear, Of(Frequency.Quarterly, n[0], n[2])),
            "nqn" when char.IsAsciiDigit(text[1]) => (PeriodForm.Clear, Of(Frequency.Quarterly, Year(n[0]), n[2])),
            "nqY" or "nqn" or "RqY" => (PeriodForm.Clear, Of(Frequency.Quarterly, Year(n[2]), n[0])),
            "qnY" or "qnn" => (PeriodForm.Clear, Of(Frequency.Quarterly, Year(n[2]), n[1])),
            "YR" or "Ynq" => (PeriodForm.Clear, Of(Frequency.Quarterly, n[0], n[1])),
            "Yan" => (PeriodForm.Clear, Of(Frequency.Annual, n[0], n[2])),
            "Ywn" => (PeriodForm.Clear, WeekEnd(n[0], n[2])),
            "Yd3" => (PeriodForm.Clear, Day(n[0], 1, 1)?.Add(n[2] - 1) is { } day && day.FirstDay.Year == n[0] ? day : null),
            _ => (PeriodForm.None, (Period?)null),
        };
        period = found ?? default;
        return found is null ? PeriodForm.None : form;
    }

    /// <summary>The form under whichever order reads the text.</summary>
    public static PeriodForm ReadEitherWay(ReadOnlySpan<char> text, out Period period) =>
        Read(text, DateOrder.MonthFirst, out period) is var form and not PeriodForm.None ? form : Read(text, DateOrder.DayFirst, out period);

    /// <summary>Where a time of day follows the date, else the text's length.</summary>
    public static int TimeStart(ReadOnlySpan<char> text)
    {
        var colon = text.IndexOf(':');
        var start = colon < 8 || !char.IsAsciiDigit(text[colon - 1]) ? -1 : text[..colon].LastIndexOfAnyExceptInRange('0', '9');
        return start >= 6 && colon - start <= 3 && text[start] is ' ' or 'T' or 't' ? start : text.Length;
    }

    public static Period? Day(int year, int month, int day) => Of(Frequency.Monthly, year, month) is not null && day >= 1 && day <= DateTime.DaysInMonth(year, month)
        ? new Period(Frequency.Daily, new DateOnly(year, month, day).DayNumber)
        : null;

    public static Period? Of(Frequency frequency, int year, int part) => 12 / Period.MonthsIn(frequency) is var parts && year is >= 1000 and <= 9990 && part >= 1 && part <= parts
        ? new Period(frequency, (year * parts) + part - 1)
        : null;

    public static int Year(int written) => written >= 100 ? written : written + (written < CenturyPivot ? 2000 : 1900);

    private static Period? WeekEnd(int year, int week) => year is >= 1000 and <= 9990 && week >= 1 && week <= ISOWeek.GetWeeksInYear(year)
        ? Period.Containing(ISOWeek.ToDateOnly(year, week, DayOfWeek.Sunday), Frequency.Daily)
        : null;

    private static int Tokenize(ReadOnlySpan<char> text, Span<char> shape, Span<int> numbers)
    {
        var count = 0;
        for (var at = 0; at < text.Length;)
        {
            var (start, number, kind) = (at, 0, ' ');
            if (char.IsAsciiDigit(text[at]))
            {
                for (; at < text.Length && char.IsAsciiDigit(text[at]); at++)
                {
                    number = unchecked((number * 10) + text[at] - '0');
                }

                kind = (at - start) switch { <= 2 => 'n', 4 => 'Y', <= 8 and var digits => (char)('0' + digits), _ => '?' };
            }
            else if (char.IsLetter(text[at]))
            {
                while (at < text.Length && char.IsLetter(text[at]))
                {
                    at++;
                }

                (kind, number) = DateWords.Read(text[start..at]);
            }
            else if (text[at++] is not ('-' or '/' or '.' or ',' or ' ' or ':' or '_' or '\'' or '\u00A0' or '–' or '‑') || (start == 0 && text[0] != '\''))
            {
                return 0;
            }

            if (kind == '?' || (kind != ' ' && count == MostTokens))
            {
                return 0;
            }

            if (kind != ' ')
            {
                (shape[count], numbers[count]) = (kind, number);
                count++;
            }
        }

        return count;
    }
}
