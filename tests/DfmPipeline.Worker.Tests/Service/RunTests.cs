using System.Globalization;
using System.Text.Json.Nodes;
using Npgsql;

namespace DfmPipeline.Worker.Tests.Service;

public sealed class RunTests
{
    private const string Fits = "select vintage_date, warm_start from dfm.fits order by vintage";

    [Fact]
    public async Task A_catch_up_publishes_every_vintage_and_a_second_run_nothing()
    {
        await using var site = await Site.CreateAsync(vintages: 20);

        var first = await site.RunAsync();
        var published = await site.PublishedAsync();
        var second = await site.RunAsync();

        Assert.Contains("em: published 20 vintages with 3 fits, now at 2016-07-12", first.Out, StringComparison.Ordinal);
        Assert.Contains("em: nothing new", second.Out, StringComparison.Ordinal);
        Assert.Equal(published, await site.PublishedAsync());
        Assert.Equal(["2016-01-04 f", "2016-04-03 t", "2016-07-02 t"], await site.RowsAsync(Fits));
        Assert.Equal(["succeeded 20", "succeeded 0"], await site.RowsAsync("select status, vintages from dfm.runs order by run_id"));
        Assert.Equal(["2016Q2 2016-04-01", "2016Q3 2016-07-01", "2016Q4 2016-10-01"], await site.RowsAsync("select period, period_start from dfm.latest_nowcasts order by 1"));
        Assert.Equal(["reestimation -", "release monthly", "release output", "revision monthly", "revision output"], await site.RowsAsync("select distinct kind, series_group from dfm.news order by 1, 2"));
        Assert.Equal("18 t t", await site.ValueAsync("select (select count(*) from dfm.loadings), exists (select from dfm.factors), exists (select from dfm.upcoming)"));
        await site.AssertNewsAddUpAsync();
        Assert.Equal(0, (await site.DfmAsync("status")).Exit);
    }

    [Fact]
    public async Task A_score_is_against_the_first_release()
    {
        await using var site = await Site.CreateAsync(vintages: 20);
        await site.RunAsync();

        // 2016Q1 is first released on 2016-05-03, and revised a month later.
        Assert.Equal("12 t t 2016-05-03 10", await site.ValueAsync("""
            with first as (select 100 * (sum(value) filter (where period = '2016Q1') / sum(value) filter (where period = '2015Q4') - 1) as growth
                           from dfm.observations_as_of('p', '2016-05-03') where series = 'gdp')
            select count(*), bool_and(abs(actual - growth) < 1e-9 and error = actual - mean),
                   bool_and(baseline_no_change + baseline_mean + baseline_ar1 is not null), max(released)::date, min(days_ahead)
            from dfm.scores, first where period = '2016Q1'
            """));
    }

    [Fact]
    public async Task The_same_data_under_a_new_date_make_no_vintage_and_a_revision_alone_makes_one()
    {
        await using var site = await Site.CreateAsync(vintages: 2);
        var day = Economy.Day(1);
        site.Deliver(day.AddDays(1), site.Economy.Csv(day));
        site.Deliver(day.AddDays(2), site.Economy.Csv(day, (id, month, value) => id == "m1" && $"{month}" == "2015-11" ? value * 1.002 : value));

        await site.RunAsync();

        Assert.Equal(["2016-01-04", "2016-01-14", "2016-01-16"], await site.RowsAsync("select vintage_date from dfm.publications order by 1"));
        Assert.Equal("revision m1", await site.ValueAsync("select distinct kind, series from dfm.news where vintage_date = '2016-01-16'"));
        await site.AssertNewsAddUpAsync();
    }

    [Fact]
    public async Task A_late_delivery_rewrites_nothing_and_is_published_on_arrival()
    {
        await using var site = await Site.CreateAsync(vintages: 2);
        site.Deliver(3, 4, (id, _, value) => id == "m2" ? double.NaN : value);
        await site.RunAsync();
        var (published, started) = (await site.PublishedAsync(), await site.ValueAsync("select now()"));

        site.Deliver(2, 3);
        var result = await site.RunAsync();

        Assert.Contains("2016-01-24.csv is late", result.Error, StringComparison.Ordinal);
        Assert.Subset((await site.PublishedAsync()).ToHashSet(), published.ToHashSet());
        Assert.Equal("late data t", await site.ValueAsync($"select cause, vintage between '{started}' and now() from dfm.publications where vintage > '2016-02-03'"));
        Assert.Equal("m2", await site.ValueAsync($"select distinct series from dfm.news where vintage > '{started}' and series is not null"));
        await site.AssertNewsAddUpAsync();
        foreach (var day in new[] { "2016-01-23", "2016-01-24", "2016-02-03" })
        {
            var fromFiles = (await site.DfmAsync("data", site.PipelinePath(), "--as-of", day)).Out.Split('\n', StringSplitOptions.RemoveEmptyEntries).Skip(1);
            Assert.Equal(fromFiles.Order(), (await site.RowsAsync($"select concat_ws(',', series, period, value) from dfm.observations_as_of('p', '{day}')")).Order());
        }
    }

    [Theory]
    [InlineData("lags", 6)]
    [InlineData("dropped", 4)]
    [InlineData("added", 7)]
    public async Task An_edit_takes_effect_at_once_and_rewrites_nothing(string edit, int loadings)
    {
        await using var site = await Site.CreateAsync(vintages: 3, economy: new Economy(series: 6));
        site.WritePipeline(monthly: site.Economy.Monthly.Take(5));
        await site.RunAsync();
        var published = await site.PublishedAsync();

        site.WritePipeline(models: edit == "lags" ? Site.OneModel.Replace("lags: 1", "lags: 2", StringComparison.Ordinal) : Site.OneModel, monthly: site.Economy.Monthly.Take(loadings - 1));
        await site.RunAsync();
        await site.RunAsync();
        site.Deliver(3, 4);
        await site.RunAsync();

        Assert.Subset((await site.PublishedAsync()).ToHashSet(), published.ToHashSet());
        Assert.Equal(["2016-01-24 00:00:00.000001+00 edit", "2016-02-03 00:00:00+00 data"], await site.RowsAsync("select vintage, cause from dfm.publications where vintage > '2016-01-24' order by 1"));
        Assert.Equal(["2016-01-04 f", edit == "lags" ? "2016-01-24 f" : "2016-01-24 t"], await site.RowsAsync(Fits));
        Assert.Equal($"{loadings} {loadings}", await site.ValueAsync("select count(*), (select count(*) from dfm.series_status) from dfm.loadings join dfm.models using (fit_id)"));
        await site.AssertNewsAddUpAsync();
    }

    [Fact]
    public async Task A_model_added_later_publishes_the_whole_history_and_a_removed_one_keeps_its_rows()
    {
        await using var site = await Site.CreateAsync(vintages: 12);
        await site.RunAsync();

        site.WritePipeline(models: Site.OneModel.Replace("name: em", "name: twin", StringComparison.Ordinal));
        await site.RunAsync();

        const string Nowcasts = "select period, vintage, mean from dfm.nowcasts where model = ";
        Assert.Equal(await site.RowsAsync($"{Nowcasts}'em' order by 1, 2"), await site.RowsAsync($"{Nowcasts}'twin' order by 1, 2"));
        Assert.Equal("twin", await site.ValueAsync("select distinct model from dfm.latest_nowcasts"));
        Assert.Equal(["em removed", "twin ok"], await site.RowsAsync("select model, status from dfm.models order by 1"));
    }

    [Fact]
    public async Task A_model_that_was_left_out_catches_up_from_where_it_stood()
    {
        await using var site = await Site.CreateAsync(vintages: 3, $"[{{name: a, {Site.Textbook}}}, {{name: b, {Site.Textbook}}}]");
        await site.RunAsync();
        site.Deliver(3, 6);
        var only = (await site.DfmAsync("run", site.PipelinePath(), "--model", "a", "--json")).Json();
        site.Deliver(6, 8);

        await site.RunAsync();

        Assert.Equal(3, (int)Assert.Single(only["runs"]![0]!["models"]!.AsArray())!["published"]!);
        Assert.Equal("2", await site.ValueAsync("select distinct count(*) from dfm.nowcasts group by period, vintage, mean, move"));
    }

    [Fact]
    public async Task A_run_with_nothing_new_reads_no_data()
    {
        await using var site = await Site.CreateAsync(vintages: 3);
        await site.RunAsync();

        await site.RowsAsync("revoke all on dfm_private.observations, dfm_private.vintages, dfm_private.series, dfm_private.deliveries, dfm_private.fits from current_user");

        Assert.Contains("nothing new", (await site.RunAsync()).Out, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Each_publication_is_announced()
    {
        await using var site = await Site.CreateAsync(vintages: 3);
        await using var listener = new NpgsqlConnection(site.Database.ConnectionString);
        var heard = new List<JsonNode>();
        listener.Notification += (_, notice) => heard.Add(JsonNode.Parse(notice.Payload)!);
        await listener.OpenAsync(Site.Token);
        await using var listen = new NpgsqlCommand("listen dfm_published", listener);
        await listen.ExecuteNonQueryAsync(Site.Token);

        await site.RunAsync();
        while (heard.Count < 3)
        {
            Assert.True(await listener.WaitAsync(60_000, Site.Token));
        }

        Assert.Equal(
            ["p em 2016-01-04T00:00:00.000000Z", "p em 2016-01-14T00:00:00.000000Z", "p em 2016-01-24T00:00:00.000000Z"],
            heard.Select(notice => $"{notice["pipeline"]} {notice["model"]} {notice["vintage"]}"));
    }

    [Fact]
    public async Task The_stored_parameters_give_the_stored_nowcast_without_a_database()
    {
        await using var site = await Site.CreateAsync(vintages: 5);
        await site.RunAsync();
        var parameters = site.Folder.Write("parameters.json", await site.ValueAsync("select parameters from dfm.fits"));

        var fit = (await Dfm.RunAsync("fit", site.PipelinePath(), "--params", parameters, "--json")).Json();

        var stored = await site.RowsAsync("select mean from dfm.latest_nowcasts order by period");
        Assert.Equal(stored.Select(mean => double.Parse(mean, CultureInfo.InvariantCulture)), fit["nowcasts"]!.AsArray().Select(one => (double)one!["mean"]!), (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Fact]
    public async Task The_80_real_files_of_nyfed_are_published_with_exact_news_and_warm_refits()
    {
        var pipeline = Repository.Shared("workloads/nyfed.yaml");
        await using var site = await Site.CreateAsync(vintages: 0);

        Assert.Equal(0, (await site.DfmAsync("run", pipeline)).Exit);
        var published = await site.PublishedAsync("nyfed");
        Assert.Equal(0, (await site.DfmAsync("run", pipeline)).Exit);

        await site.AssertNewsAddUpAsync();
        // Two of the files repeat the day before.
        Assert.Equal("78", await site.ValueAsync("select count(distinct vintage) from dfm.nowcasts"));
        Assert.Equal(["2016-06-29 f", "2016-07-01 t", "2016-10-03 t", "2017-01-27 t"], await site.RowsAsync(Fits));
        Assert.Equal(published, await site.PublishedAsync("nyfed"));
        Assert.Equal("ok 25", await site.ValueAsync("select status, count(*) from dfm.series_status group by 1"));
    }

    [Theory]
    [InlineData("fred-md", "6")]
    [InlineData("us-realtime", "281")]
    [InlineData("uk-exports", "1")]
    public async Task The_other_real_workloads_complete(string workload, string vintages)
    {
        var pipeline = Repository.Shared($"workloads/{workload}.yaml");
        await using var site = await Site.CreateAsync(vintages: 0);

        var result = await site.DfmAsync("run", pipeline, "--model", "textbook");

        Assert.True(result.Exit == 0, result.Error);
        Assert.Equal(vintages, await site.ValueAsync("select count(distinct vintage) from dfm.nowcasts"));
        if (vintages != "1")
        {
            await site.AssertNewsAddUpAsync();
        }
    }
}
