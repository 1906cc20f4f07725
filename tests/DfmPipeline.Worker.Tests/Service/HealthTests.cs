using DfmPipeline.Core;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;
using DfmPipeline.Worker.Running;

namespace DfmPipeline.Worker.Tests.Service;

/// <summary>Bad data and bad models: what still gets published, and what an operator is told.</summary>
public sealed class HealthTests
{
    private const string Unwell = "select series, status from dfm.series_status where status <> 'ok' order by 1";

    [Fact]
    public async Task A_faulty_pipeline_file_stores_nothing()
    {
        await using var site = await Site.CreateAsync(vintages: 1, "[{name: em, method: em, lags: many}]");

        var result = await site.DfmAsync("run", site.PipelinePath());

        Assert.Equal(2, result.Exit);
        Assert.Contains("p.yaml:12", result.Error, StringComparison.Ordinal);
        Assert.Equal("-", await site.ValueAsync("select to_regnamespace('dfm')"));
    }

    [Fact]
    public async Task A_faulty_data_file_is_named_and_left_out_until_it_is_mended()
    {
        await using var site = await Site.CreateAsync(vintages: 2);
        site.Deliver(Economy.Day(2), site.Economy.Csv(Economy.Day(2)).Replace("2012-02,", "2012-02,oops", StringComparison.Ordinal));

        var run = await site.DfmAsync("run", site.PipelinePath());
        var status = await site.DfmAsync("status");

        Assert.Equal((2, 1), (run.Exit, status.Exit));
        Assert.All([run.Error, status.Out, await site.ValueAsync("select error from dfm.runs where status = 'failed'")], text => Assert.Contains("2016-01-24.csv:27", text, StringComparison.Ordinal));
        Assert.Equal("2016-01-14 2016-01-14", await site.ValueAsync("select max(known_from)::date, (select max(vintage_date) from dfm.nowcasts) from dfm.observations"));

        site.Deliver(2, 3);
        await site.RunAsync();
        Assert.Equal(0, (await site.DfmAsync("status")).Exit);
    }

    [Fact]
    public async Task A_file_with_a_mistyped_year_is_refused_before_it_makes_every_other_late()
    {
        await using var site = await Site.CreateAsync(vintages: 1);
        site.Deliver(new DateOnly(DateTime.UtcNow.Year + 9, 1, 14), site.Economy.Csv(Economy.Day(1)));

        var run = await site.DfmAsync("run", site.PipelinePath());

        Assert.Equal(2, run.Exit);
        Assert.Contains("more than a year from now", run.Error, StringComparison.Ordinal);
        Assert.Equal("2016-01-04", await site.ValueAsync("select vintage_date from dfm.vintages"));
    }

    [Fact]
    public async Task A_series_that_stops_arriving_is_first_missing_and_then_overdue()
    {
        await using var site = await Site.CreateAsync(vintages: 3);
        site.WritePipeline(monthly: [.. site.Economy.Monthly, "never"]);
        static double Without(string id, Period month, double value) => id == "m1" ? double.NaN : value;
        site.Deliver(3, 5, Without);
        await site.RunAsync();
        Assert.Equal(["m1 missing", "never set aside"], await site.RowsAsync(Unwell));
        Assert.Equal(0, (await site.DfmAsync("status")).Exit);

        site.Deliver(5, 9, Without);
        await site.RunAsync();

        var status = await site.DfmAsync("status", "p");
        Assert.Equal(1, status.Exit);
        Assert.Contains("m1 is overdue: nothing after 2015-12, and the next value was due by 2016-03-06", status.Out, StringComparison.Ordinal);

        site.Deliver(9, 10);
        await site.RunAsync();
        Assert.Equal(["never set aside"], await site.RowsAsync(Unwell));
    }

    [Fact]
    public async Task A_feed_that_falls_silent_becomes_overdue_without_any_run()
    {
        await using var site = await Site.CreateAsync(vintages: 3);
        await site.RunAsync();

        await site.RowsAsync("update dfm_private.pipelines set arrived_at = arrived_at - interval '60 days'");

        Assert.Equal(site.Economy.Monthly.Select(id => $"{id} overdue"), await site.RowsAsync(Unwell));
    }

    [Theory]
    [InlineData(Frequency.Monthly, null, "2020-03", "2020-04-15", "2020-06-06")]
    [InlineData(Frequency.Monthly, 1, "2020-03", "2020-05-30", "2020-06-30")]
    [InlineData(Frequency.Monthly, null, "2015-03", "2020-04-15", "2015-10-31")]
    [InlineData(Frequency.Quarterly, null, "2020Q1", "2020-04-29", "2020-09-13")]
    [InlineData(Frequency.Weekly, null, "2020-03-28", "2020-04-02", "2020-04-23")]
    public void A_value_is_due_a_period_and_some_grace_after_the_last(Frequency frequency, int? lag, string last, string arrived, string due) => Assert.Equal(
        due, Moments.Format(SeriesWatch.Due(new SeriesSpec("x", frequency, Transform.Lin) { Lag = lag }, Period.Parse(last), Moments.StartOf(Period.Parse(arrived).FirstDay))));

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_held_series_waits_for_an_operator_or_a_sound_delivery(bool accept)
    {
        await using var site = await Site.CreateAsync(vintages: 3);
        site.Deliver(3, 4, (id, month, value) => id == "m0" && $"{month}" == "2016-01" ? value * 1000 : value);
        const string Newest = "select value > 1000 from dfm.observations_as_of('p', '2016-02-13') where series = 'm0' and period = '2016-01'";

        Assert.Contains("m0 in ", (await site.RunAsync()).Error, StringComparison.Ordinal);
        Assert.Equal(["m0 held"], await site.RowsAsync(Unwell));
        Assert.Empty(await site.RowsAsync(Newest));
        Assert.Equal("2016-02-03", await site.ValueAsync("select max(vintage_date) from dfm.nowcasts"));
        Assert.Equal(1, (await site.DfmAsync("status")).Exit);
        Assert.Contains("m0", (await site.DfmAsync("accept")).Out, StringComparison.Ordinal);
        Assert.Equal(2, (await site.DfmAsync("accept", "p", "m1")).Exit);

        if (accept)
        {
            Assert.Equal(0, (await site.DfmAsync("accept", site.PipelinePath(), "m0")).Exit);
        }
        else
        {
            site.Deliver(4, 5);
        }

        await site.RunAsync();
        Assert.Empty(await site.RowsAsync("select series from dfm.series_status where status = 'held'"));
        Assert.Equal(accept ? "t" : "f", await site.ValueAsync(Newest));
        Assert.NotEmpty(await site.RowsAsync("select 1 from dfm.news where kind = 'release' and series = 'm0' and series_period = '2016-01'"));
    }

    [Fact]
    public async Task Real_broken_workbooks_neither_erase_GDP_nor_publish_it_early()
    {
        var (files, series) = (Directory.GetFiles(Repository.Shared("data/faulty")).Order().ToList(), Repository.Shared("workloads/us-realtime-series.csv"));
        await using var site = await Site.CreateAsync(vintages: 0);
        site.Folder.Write("pipelines/p.yaml", $"name: p\nsources: [{{kind: folder, path: ../data}}]\nseries: {series}\nstart: 2010-01\ntargets: [GDPC1]\nmodels: {Site.OneModel}");
        Directory.CreateDirectory(Path.Combine(site.Folder.Path, "data"));
        var seen = new List<string>();

        foreach (var file in files)
        {
            File.Copy(file, Path.Combine(site.Folder.Path, "data", Path.GetFileName(file)));
            await site.RunAsync();
            seen.Add(await site.ValueAsync("select last_period, status, (select min(period) from dfm.latest_nowcasts) from dfm.series_status where series = 'GDPC1'"));
        }

        Assert.Equal(["2017Q1 ok 2017Q2", "2017Q1 missing 2017Q2", "2017Q1 ok 2017Q2", "2017Q3 ok 2017Q4", "2017Q3 held 2017Q4", "2017Q3 ok 2017Q4"], seen);
    }

    [Theory]
    [InlineData("factors: 1, time_limit: 1e-9", "time limit", 5)]
    [InlineData("factors: 20", "failed", 11)]
    public async Task A_fit_that_fails_or_passes_its_time_limit_leaves_the_model_degraded_and_publishing(string settings, string reason, int degraded)
    {
        await using var site = await Site.CreateAsync(vintages: 3);
        await site.RunAsync();
        site.WritePipeline(models: Site.OneModel.Replace("factors: 1", settings, StringComparison.Ordinal));
        site.Deliver(3, 14);

        var run = await site.RunAsync();

        Assert.Contains("DEGRADED", run.Out, StringComparison.Ordinal);
        Assert.Equal($"14 {degraded} 1", await site.ValueAsync("select count(*), count(degraded), count(distinct fit_id) from dfm.publications"));
        var status = await site.DfmAsync("status");
        Assert.Equal(1, status.Exit);
        Assert.Contains("model 'em' is degraded", status.Out, StringComparison.Ordinal);
        Assert.Contains(reason, status.Out, StringComparison.Ordinal);

        site.WritePipeline();
        await site.RunAsync();
        Assert.Equal("ok", await site.ValueAsync("select status from dfm.models"));
        Assert.Equal("t", await site.ValueAsync("select warm_start from dfm.fits join dfm.models using (fit_id)"));
        await site.AssertNewsAddUpAsync();
    }

    [Fact]
    public async Task A_fit_whose_nowcasts_are_not_finite_gives_way_to_the_last_good_parameters()
    {
        await using var site = await Site.CreateAsync(vintages: 2, $"[{{name: em, {Site.Textbook}, refit: always}}]");
        var (spec, history) = await LocalData.LoadAsync(PipelineFile.Load(site.PipelinePath()), new Terminal(TextWriter.Null, TextWriter.Null), null, Site.Token);
        StepInput[] inputs = [.. history.Replay().Select(one => new StepInput(spec, spec.Models[0], one.Data, one.Vintage) { Unattended = true })];
        var good = Step.Run(inputs[0], Site.Token).State;
        static StepResult Spoilt(StepInput input) => Step.Run(input, Site.Token) is var result && result.Refitted
            ? result with { Nowcasts = [result.Nowcasts[0] with { Forecast = Forecast.Normal(double.NaN, 1) }] }
            : result;

        var publication = CheckedStep.Run(inputs[1] with { Previous = good }, "data", isNewest: true, Spoilt);

        Assert.Same(good.Fit, publication.Result.State.Fit);
        Assert.Equal((null, "the new fit could not be used: its results are not finite."), (publication.Parameters, publication.Degraded));
        Assert.Throws<EstimationException>(() => CheckedStep.Run(inputs[0], "data", isNewest: true, Spoilt));
    }

    [Fact]
    public async Task A_model_that_cannot_be_fitted_holds_up_no_other_and_catches_up_when_mended()
    {
        await using var site = await Site.CreateAsync(vintages: 4, $"[{{name: bad, {Site.Textbook}, time_limit: 1e-9}}, {{name: good, {Site.Textbook}}}]");
        const string Published = "select model, count(*) from dfm.publications group by 1 order by 1";

        Assert.Equal(1, (await site.DfmAsync("run", site.PipelinePath())).Exit);
        Assert.Equal(["good 4"], await site.RowsAsync(Published));
        Assert.Equal("model_failed", (string?)Assert.Single(System.Text.Json.Nodes.JsonNode.Parse((await site.DfmAsync("status", "--json")).Out)!["pipelines"]![0]!["findings"]!.AsArray())!["kind"]);

        site.WritePipeline(models: $"[{{name: bad, {Site.Textbook}}}, {{name: good, {Site.Textbook}}}]");
        await site.RunAsync();
        Assert.Equal(["bad 4", "good 4"], await site.RowsAsync(Published));
    }

    [Fact]
    public async Task Early_vintages_with_too_little_data_are_passed_over()
    {
        await using var site = await Site.CreateAsync(vintages: 2);
        site.Deliver(new DateOnly(2010, 5, 1), site.Economy.Csv(new DateOnly(2010, 5, 1)).Replace(",gdp", ",other", StringComparison.Ordinal));

        var run = await site.RunAsync();

        Assert.Contains("at 2010-05-01", run.Error, StringComparison.Ordinal);
        Assert.Equal("3 2", await site.ValueAsync("select count(*), (select count(*) from dfm.publications) from dfm.vintages"));
    }

    [Fact]
    public async Task A_retired_pipeline_leaves_the_status_and_keeps_its_rows()
    {
        await using var site = await Site.CreateAsync(vintages: 1);
        await site.RunAsync();

        Assert.Equal(2, (await site.DfmAsync("retire", "q")).Exit);
        Assert.Equal(0, (await site.DfmAsync("retire", "p")).Exit);

        Assert.Empty((await site.DfmAsync("status", "--json")).Json()["pipelines"]!.AsArray());
        Assert.Equal("0 3", await site.ValueAsync("select count(*), (select count(*) from dfm.nowcasts) from dfm.latest_nowcasts"));
    }
}
