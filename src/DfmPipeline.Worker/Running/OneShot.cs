using DfmPipeline.Core.Methods;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Schema;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Hosting;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pipelines;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace DfmPipeline.Worker.Running;

/// <summary>Runs pipelines once, without a host.</summary>
internal static class OneShot
{
    /// <summary>Refuses a bad setting of any model that would run, before anything is stored.</summary>
    public static void Validate(Pipeline pipeline, IReadOnlyCollection<string> models)
    {
        foreach (var model in pipeline.Models(models))
        {
            MethodCatalog.Validate(model, pipeline.Spec);
        }
    }

    public static async Task<IReadOnlyList<RunReport>> RunAsync(IReadOnlyList<Pipeline> pipelines, string connectionString, Terminal terminal, CancellationToken cancellation)
    {
        await using var database = Database.Open(connectionString);
        return await RunAsync(pipelines, new RunOptions(), database, terminal, cancellation);
    }

    /// <summary>Applies pending migrations, then runs each pipeline. It waits for another runner, and through a short outage.</summary>
    public static async Task<IReadOnlyList<RunReport>> RunAsync(
        IReadOnlyList<Pipeline> pipelines, RunOptions options, NpgsqlDataSource database, Terminal terminal, CancellationToken cancellation)
    {
        using var logs = LogWriter.ForCommand(terminal);
        using var traces = Tracing.Export();
        var log = logs.CreateLogger(Log.Category);
        await PatientlyAsync(() => Migrations.ApplyAsync(database, cancellation), log, cancellation);
        var reports = new List<RunReport>();
        foreach (var pipeline in pipelines)
        {
            using var progress = terminal.Progress(pipeline.Name);
            reports.Add(await PatientlyAsync(
                async () =>
                {
                    await using var held = await LockAsync(database, pipeline.Name, log, cancellation);
                    return (await PipelineRun.RunAsync(held, pipeline, options with { Progress = logs.IsJson ? null : progress }, log, cancellation))!;
                },
                log,
                cancellation));
        }

        return reports;
    }

    /// <summary>Takes a pipeline's lock, waiting for whoever has it.</summary>
    public static async Task<PipelineLock> LockAsync(NpgsqlDataSource database, string pipeline, ILogger log, CancellationToken cancellation)
    {
        for (var tries = 0; ; tries++)
        {
            if (await PipelineLock.TryTakeAsync(database, pipeline, cancellation) is { } held)
            {
                return held;
            }

            if (tries == 0)
            {
                log.WaitingForLock(pipeline);
            }

            if (tries % 10 == 9 && await PipelineLock.EvictSilentAsync(database, PipelineLock.LongestSilence, cancellation) is > 0 and var evicted)
            {
                log.RunnerEvicted(evicted);
            }

            await Task.Delay(Math.Min(25 * (tries + 1), 1000), cancellation);
        }
    }

    private static async Task<T> PatientlyAsync<T>(Func<Task<T>> work, ILogger log, CancellationToken cancellation)
    {
        var told = false;
        try
        {
            return await Database.RetryAsync(work, Settings.DatabaseWait, Tell, cancellation);
        }
        catch (Exception fault) when (Database.IsOutage(fault))
        {
            throw Database.Unreachable(fault);
        }

        void Tell(Exception fault)
        {
            if (!told)
            {
                log.DatabaseAway(fault.Message);
            }

            told = true;
        }
    }
}
