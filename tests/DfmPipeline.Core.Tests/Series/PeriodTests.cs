using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Series;

public sealed class PeriodTests
{
    [Fact]
    public void Periods_tile_the_calendar_and_read_back_as_written() => Seeds.Check(300, seed => Assert.All(Enum.GetValues<Frequency>(), frequency =>
    {
        var day = DateOnly.FromDayNumber(400 + (3 * seed));
        var period = Period.Containing(day, frequency);

        Assert.InRange(day, period.FirstDay, period.LastDay);
        Assert.Equal(period.Add(-1), Period.Containing(period.FirstDay.AddDays(-1), frequency));
        Assert.Equal(period, Period.Parse(period.ToString()));
        Assert.All(Enum.GetValues<Frequency>(), other => Assert.Equal(Period.Containing(period.LastDay, other), period.EndIn(other)));
    }));

    [Theory]
    [InlineData("2016", "2016-01-01", "2016-12-31")]
    [InlineData("2016q2", "2016-04-01", "2016-06-30")]
    [InlineData("2016-02", "2016-02-01", "2016-02-29")]
    public void A_period_has_its_days(string text, string first, string last) =>
        Assert.Equal((first, last), ($"{Period.Parse(text).FirstDay:O}", $"{Period.Parse(text).LastDay:O}"));

    [Theory]
    [InlineData("")]
    [InlineData("0000")]
    [InlineData("+201")]
    [InlineData("2016Q5")]
    [InlineData("2016-13")]
    [InlineData("2016-1")]
    [InlineData("2015-02-29")]
    [InlineData("9999-12-31")]
    public void Other_text_is_refused(string text) => Assert.Throws<InputException>(() => Period.Parse(text));
}
