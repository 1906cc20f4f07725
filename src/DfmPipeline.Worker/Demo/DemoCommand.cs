using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Server;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Commands.Service;
using DfmPipeline.Worker.Hosting;
using DfmPipeline.Worker.Pipelines;
using DfmPipeline.Worker.Running;
using Npgsql;

namespace DfmPipeline.Worker.Demo;

internal static class DemoCommand
{
    private const int LongestPauseSeconds = 3600;

    public static Command Create(Terminal terminal)
    {
        var once = new Option<bool>("--once") { Description = "Exit after printing the nowcast, rather than keep serving." };
        var urls = new Option<string?>("--urls") { Description = "Where to serve HTTP; by default ASPNETCORE_URLS, or http://127.0.0.1:8080.", HelpName = "URL" };
        var every = new Option<int>("--every") { Description = "Seconds between new vintages.", HelpName = "SECONDS", DefaultValueFactory = _ => 15 };
        var command = new Command("demo", "Run the service on a simulated economy, as the pipeline 'demo'.") { once, urls, every };
        command.SetAction((parsed, cancellation) => RunAsync(terminal, parsed.GetValue(once), parsed.GetValue(urls), parsed.GetValue(every), cancellation));
        return command;
    }

    private static DateTime Now() => Moments.From(DateTimeOffset.FromUnixTimeSeconds(TimeProvider.System.GetUtcNow().ToUnixTimeSeconds()));

    private static async Task<int> RunAsync(Terminal terminal, bool once, string? urls, int every, CancellationToken cancellation)
    {
        if (every is < 1 or > LongestPauseSeconds)
        {
            throw new InputException($"--every must be from 1 to {LongestPauseSeconds} seconds.");
        }

        try
        {
            var address = await ServiceCommands.AddressAsync(terminal, cancellation);
            var folder = new DemoFolder(Path.Combine(DatabaseAddress.Home(), "demo"));
            terminal.Note(File.Exists(folder.PipelinePath) ? $"Carrying on with {folder.PipelinePath}." : $"Simulating an economy and replaying two years of its vintages: {folder.PipelinePath}");
            folder.CatchUp(Moments.DayOf(Now()));
            var run = (await OneShot.RunAsync([PipelineFile.Load(folder.PipelinePath)], address, terminal, cancellation))[0];

            await using var database = Database.Open(address);
            var report = new DemoReport(database, terminal);
            await report.WriteAsync(cancellation);
            terminal.Note("Look further with: dfm sql \"select * from dfm.latest_nowcasts\"");
            if (!once && run.ExitCode == ExitCodes.Done)
            {
                await ServeAsync(terminal, urls, address, folder, stop => FeedAsync(folder, database, report, every, stop), cancellation);
            }

            return run.ExitCode;
        }
        catch (OperationCanceledException) when (!once && cancellation.IsCancellationRequested)
        {
            return ExitCodes.Done;
        }
    }

    /// <summary>Runs the worker and the feed until either ends.</summary>
    private static async Task ServeAsync(Terminal terminal, string? urls, string address, DemoFolder folder, Func<CancellationToken, Task> feed, CancellationToken cancellation)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
        var settings = new WorkerSettings([folder.PipelinePath])
        {
            Urls = urls,
            JsonLogs = Settings.JsonLogs ?? false,
            Listening = addresses => terminal.Note($"Serving on {string.Join(", ", addresses)} as new vintages arrive. Ctrl+C stops it."),
        };
        Task[] both = [WorkerHost.RunAsync(settings, address, terminal, stop.Token), feed(stop.Token)];
        await Task.WhenAny(both);
        await stop.CancelAsync();
        await Task.WhenAll(both);
    }

    /// <summary>The coming weeks' releases, early; once those are out, small revisions at longer and longer intervals.</summary>
    private static async Task FeedAsync(DemoFolder folder, NpgsqlDataSource database, DemoReport report, int every, CancellationToken stop)
    {
        var (pause, waited) = (every, 0);
        while (true)
        {
            await Task.Delay(TimeSpan.FromSeconds(1), stop);
            try
            {
                await report.WriteUpdateAsync(stop);
                if (++waited >= pause)
                {
                    var now = Now();
                    var released = folder.CatchUp(Moments.DayOf(now)) || folder.ReleaseEarly(now);
                    if (!released)
                    {
                        folder.Revise(now);
                    }

                    (pause, waited) = (released ? every : Math.Min(2 * pause, LongestPauseSeconds), 0);
                    await new Schedules(database).RequestAsync(DemoFolder.PipelineName, stop);
                }
            }
            catch (Exception fault) when (Database.IsOutage(fault))
            {
                // The worker reports the outage, and catches up after it.
            }
        }
    }
}
