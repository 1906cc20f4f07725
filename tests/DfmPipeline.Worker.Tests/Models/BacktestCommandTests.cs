namespace DfmPipeline.Worker.Tests.Models;

public sealed class BacktestCommandTests : IDisposable
{
    private readonly ModelFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Scores_follow_from_the_cases_with_a_year_apart()
    {
        var report = (await folder.RunAsync("backtest", "em", "--from", "2019Q1", "--to", "2021Q4", "--at=-46d,0", "--apart", "2020", "--json")).Json();
        var cases = report.Rows("cases");

        Assert.Equal("simulated", (string?)report["vintages"]);
        Assert.Equal(["em", "no-change", "mean", "ar1"], cases.Select(one => (string)one["model"]!).Distinct());
        Assert.Equal(["2019-02-13", "2019-03-31"], cases.Where(one => (string?)one["period"] == "2019Q1").Select(one => (string)one["as_of"]!).Distinct());
        foreach (var (key, count) in new[] { ("scores", 8), ("scores_apart", 4) })
        {
            Assert.Equal(8, report.Rows(key).Count);
            Assert.All(report.Rows(key), score =>
            {
                var own = cases.FindAll(one => (string?)one["model"] == (string?)score["model"] && (string?)one["at"] == (string?)score["at"]
                    && ((string)one["period"]!).StartsWith("2020", StringComparison.Ordinal) == (key == "scores_apart"));
                var errors = own.ConvertAll(one => (Size: Math.Abs(one.Number("actual") - one.Number("mean")), StdDev: one.Number("std_dev")));
                Assert.Equal((count, count), ((int)score["count"]!, own.Count));
                Assert.Equal(errors.Average(error => error.Size), score.Number("mae"), 1e-12);
                Assert.Equal(Math.Sqrt(errors.Average(error => error.Size * error.Size)), score.Number("rmse"), 1e-12);
                Assert.Equal(errors.Average(error => error.Size <= 0.994458 * error.StdDev ? 1.0 : 0), score.Number("coverage_68"), 1e-12);
                Assert.Equal(errors.Average(error => error.Size <= 1.644854 * error.StdDev ? 1.0 : 0), score.Number("coverage_90"), 1e-12);
            });
        }
    }

    [Fact]
    public async Task No_change_in_levels_repeats_the_last_level()
    {
        var cases = (await folder.RunAsync("backtest", "ar", "--from", "2021", "--to", "2021", "--at=0", "--levels", "--json")).Json()
            .Rows("cases").FindAll(one => (string?)one["model"] == "no-change");

        Assert.Equal(4, cases.Count);
        Assert.Equal(cases[..^1].Select(one => one.Number("actual")), cases[1..].Select(one => one.Number("mean")));
    }

    [Fact]
    public async Task The_table_says_that_vintages_are_simulated_and_what_is_apart()
    {
        var result = await folder.RunAsync("backtest", "ar", "--from", "2019Q1", "--to", "2021Q4", "--apart", "2020");

        Assert.All(["simulated vintages", "Without 2020", "Only 2020", "vs no-change"], words => Assert.Contains(words, result.Out, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("2011Q1", "2020Q1", "0", "too little history for 2011Q1")]
    [InlineData("2011Q1", "2020Q1", "0", "can be scored are 2014Q2 to 2021Q4")]
    [InlineData("2020Q1", "2022Q1", "0", "2022Q1 is outside the data")]
    [InlineData("2021Q1", "2020Q1", "0", "is after --to")]
    [InlineData("soon", "2020Q1", "0", "'soon' is not a period")]
    [InlineData("2020Q1", "2020Q1", "1w", "'1w' is not a nowcast day")]
    public async Task What_cannot_be_scored_is_explained(string from, string to, string at, string message)
    {
        var result = await folder.RunAsync("backtest", "em", "--from", from, "--to", to, $"--at={at}");

        Assert.Equal(2, result.Exit);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
    }
}
