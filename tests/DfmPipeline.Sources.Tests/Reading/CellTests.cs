using System.Globalization;
using System.Text;
using CsCheck;
using DfmPipeline.Core;
using DfmPipeline.Sources.Cells;

namespace DfmPipeline.Sources.Tests.Reading;

public class CellTests
{
    [Theory]
    [InlineData("1,234,567.5", '.', 1234567.5)]
    [InlineData("1.234.567,5", ',', 1234567.5)]
    [InlineData("1\u202F234,5", ',', 1234.5)]
    [InlineData("1'234.5", '.', 1234.5)]
    [InlineData("12,34,567", '.', 1234567)]
    [InlineData("−2.5", '.', -2.5)]
    [InlineData("(2.5)", '.', -2.5)]
    [InlineData("+.5", '.', 0.5)]
    [InlineData("4,7 %", ',', 4.7)]
    [InlineData("-$1,200", '.', -1200)]
    [InlineData("1,5E+03", ',', 1500)]
    [InlineData("n/a", '.', double.NaN)]
    [InlineData("..", '.', double.NaN)]
    [InlineData(": c", '.', double.NaN)]
    public void Numbers_are_read_as_people_write_them(string text, char mark, double expected)
    {
        Assert.True(NumberText.TryParse(Encoding.UTF8.GetBytes(text), (byte)mark, out var value));
        Assert.Equal(expected, value);
    }

    [Theory]
    [InlineData("1,5")]
    [InlineData("0,123")]
    [InlineData("1.2.3")]
    [InlineData("12 5")]
    [InlineData("1e999")]
    [InlineData("Infinity")]
    [InlineData("5p")]
    [InlineData("--5")]
    [InlineData("2020-01")]
    public void Other_text_is_no_number(string text) => Assert.False(NumberText.TryParse(Encoding.UTF8.GetBytes(text), (byte)'.', out _));

    [Fact]
    public void Every_number_gets_the_bits_that_the_runtime_gives_it() => Gen.Select(Gen.Double[-1, 1], Gen.Int[-8, 16], Gen.Int[0, 5].Select(i => "R F0 F3 F9 E5 N2".Split(' ')[i])).Sample(
        (share, power, format) =>
        {
            var text = (share * Math.Pow(10, power)).ToString(format, CultureInfo.InvariantCulture);
            Assert.True(NumberText.TryParse(Encoding.UTF8.GetBytes(text), (byte)'.', out var value));
            Assert.Equal(double.Parse(text, CultureInfo.InvariantCulture), value);
        },
        seed: "0000000000001",
        iter: 20_000,
        threads: 1);

    [Theory]
    [InlineData("2016", "2016|2016.0|2016-A1")]
    [InlineData("2016Q4", "2016Q4|2016 q4|2016-Q4|2016:Q4|Q4 2016|Q4/16|4Q2016|4Q16|16Q4|2016-IV|T4 2016|4. Quartal 2016|4th quarter 2016")]
    [InlineData("2016-03", "2016-03|2016/3|2016M03|2016-M03|2016:03|201603|2016.03|03/2016|03.2016|Mar 2016|Mar-16|2016 MAR|März 2016|mars 2016")]
    [InlineData("2016-12-24", "2016-12-24|2016/12/24|20161224|42728|42728,0417|24.12.2016|24/12/16|12/24/2016|24-Dec-16|December 24th, 2016|Sat 24 Dec 2016|2016-12-24 01:00:00|2016-12-24T23:59:59+01:00|2016-D359")]
    [InlineData("2016-12-25", "2016-W51")]
    [InlineData("1959-01", "Jan-59")]
    public void Periods_are_read_in_their_common_spellings(string expected, string spellings) => Assert.All(spellings.Split('|'), text =>
    {
        Assert.NotEqual(PeriodForm.None, PeriodText.ReadEitherWay(text, out var period));
        Assert.Equal(expected, period.ToString());
    });

    [Fact]
    public void Impossible_periods_are_none() => Assert.All(
        ["2016-13", "2016Q5", "2015-02-29", "2016.25", "2016.1", "jui 2016", "-2016", "PAYEMS", "", "123", "2016-W54"],
        text => Assert.Equal(PeriodForm.None, PeriodText.ReadEitherWay(text, out _)));

    [Theory]
    [InlineData("2016-12-23.xls", "2016-12-23")]
    [InlineData("us_20161223 (2).csv", "2016-12-23")]
    [InlineData("2020-02.csv", "2020-02-29")]
    [InlineData("FRED-MD_2020m03.csv", "2020-03-31")]
    [InlineData("2025-04-MD.csv", "2025-04-30")]
    [InlineData("gdp_2016Q4.csv", "2016-12-31")]
    [InlineData("v2 23.12.2016.csv", "2016-12-23")]
    [InlineData("March 2020.xlsx", "2020-03-31")]
    [InlineData("2016-12-23T13-30.csv", "2016-12-23T13:30:00Z")]
    [InlineData("pull_20161223133005.csv", "2016-12-23T13:30:05Z")]
    [InlineData("history 1990-2020.csv", null)]
    [InlineData("GDPC1.csv", null)]
    public void A_file_name_gives_a_vintage(string name, string? expected) =>
        Assert.Equal(expected, VintageText.InFileName(name) is { } vintage ? Moments.Format(vintage) : null);

    [Theory]
    [InlineData("01-02-2020.csv", "date_order")]
    [InlineData("2020-02-30.csv", "does not exist")]
    [InlineData("2020-13.csv", "does not exist")]
    public void A_doubtful_date_in_a_name_is_not_guessed(string name, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => VintageText.InFileName(name)).Message);
}
