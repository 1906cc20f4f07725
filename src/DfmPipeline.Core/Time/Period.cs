using System.Globalization;

namespace DfmPipeline.Core;

/// <summary>A year, quarter, month or day, written <c>2016</c>, <c>2016Q4</c>, <c>2016-12</c> or <c>2016-12-24</c>.</summary>
public readonly record struct Period
{
    internal Period(Frequency frequency, int ordinal)
    {
        Frequency = frequency == Frequency.Weekly ? Frequency.Daily : frequency;
        Ordinal = ordinal;
    }

    /// <summary>The period's length. Never weekly: a week is known by its date.</summary>
    public Frequency Frequency { get; }

    /// <summary>The period's first day.</summary>
    public DateOnly FirstDay
    {
        get
        {
            if (Frequency == Frequency.Daily)
            {
                return DateOnly.FromDayNumber(Ordinal);
            }

            var month = Ordinal * MonthsIn(Frequency);
            return new DateOnly(month / 12, (month % 12) + 1, 1);
        }
    }

    /// <summary>The period's last day.</summary>
    public DateOnly LastDay => Add(1).FirstDay.AddDays(-1);

    /// <summary>Counts periods of this frequency: neighbours differ by one.</summary>
    internal int Ordinal { get; }

    /// <summary>The period of a frequency that holds a day.</summary>
    public static Period Containing(DateOnly day, Frequency frequency) => frequency < Frequency.Monthly
        ? new Period(frequency, day.DayNumber)
        : new Period(frequency, ((day.Year * 12) + day.Month - 1) / MonthsIn(frequency));

    /// <summary>Reads a period in its written form.</summary>
    /// <exception cref="InputException">The text is no period.</exception>
    public static Period Parse(string text) => TryParse(text, out var period)
        ? period
        : throw new InputException($"'{text}' is not a period. Write 2016, 2016Q4, 2016-12 or 2016-12-24.");

    /// <summary>The period a number of periods later, or earlier if negative.</summary>
    public Period Add(int periods) => new(Frequency, Ordinal + periods);

    /// <inheritdoc/>
    public override string ToString() => Frequency switch
    {
        Frequency.Annual => Ordinal.ToString("D4", CultureInfo.InvariantCulture),
        Frequency.Quarterly => string.Create(CultureInfo.InvariantCulture, $"{Ordinal / 4:D4}Q{(Ordinal % 4) + 1}"),
        Frequency.Monthly => string.Create(CultureInfo.InvariantCulture, $"{Ordinal / 12:D4}-{(Ordinal % 12) + 1:D2}"),
        _ => FirstDay.ToString("O", CultureInfo.InvariantCulture),
    };

    internal static int MonthsIn(Frequency frequency) => frequency switch
    {
        Frequency.Monthly => 1,
        Frequency.Quarterly => 3,
        Frequency.Annual => 12,
        _ => throw new ArgumentOutOfRangeException(nameof(frequency), frequency, "Not a whole number of months."),
    };

    internal static bool TryParse(ReadOnlySpan<char> text, out Period period)
    {
        period = default;
        if (text.Length < 4 || !TryDigits(text[..4], out var year) || year is < 1 or > 9990)
        {
            return false;
        }

        switch (text.Length)
        {
            case 4:
                period = new Period(Frequency.Annual, year);
                return true;
            case 6 when text[4] is 'Q' or 'q' && text[5] is >= '1' and <= '4':
                period = new Period(Frequency.Quarterly, (year * 4) + text[5] - '1');
                return true;
            case 7 when text[4] == '-' && TryDigits(text[5..], out var month) && month is >= 1 and <= 12:
                period = new Period(Frequency.Monthly, (year * 12) + month - 1);
                return true;
            case 10 when DateOnly.TryParseExact(text, "O", CultureInfo.InvariantCulture, DateTimeStyles.None, out var day):
                period = Containing(day, Frequency.Daily);
                return true;
            default:
                return false;
        }
    }

    /// <summary>The period of another frequency in which this one ends: 2016Q4 as a month is 2016-12.</summary>
    internal Period EndIn(Frequency frequency) => Frequency >= Frequency.Monthly && frequency >= Frequency.Monthly
        ? new Period(frequency, (((Ordinal + 1) * MonthsIn(Frequency)) - 1) / MonthsIn(frequency))
        : Containing(LastDay, frequency);

    private static bool TryDigits(ReadOnlySpan<char> text, out int value) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out value);
}
