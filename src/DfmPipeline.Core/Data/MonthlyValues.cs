using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Data;

/// <summary>Makes months of a weekly or daily series.</summary>
internal static class MonthlyValues
{
    public static SeriesValues Of(SeriesSpec series, SeriesValues days)
    {
        var first = days.First.EndIn(Frequency.Monthly);
        var months = new double[days.Last.EndIn(Frequency.Monthly).Ordinal - first.Ordinal + 1];
        Array.Fill(months, double.NaN);
        var known = Enumerable.Range(0, days.Length).Select(days.First.Add).Where(day => !double.IsNaN(days[day]));
        foreach (var month in known.GroupBy(day => day.EndIn(Frequency.Monthly), day => days[day]))
        {
            months[month.Key.Ordinal - first.Ordinal] = series.Aggregation switch
            {
                Aggregation.Mean => month.Average(),
                Aggregation.Sum => month.Sum(),
                _ => month.Last(),
            };
        }

        return new SeriesValues(first, months);
    }
}
