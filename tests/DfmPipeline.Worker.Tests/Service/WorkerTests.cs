using System.Net;
using System.Text.RegularExpressions;

namespace DfmPipeline.Worker.Tests.Service;

/// <summary>Real worker processes on a real database.</summary>
public sealed partial class WorkerTests
{
    private const string Endless = "{name: slow, method: em, factors: 12, lags: 4, errors: ar1, tolerance: 1e-300, max_iterations: 100000000}";
    private const string Newest = "select max(vintage_date) from dfm.latest_nowcasts where pipeline = 'p'";

    // Cron cannot fire more than once a minute, so the tests bring Quartz's next firing forward.
    private const string FireNow = "update dfm_private.qrtz_triggers set next_fire_time = 621355968000000000 + (extract(epoch from now()) * 1e7)::bigint";

    [Fact]
    public async Task Two_replicas_publish_each_dropped_file_once_and_leave_a_half_written_one()
    {
        await using var site = await Site.CreateAsync(vintages: 3);
        await using DfmProcess a = DfmProcess.Worker(site), b = DfmProcess.Worker(site);
        string Logs() => a.Log() + b.Log();
        await Task.WhenAll(a.UntilAsync("/readyz", HttpStatusCode.OK), b.UntilAsync("/readyz", HttpStatusCode.OK));
        await site.UntilAsync(Newest, "2016-01-24", Logs);
        await site.UntilAsync("select count(*) from dfm_private.pipelines p where requested_at is null and not exists (select from dfm.runs where finished_at is null)", "1", Logs);
        Assert.Single(new[] { a, b }, worker => worker.Events.Any(line => (int)line["event_id"]! == 1004));
        Assert.Equal("2", await site.ValueAsync("select count(*) from dfm_private.qrtz_scheduler_state"));

        site.Deliver(3, 4);
        var text = site.Economy.Csv(Economy.Day(4));
        await using (var growing = new StreamWriter(Path.Combine(site.Folder.Path, "data", "2016-02-13.csv")) { AutoFlush = true })
        {
            await site.RowsAsync(FireNow);
            var written = 0;
            await Site.UntilAsync(
                async () =>
                {
                    await growing.WriteAsync(text[written++]);
                    return await site.ValueAsync(Newest) != "2016-01-24";
                },
                Logs);
            Assert.Equal("2016-02-03", await site.ValueAsync(Newest));
            await growing.WriteAsync(text[written..]);
        }

        await site.RowsAsync(FireNow);
        await site.UntilAsync(Newest, "2016-02-13", Logs);
        Assert.Equal((0, 0), (await a.TerminateAsync(), await b.TerminateAsync()));

        site.WritePipeline("quiet");
        await site.RunAsync("quiet");
        Assert.Equal(await site.PublishedAsync("quiet"), await site.PublishedAsync());
        Assert.DoesNotContain(a.Events.Concat(b.Events), line => (string?)line["level"] == "error");
        Assert.Contains("no worker is running it", (await site.DfmAsync("status", "p")).Out, StringComparison.Ordinal);
        await site.RowsAsync("update dfm_private.workers set seen_at = seen_at - interval '2 minutes'");
        Assert.Equal(1, (await site.DfmAsync("status", "p")).Exit);
    }

    [Fact]
    public async Task Files_are_added_edited_and_removed_without_a_restart_and_an_invalid_edit_changes_nothing()
    {
        await using var site = await Site.CreateAsync(vintages: 2);
        await using var worker = DfmProcess.Worker(site);
        await site.UntilAsync(Newest, "2016-01-14", worker.Log);

        site.WritePipeline("q");
        site.WritePipeline(models: Site.OneModel.Replace("lags: 1", "lags: 2", StringComparison.Ordinal), schedule: "30 6 1 2 *");
        await site.UntilAsync("select string_agg(pipeline || ':' || cause, ' ' order by pipeline, vintage) from dfm.publications", "p:data p:data p:edit q:data q:data", worker.Log);
        Assert.Equal("02-01 06:30", await site.ValueAsync("select to_char(next_run_at, 'MM-DD HH24:MI') from dfm.pipelines where pipeline = 'p'"));
        Assert.Equal(1, (await site.DfmAsync("retire", "q")).Exit);

        File.Delete(site.PipelinePath("q"));
        site.WritePipeline(models: "[{name: em, method: em, lgas: 1}]");
        await site.UntilAsync("select state from dfm.pipelines where pipeline = 'q'", "retired", worker.Log);
        Assert.Contains("lgas", (string?)(await worker.EventAsync("PipelineFileInvalid"))["reason"], StringComparison.Ordinal);
        var status = await site.DfmAsync("status");
        Assert.Equal(1, status.Exit);
        Assert.Contains("lgas", status.Out, StringComparison.Ordinal);

        site.Deliver(2, 3);
        await site.RowsAsync(FireNow);
        await site.UntilAsync(Newest, "2016-01-24", worker.Log);
        Assert.Equal("p", await site.ValueAsync("select job_name from dfm_private.qrtz_triggers"));

        var metrics = (await worker.GetAsync("/metrics")).Body;
        Assert.Contains("\ndfm_invalid_pipeline_files 1\n", metrics, StringComparison.Ordinal);
        Assert.Contains("\ndfm_fit_stop_reason{pipeline=\"p\",model=\"em\",reason=\"converged\"} 1\n", metrics, StringComparison.Ordinal);
        var manual = await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs", "service.md"), Site.Token);
        Assert.Equal(Names(DocumentedMetric(), manual), Names(ServedMetric(), metrics));
    }

    [Fact]
    public async Task A_long_fit_holds_up_no_other_pipeline_is_taken_over_from_a_dead_worker_and_stops_on_SIGTERM()
    {
        await using var site = await Site.CreateAsync(vintages: 1, economy: new Economy(series: 60));
        site.WritePipeline("endless", $"[{Endless}]");
        await using var first = DfmProcess.Worker(site, ("DFM_CONCURRENCY", "1"));
        string RunningOn(DfmProcess worker) => $"select count(*) from dfm.runs where pipeline = 'endless' and status = 'running' and worker like '%:{worker.Id}'";
        await site.UntilAsync(RunningOn(first), "1", first.Log);
        await site.UntilAsync(Newest, "2016-01-04", first.Log);

        await using var second = DfmProcess.Worker(site);
        await second.UntilAsync("/readyz", HttpStatusCode.OK);
        await first.KillAsync();
        await site.UntilAsync(RunningOn(second), "1", second.Log);
        await Task.Delay(500, Site.Token);

        // The command line ends a process with 143 when it has not stopped after nine seconds.
        Assert.Equal(0, await second.TerminateAsync());
        Assert.Equal(
            ["interrupted its process ended or lost the database", "interrupted its process was told to stop, or its file changed"],
            await site.RowsAsync("select status, error from dfm.runs where pipeline = 'endless' order by run_id"));
    }

    [Fact]
    public async Task A_slow_model_keeps_no_new_data_from_the_others_and_an_edit_ends_its_fit()
    {
        await using var site = await Site.CreateAsync(vintages: 1, $"[{Endless}, {{name: quick, {Site.Textbook}}}]", economy: new Economy(series: 60));
        await using var worker = DfmProcess.Worker(site);
        await site.UntilAsync(Newest, "2016-01-04", worker.Log);

        site.Deliver(1, 2);
        await site.RowsAsync(FireNow);
        await site.UntilAsync(Newest, "2016-01-14", worker.Log);
        Assert.Equal("running 2", await site.ValueAsync("select status, vintages from dfm.runs"));

        site.WritePipeline(models: $"[{{name: quick, {Site.Textbook}}}]");
        await site.UntilAsync("select string_agg(status, ' ' order by run_id) from dfm.runs", "interrupted succeeded", worker.Log);
        await site.AssertNewsAddUpAsync();
    }

    [Fact]
    public async Task A_worker_refuses_a_newer_database_and_an_invalid_file()
    {
        await using var site = await Site.CreateAsync(vintages: 1);
        await site.DfmAsync("migrate");
        await site.RowsAsync("insert into dfm_private.migrations (version, name) values (9999, 'later')");

        var newer = await site.DfmAsync("worker", site.PipelineFolder, "--urls", "http://127.0.0.1:0");
        var run = await site.DfmAsync("run", site.PipelineFolder);
        var address = await site.DfmAsync("worker", site.PipelineFolder, "--urls", "8080");
        site.WritePipeline(models: "[{name: em, method: em, lgas: 1}]");
        var invalid = await site.DfmAsync("worker", site.PipelineFolder, "--urls", "http://127.0.0.1:0");

        Assert.Equal((1, 1, 2, 2), (newer.Exit, run.Exit, address.Exit, invalid.Exit));
        Assert.All([newer.Error, run.Error], text => Assert.Contains("newer than this program", text, StringComparison.Ordinal));
    }

    private static IEnumerable<string> Names(Regex pattern, string text) => pattern.Matches(text).Select(match => match.Groups[1].Value).Distinct().Order();

    [GeneratedRegex(@"^\| `(dfm_\w+)`", RegexOptions.Multiline)]
    private static partial Regex DocumentedMetric();

    [GeneratedRegex(@"^(dfm_\w+)", RegexOptions.Multiline)]
    private static partial Regex ServedMetric();
}
