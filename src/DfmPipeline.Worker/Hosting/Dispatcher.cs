using System.Diagnostics;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Schema;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Running;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace DfmPipeline.Worker.Hosting;

/// <summary>
/// The worker's loop. Each turn compares its files with the database and starts what is due. It acts on how things
/// stand and not on events, so an outage, a restart or a dead replica needs no handling of its own.
/// </summary>
internal sealed class Dispatcher(string connectionString, NpgsqlDataSource database, PipelineRegistry registry, int concurrency, ILoggerFactory logs) : BackgroundService
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1);
    private readonly ILogger log = logs.CreateLogger(Log.Category);
    private readonly Schedules schedules = new(database);
    private readonly Wakeup wakeup = new();
    private readonly Dictionary<string, LoadedPipeline> registered = [];
    private Timetable? timetable;
    private long checkedIn;
    private string? trouble;

    /// <summary>A restarted container has the same host name and process id, so a random part tells it from its last life.</summary>
    public string Name { get; } = $"{PipelineRun.Process}:{Guid.NewGuid().ToString()[..8]}";

    /// <summary>Whether the schema is in place and the last turn went well.</summary>
    public bool IsReady { get; private set; }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        var slots = new RunSlots(database, concurrency, wakeup, log);
        using var runs = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        try
        {
            while (true)
            {
                await TurnAsync(slots, runs.Token);
                await wakeup.WaitAsync(Pause, stoppingToken);
            }
        }
        catch (Exception) when (stoppingToken.IsCancellationRequested)
        {
            // A stop is the ordinary way out.
        }
        finally
        {
            IsReady = false;
            await runs.CancelAsync();
            await Task.WhenAll(slots.DrainAsync(), LeaveAsync()).WaitAsync(TimeSpan.FromSeconds(4), CancellationToken.None).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task TurnAsync(RunSlots slots, CancellationToken cancellation)
    {
        try
        {
            await Database.RetryAsync(() => DispatchAsync(slots, cancellation), patience: null, NoteTrouble, cancellation);
            if (!IsReady)
            {
                log.DatabaseReady();
            }

            (IsReady, trouble) = (true, null);
        }
        catch (Exception fault) when (!cancellation.IsCancellationRequested && !IsFatal(fault))
        {
            NoteTrouble(fault);
        }
    }

    /// <summary>A newer schema ends the worker, as does a server that refuses it at the start: a wrong password, say.</summary>
    private bool IsFatal(Exception fault) => fault is SchemaException || (timetable is null && fault is PostgresException);

    private void NoteTrouble(Exception fault)
    {
        if (trouble != fault.Message && Database.IsOutage(fault.GetBaseException() as PostgresException ?? fault))
        {
            log.DatabaseAway(fault.Message);
        }
        else if (trouble != fault.Message)
        {
            log.DispatchFailed(fault.Message, fault);
        }

        (IsReady, trouble) = (false, fault.Message);
    }

    private async Task<bool> DispatchAsync(RunSlots slots, CancellationToken cancellation)
    {
        if (!IsReady || Stopwatch.GetElapsedTime(checkedIn) >= Pause)
        {
            await CheckInAsync(cancellation);
        }

        var pipelines = registry.Pipelines;
        await slots.StopOutdatedAsync(pipelines);
        foreach (var state in await schedules.StatesAsync([.. pipelines.Keys], cancellation))
        {
            var loaded = pipelines[state.Name];
            if (!state.Scheduled || (state.Digest != loaded.Digest && !state.DigestIsServed))
            {
                registered.Remove(state.Name);
            }
            else if (state.Due && state.Digest == loaded.Digest && slots.HasRoom)
            {
                // Where the digests differ, another replica has seen an edit that has not reached this one.
                slots.Start(loaded.Pipeline, cancellation);
            }
        }

        return true;
    }

    private async Task CheckInAsync(CancellationToken cancellation)
    {
        registry.Refresh();
        if (await PipelineLock.EvictSilentAsync(database, PipelineLock.LongestSilence, cancellation) is > 0 and var evicted)
        {
            log.RunnerEvicted(evicted);
        }

        foreach (var migration in await Migrations.ApplyAsync(database, cancellation))
        {
            log.Migrated(migration);
        }

        timetable ??= await Timetable.StartAsync(connectionString, Name, schedules, wakeup, logs, cancellation);
        await schedules.CheckInAsync(Name, [.. registry.Pipelines.Keys], [.. registry.Errors], cancellation);
        var started = Stopwatch.GetTimestamp();
        foreach (var (name, loaded) in registry.Pipelines.Where(one => !ReferenceEquals(one.Value, registered.GetValueOrDefault(one.Key))))
        {
            var (pipeline, path, digest) = loaded;
            var next = await timetable.SetAsync(pipeline, cancellation);
            await schedules.RegisterAsync(Name, new Registration(name, path, digest, pipeline.Schedule, pipeline.TimeZone.Id, next), cancellation);
            registered[name] = loaded;
            log.PipelineScheduled(name, pipeline.Schedule, path);
            if (Stopwatch.GetElapsedTime(started) > 5 * Pause)
            {
                // The rest wait a turn, so that this worker is not taken for dead.
                break;
            }
        }

        foreach (var (name, path) in await schedules.UnservedAsync(cancellation))
        {
            if (registry.HasDropped(path) && await schedules.RetireAsync(name, cancellation))
            {
                await timetable.RemoveAsync(name, cancellation);
                registered.Remove(name);
                log.PipelineRetired(name);
            }
        }

        checkedIn = Stopwatch.GetTimestamp();
    }

    private async Task LeaveAsync()
    {
        if (timetable is not null)
        {
            await Task.WhenAll(timetable.DisposeAsync().AsTask(), schedules.CheckOutAsync(Name, CancellationToken.None));
        }
    }
}
