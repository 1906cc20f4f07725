using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Tests.Intake;

public class MonthlyValuesTests
{
    // January 2020 has four Saturdays and February five.
    [Theory]
    [InlineData("mean", 6, 2.5, 5.5)]
    [InlineData("last", 6, 4, 6)]
    [InlineData("sum", 6, 10, 27.5)]
    [InlineData("sum", 7, 10, 30)]
    [InlineData("sum", 9, 10, 35)]
    public void Each_new_week_moves_the_unfinished_month(string rule, int weeks, double january, double february) =>
        Assert.Equal([january, february], MonthlyValues.Of(Spec(Frequency.Weekly) with { Aggregation = Enum.Parse<Aggregation>(rule, ignoreCase: true) }, Saturdays(weeks)).Values.ToArray());

    [Theory]
    [InlineData(8, "2020-01")]
    [InlineData(9, "2020-02")]
    public void An_unfinished_month_can_be_skipped(int weeks, string last) =>
        Assert.Equal(last, MonthlyValues.Of(Spec(Frequency.Weekly) with { SkipsUnfinishedMonth = true }, Saturdays(weeks)).Last.ToString());

    [Fact]
    public void A_daily_sum_keeps_holidays_and_scales_by_the_working_days_to_come()
    {
        // One a working day from Wednesday 1 January to Friday 7 February, but for a holiday on 20 January.
        var first = Period.Parse("2020-01-01");
        var days = new SeriesValues(first, [.. Enumerable.Range(0, 38).Select(t => t == 19 || first.Add(t).FirstDay.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday ? double.NaN : 1)]);
        Assert.Equal([22, 20], MonthlyValues.Of(Spec(Frequency.Daily) with { Aggregation = Aggregation.Sum }, days).Values.ToArray());
        Assert.Equal((Frequency.Daily, Frequency.Weekly), (MonthlyValues.FrequencyOf(days), MonthlyValues.FrequencyOf(Saturdays(9))));
    }

    private static SeriesSpec Spec(Frequency frequency) => new("A", frequency, Transform.Lin);

    private static SeriesValues Saturdays(int count) =>
        new(Period.Parse("2020-01-04"), [.. Enumerable.Range(0, (7 * count) - 6).Select(day => day % 7 == 0 ? (day / 7) + 1 : double.NaN)]);
}
