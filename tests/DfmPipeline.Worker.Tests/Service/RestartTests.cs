using System.Globalization;

namespace DfmPipeline.Worker.Tests.Service;

/// <summary>A model that is restored from the database between vintages must publish what one kept in memory does, to the last digit.</summary>
public sealed class RestartTests
{
    [Theory]
    [InlineData(Site.Textbook)]
    [InlineData("method: em, factors: 2, lags: 2")]
    [InlineData("method: pca, factors: 1")]
    [InlineData("method: two-step, factors: 2")]
    [InlineData("method: sparse, factors: 1")]
    [InlineData("method: variational, factors: 1")]
    [InlineData("method: gibbs, factors: 1, chains: 2, draws: 200")]
    [InlineData("method: bridge")]
    [InlineData("method: ar")]
    [InlineData("method: default")]
    public async Task Restarts_change_no_nowcast(string settings)
    {
        var models = $"[{{name: m, {settings}, refit: quarterly}}]";
        await using var site = await Site.CreateAsync(vintages: 0, models);
        for (var vintage = 6; vintage < 14; vintage += 2)
        {
            site.Deliver(vintage, vintage + 2);
            await site.RunAsync();
        }

        site.WritePipeline("quiet", models);
        await site.RunAsync("quiet");

        Assert.Equal(await site.PublishedAsync("quiet"), await site.PublishedAsync());
        Assert.Equal("ok", await site.ValueAsync("select distinct status from dfm.models"));
        await site.AssertNewsAddUpAsync();
    }

    [Fact]
    public async Task Restarts_change_no_index_of_a_panel_and_its_news_add_up()
    {
        await using var site = await Site.CreateAsync(vintages: 0);
        foreach (var name in new[] { "p", "quiet" })
        {
            site.Folder.Write($"pipelines/{name}.yaml", $$"""
                name: {{name}}
                sources: [{kind: folder, path: ../data, unit_column: town, period_column: year}]
                series: [{id: a, frequency: annual, transform: lin, group: g}, {id: b, frequency: annual, transform: lin}, {id: c, frequency: annual, transform: lin}]
                models: [{name: index, method: panel, refit: yearly}]
                """);
        }

        foreach (var (day, years, revision) in new[] { ("2020-03-01", 10, 0), ("2020-09-01", 10, 0.3), ("2021-03-01", 11, 0.3) })
        {
            site.Deliver(DateOnly.Parse(day, CultureInfo.InvariantCulture), Panel(years, revision));
            await site.RunAsync();
        }

        await site.RunAsync("quiet");

        const string Indexes = "select unit, period, vintage, mean, std_dev, rank, move from dfm.indexes where pipeline = ";
        Assert.Equal(await site.RowsAsync($"{Indexes}'quiet' order by 1, 2, 3"), await site.RowsAsync($"{Indexes}'p' order by 1, 2, 3"));
        Assert.Equal("240 t", await site.ValueAsync("""
            select count(previous), max(abs(mean - previous - coalesce(total, 0))) < 1e-9
            from (select *, lag(mean) over (partition by unit, period order by vintage) as previous from dfm.indexes where pipeline = 'p') i
            left join (select unit, period, vintage, sum(impact) as total from dfm.index_news where pipeline = 'p' group by 1, 2, 3) n using (unit, period, vintage)
            """));
        Assert.Equal(["t0 revision a[t0] g"], await site.RowsAsync("select distinct unit, kind, series, series_group from dfm.index_news where vintage_date = '2020-09-01'"));
        Assert.Equal("36 0", await site.ValueAsync("select count(*), (select count(*) from dfm.news) from dfm.series_status where pipeline = 'p' and status = 'ok'"));
    }

    /// <summary>Twelve towns, each with a level of its own, and one value that is revised.</summary>
    private static string Panel(int years, double revision)
    {
        var random = new Random(1);
        var rows = from year in Enumerable.Range(2010, years)
                   from town in Enumerable.Range(0, 12)
                   let level = (town / 4.0) + random.NextDouble()
                   select FormattableString.Invariant(
                       $"t{town},{year},{level + random.NextDouble() + (town == 0 && year == 2019 ? revision : 0):F4},{level + random.NextDouble():F4},{level + random.NextDouble():F4}");
        return string.Join('\n', rows.Prepend("town,year,a,b,c")) + "\n";
    }
}
