using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Data;

/// <summary>Makes months of a weekly or daily series. A week belongs to the month of its date.</summary>
internal static class MonthlyValues
{
    private const int DaysOfPattern = 371;

    /// <summary>
    /// The unfinished month has the mean or the last of its values so far, or their sum scaled up to a whole month,
    /// so that each new week moves it. With <see cref="SeriesSpec.SkipsUnfinishedMonth"/> it is missing instead.
    /// </summary>
    public static SeriesValues Of(SeriesSpec series, SeriesValues days)
    {
        var first = days.First.EndIn(Frequency.Monthly);
        var months = new double[days.Last.EndIn(Frequency.Monthly).Ordinal - first.Ordinal + 1];
        var weekdays = series.Frequency == Frequency.Weekly ? Bit(days.Last.Ordinal) : UsualWeekdays(days);
        for (var m = 0; m < months.Length; m++)
        {
            var (sum, last, count, due, dueOutside) = (0.0, double.NaN, 0, 0, 0);
            for (int day = first.Add(m).FirstDay.DayNumber, end = first.Add(m).LastDay.DayNumber; day <= end; day++)
            {
                if (days[new Period(Frequency.Daily, day)] is var value && !double.IsNaN(value))
                {
                    (sum, last, count) = (sum + value, value, count + 1);
                }

                if ((weekdays & Bit(day)) != 0)
                {
                    due++;
                    dueOutside += day < days.First.Ordinal || day > days.Last.Ordinal ? 1 : 0;
                }
            }

            // A missing week is a gap in the data; a missing day inside the series is a holiday.
            var whole = series.Frequency == Frequency.Weekly ? Math.Max(due, count) : count + dueOutside;
            var isUnfinished = m == months.Length - 1 && IsDueLater(days.Last, weekdays);
            months[m] = count == 0 || (isUnfinished && series.SkipsUnfinishedMonth) ? double.NaN : series.Aggregation switch
            {
                Aggregation.Mean => sum / count,
                Aggregation.Sum => whole == count ? sum : sum / count * whole,
                _ => last,
            };
        }

        var all = new SeriesValues(first, months);
        return all.Trimmed() ?? all;
    }

    /// <summary>Weekly for days that lie mostly a week or more apart; else the values' own frequency.</summary>
    public static Frequency FrequencyOf(SeriesValues values) =>
        values.Frequency == Frequency.Daily && values.Length > 1 && 5 * (values.Length - values.Values.Count(double.NaN) - 1) < values.Length ? Frequency.Weekly : values.Frequency;

    private static int Bit(int day) => 1 << (day % 7);

    private static bool IsDueLater(Period last, int weekdays) =>
        Enumerable.Range(last.Ordinal + 1, last.EndIn(Frequency.Monthly).LastDay.DayNumber - last.Ordinal).Any(day => (weekdays & Bit(day)) != 0);

    // The days of the week that had a value at least half the time in the last year: five for a market, seven for a meter.
    private static int UsualWeekdays(SeriesValues days)
    {
        var balance = new int[7];
        for (var t = Math.Max(0, days.Length - DaysOfPattern); t < days.Length; t++)
        {
            balance[(days.First.Ordinal + t) % 7] += double.IsNaN(days.Values[t]) ? -1 : 1;
        }

        return Enumerable.Range(0, 7).Sum(day => balance[day] >= 0 ? 1 << day : 0);
    }
}
