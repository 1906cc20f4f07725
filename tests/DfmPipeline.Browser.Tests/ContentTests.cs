using System.Globalization;
using System.Net;
using DfmPipeline.Worker.Pages.Document;
using static DfmPipeline.Browser.Tests.Showroom;

namespace DfmPipeline.Browser.Tests;

/// <summary>What the views hold, against the SQL views and the simulated files.</summary>
public sealed class ContentTests(Showroom showroom)
{
    private const string Ours = $"model = '{Simulated.Model}' and period = '2016Q3'";

    [Fact]
    public async Task The_path_is_the_published_one_and_its_bars_sum_to_each_move()
    {
        var rows = await showroom.CsvAsync(ToNowcast("2016Q3"), "path");
        var stored = await showroom.RowsAsync($"select vintage_date, mean, p05 from dfm.nowcasts where {Ours} order by vintage");
        Assert.Equal(stored.Select(row => row.Split(' ')).Select(row => (row[0], Number(row[1]), Number(row[2]))), rows.SkipLast(1).Select(row => (row["vintage"], Number(row["mean"]), Number(row["p05"]))));
        Assert.Equal(Assert.Single(await showroom.RowsAsync($"select distinct released::date, actual from dfm.scores where {Ours}")), $"{rows[^1]["vintage"]} {rows[^1]["first_release"]}");
        Assert.Contains($"releases:{Simulated.Group}", rows[0].Keys);
        foreach (var (before, after) in rows.Zip(rows[1..^1]))
        {
            var bars = after.Where(cell => cell.Key.StartsWith("re", StringComparison.Ordinal) && cell.Value.Length > 0).Sum(cell => Number(cell.Value));
            Assert.Equal(Number(after["mean"]) - Number(before["mean"]), bars, 1e-9);
        }
    }

    [Fact]
    public async Task The_releases_of_a_vintage_are_its_news_and_the_sentence_names_the_largest()
    {
        var link = ToNowcast("2016Q3", "releases").With("vintage", "2016-09-20");
        var stored = await showroom.RowsAsync($"select series, kind from dfm.news where {Ours} and vintage_date = '2016-09-20' order by abs(impact) desc");
        var rows = await showroom.CsvAsync(link, "releases");
        Assert.Equal(stored, rows.Select(row => $"{row["series"]} {row["kind"]}"));
        Assert.All(rows.Where(row => row["kind"] == "release"), row => Assert.Equal(Number(row["impact"]), Number(row["weight"]) * (Number(row["actual"]) - Number(row["expected"])), 1e-9));

        var move = Assert.Single(await showroom.RowsAsync($"select case when move > 0 then 'rose' else 'fell' end, 'by', round(abs(move)::numeric, 2) from dfm.nowcasts where {Ours} and vintage_date = '2016-09-20'"));
        Assert.Matches($"With the data of 2016-09-20, the nowcast {move}[^<]* {rows[0]["name"]}", await showroom.GetAsync(link));
    }

    [Fact]
    public async Task Scores_agree_with_the_same_sums_in_SQL()
    {
        var stored = Assert.Single(await showroom.RowsAsync($"""
            select sqrt(avg(squared)), sqrt(avg(naive)), avg(inside) from (
                select avg(error ^ 2) as squared, avg((actual - baseline_ar1) ^ 2) as naive, avg(within_68::integer) as inside
                from dfm.scores where model = '{Simulated.Model}' group by period) periods
            """)).Split(' ').Select(Number).ToList();
        var rows = (await showroom.CsvAsync(To("nowcast"), "scores")).ToDictionary(row => row["name"]);
        Assert.Equal([Simulated.Model, "two", "no-change", "mean", "ar1"], rows.Keys);
        Assert.Equal(stored[0], Number(rows[Simulated.Model]["rmse"]), 1e-12);
        Assert.Equal(stored[1], Number(rows["ar1"]["rmse"]), 1e-12);
        Assert.Equal(stored[2], Number(rows[Simulated.Model]["coverage_68"]), 1e-12);
    }

    [Fact]
    public async Task The_map_shows_the_gap_and_the_ragged_edge()
    {
        var spans = (await showroom.CsvAsync(To("data"), "gaps")).ToLookup(row => row["series"], row => $"{row["state"]} {row["from"]} {row["to"]}");
        Assert.Equal(["known 2010-01 2012-06", "gap 2012-07 2012-07", "known 2012-08 2016-11"], spans["m1"]);
        Assert.Equal(["known 2010-01 2016-09", "awaited 2016-10 2016-11"], spans["gdp"]);
    }

    [Fact]
    public async Task A_series_shows_its_first_releases_revisions_and_a_common_part_that_explains_it()
    {
        var link = To("series").With("series", "m0");
        var rows = await showroom.CsvAsync(link, "values");
        var june = rows.Single(row => row["period"] == "2016-06");
        Assert.Equal(0.25, Number(june["value"]) - Number(june["first_release"]), 1e-9);
        Assert.Equal("", rows[0]["first_release"]);

        // The factor has two thirds of the simulated variance.
        double Squares(string key) => rows.Sum(row => Math.Pow(Number(row[key]), 2));
        Assert.InRange(Squares($"residual:{Simulated.Model}") / Squares("value"), 0.1, 0.6);
        var newest = (await showroom.CsvAsync(link, "revisions"))[0];
        Assert.Equal(("2016-12-05", "1", "1", "2016-10"), (newest["vintage"], newest["added"], newest["revised"], newest["largest_period"]));
    }

    [Fact]
    public async Task A_panel_is_ranked_as_stored()
    {
        var stored = await showroom.RowsAsync("select unit, rank, rank_lower from dfm.indexes where period = '2010' order by rank");
        Assert.Equal(stored, (await showroom.CsvAsync(To("ranks", "panel").With("period", "2010"), "ranks")).Select(row => $"{row["unit"]} {row["rank"]} {row["rank_lower"]}"));
    }

    [Fact]
    public async Task The_overview_says_what_is_wrong_and_what_to_do()
    {
        var page = await showroom.GetAsync(Link.Overview);
        Assert.Contains("2 of 4 pipelines need attention", page, StringComparison.Ordinal);
        Assert.Matches("No source has delivered any data.</p><p><b>What to do:</b> Check the sources", page);
        Assert.Contains("lost is set aside", page, StringComparison.Ordinal);
        Assert.Contains("s7 is overdue: nothing after 2013-12", page, StringComparison.Ordinal);
        Assert.Contains("lacks the newest values of s7, which is overdue", await showroom.GetAsync(To("nowcast", "wide")), StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_name_is_no_formula_in_CSV() =>
        Assert.Equal($"'{Simulated.Formula}", (await showroom.CsvAsync(To("data"), "series")).Single(row => row["series"] == "m0")["name"]);

    [Theory]
    [InlineData("nowcast")]
    [InlineData("nowcast?pipeline=%3Ci%3E%00")]
    [InlineData("nowcast?pipeline=wide&model=%3Ci%3E")]
    [InlineData("nowcast?pipeline=wide&target=s1")]
    [InlineData("nowcast?pipeline=wide&period=soon")]
    [InlineData("releases?pipeline=wide&period=2017-01&vintage=1999-01-01")]
    [InlineData("series?pipeline=wide&series=';--")]
    [InlineData("index?pipeline=wide&unit=x")]
    [InlineData("ranks?pipeline=panel&period=1900")]
    [InlineData("data.csv?pipeline=wide&table=other")]
    [InlineData("nowcast.csv?pipeline=empty")]
    [InlineData("assets/dfm.dll")]
    public async Task What_is_not_there_is_not_found(string address)
    {
        using var reply = await showroom.Worker.Http.GetAsync(address, Token);
        Assert.Equal(HttpStatusCode.NotFound, reply.StatusCode);
        Assert.DoesNotContain("<i>", await reply.Content.ReadAsStringAsync(Token), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Pages_take_reads_alone_under_a_strict_policy()
    {
        using var page = await showroom.Worker.Http.GetAsync("", Token);
        var policy = Assert.Single(page.Headers.GetValues("Content-Security-Policy"));
        Assert.StartsWith("default-src 'none'", policy, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"unsafe|http|\*", policy);
        using var post = await showroom.Worker.Http.PostAsync("", null, Token);
        Assert.Equal(HttpStatusCode.MethodNotAllowed, post.StatusCode);
    }

    [Theory]
    [InlineData(-0.004, 2, "0.00")]
    [InlineData(-1234.56, 1, "−1,234.6")]
    [InlineData(0.0012345, null, "0.00123")]
    [InlineData(3e-9, null, "3.0e-9")]
    [InlineData(double.NaN, 2, "")]
    public void Numbers_are_written_for_people(double value, int? decimals, string expected) => Assert.Equal(expected, Words.Number(value, decimals));

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
