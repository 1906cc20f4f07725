using System.Diagnostics;
using System.Net;
using DfmPipeline.Storage.Server;
using Npgsql;

namespace DfmPipeline.Worker.Tests.Service;

/// <summary>The database is absent, crashes, or is restored from a dump.</summary>
public sealed class OutageTests
{
    [Fact]
    public async Task A_worker_waits_for_an_absent_database_and_loses_nothing_when_it_crashes_in_a_run()
    {
        await using var server = await TestServer.CreateAsync();
        await using var site = await Site.CreateAsync(vintages: 6, database: await server.CreateDatabaseAsync());
        await server.StopAsync(crash: false);
        await using var worker = DfmProcess.Worker(site);
        await worker.EventAsync("DatabaseAway");
        await AssertAliveButNotReadyAsync(worker);
        await using (var impatient = new DfmProcess(site.Database.ConnectionString, ["run", site.PipelinePath()], ("DFM_DATABASE_WAIT", "0")))
        {
            Assert.Equal(1, await impatient.ExitAsync());
            Assert.Contains("the database cannot be reached", impatient.Log(), StringComparison.Ordinal);
        }

        await server.StartAsync();
        await worker.UntilAsync("/readyz", HttpStatusCode.OK);
        await site.UntilAsync("select status from dfm.runs", "succeeded", worker.Log);

        // Both runners are stopped by a table lock half way through a commit, and the server crashes there.
        site.Deliver(6, 20);
        await using var blocker = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(site.Database.ConnectionString) { Pooling = false }.ConnectionString);
        await blocker.OpenAsync(Site.Token);
        await using var block = new NpgsqlCommand("begin; lock dfm_private.news", blocker);
        await block.ExecuteNonQueryAsync(Site.Token);
        await site.RowsAsync("update dfm_private.pipelines set requested_at = now()");
        var unwatched = site.Folder.Write("by-hand/hand.yaml", (await File.ReadAllTextAsync(site.PipelinePath(), Site.Token)).Replace("name: p", "name: hand", StringComparison.Ordinal));
        await using var byHand = new DfmProcess(site.Database.ConnectionString, ["run", unwatched], ("DFM_DATABASE_WAIT", "170"));
        await site.UntilAsync("select count(*) from pg_locks where not granted and relation = 'dfm_private.news'::regclass", "2", worker.Log);
        await server.StopAsync(crash: true);
        await AssertAliveButNotReadyAsync(worker);
        await server.StartAsync();

        Assert.True(await byHand.ExitAsync() == 0, byHand.Log());
        await site.UntilAsync("select string_agg(status, ' ' order by run_id) from dfm.runs where pipeline = 'p'", "succeeded interrupted succeeded", worker.Log);
        await worker.UntilAsync("/readyz", HttpStatusCode.OK);
        await server.StopAsync(crash: false);
        Assert.Equal(0, await worker.TerminateAsync());
        await server.StartAsync();

        site.WritePipeline("quiet");
        await site.RunAsync("quiet");
        Assert.Equal(await site.PublishedAsync("quiet"), await site.PublishedAsync());
        Assert.Equal(await site.PublishedAsync("quiet"), await site.PublishedAsync("hand"));
    }

    [Fact]
    public async Task A_restored_dump_carries_on_with_warm_starts()
    {
        await using var original = await Site.CreateAsync(vintages: 6);
        await using var restored = await Site.CreateAsync(vintages: 14);
        await original.RunAsync();
        var dump = Path.Combine(original.Folder.Path, "dump");
        await ClientAsync("pg_dump", original, "--format=custom", $"--file={dump}");
        await ClientAsync("pg_restore", restored, "--no-owner", "--no-privileges", "--exit-on-error", dump);

        original.Deliver(6, 14);
        await original.RunAsync();
        await restored.RunAsync();

        Assert.Equal(await original.PublishedAsync(), await restored.PublishedAsync());
        Assert.Equal(["1 f", "2 t"], await restored.RowsAsync("select fit_id, warm_start from dfm.fits order by 1"));
    }

    private static async Task AssertAliveButNotReadyAsync(DfmProcess worker)
    {
        Assert.Equal(HttpStatusCode.ServiceUnavailable, (await worker.GetAsync("/readyz")).Status);
        Assert.Equal(HttpStatusCode.OK, (await worker.GetAsync("/healthz")).Status);
        Assert.Contains("\ndfm_database_up 0\n", (await worker.GetAsync("/metrics")).Body, StringComparison.Ordinal);
    }

    private static async Task ClientAsync(string program, Site site, params string[] args)
    {
        var address = new NpgsqlConnectionStringBuilder(site.Database.ConnectionString);
        var start = new ProcessStartInfo(await PostgresPrograms.RequireAsync(program, Site.Token), [$"--host={address.Host}", $"--port={address.Port}", $"--username={address.Username}", $"--dbname={address.Database}", .. args])
        {
            RedirectStandardError = true,
            Environment = { ["PGPASSWORD"] = address.Password },
        };
        using var client = Process.Start(start)!;
        var error = await client.StandardError.ReadToEndAsync(Site.Token);
        await client.WaitForExitAsync(Site.Token);
        Assert.True(client.ExitCode == 0, error);
    }
}
