using System.Diagnostics;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pipelines;
using DfmPipeline.Worker.Running;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace DfmPipeline.Worker.Hosting;

/// <summary>The runs that one worker has under way. Only the dispatcher's loop calls it.</summary>
internal sealed class RunSlots(NpgsqlDataSource database, int slots, Wakeup wakeup, ILogger log)
{
    /// <summary>Each run has a connection, so there is a limit even to the long ones.</summary>
    public const int MostRuns = 24;

    /// <summary>A run that takes longer gives up its slot and goes on, so that slow pipelines cannot hold up the rest.</summary>
    private static readonly TimeSpan LongRun = TimeSpan.FromSeconds(5);
    private readonly Dictionary<string, Slot> running = [];

    public bool HasRoom
    {
        get
        {
            foreach (var (name, slot) in running.Where(one => one.Value.Run.IsCompleted))
            {
                slot.Stop.Dispose();
                running.Remove(name);
            }

            return running.Count < MostRuns && running.Values.Count(one => Stopwatch.GetElapsedTime(one.Started) < LongRun) < slots;
        }
    }

    /// <summary>Does nothing when the pipeline is already running here.</summary>
    public void Start(Pipeline pipeline, CancellationToken cancellation)
    {
        if (!running.ContainsKey(pipeline.Name))
        {
            var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation);
            var run = Task.Run(() => RunAsync(pipeline, stop.Token), CancellationToken.None);
            running[pipeline.Name] = new Slot(pipeline, run, stop, Stopwatch.GetTimestamp());
            run.GetAwaiter().OnCompleted(wakeup.Signal);
        }
    }

    /// <summary>Stops the runs whose files were edited or removed, as that is how an operator ends a fit that takes too long.</summary>
    public Task StopOutdatedAsync(IReadOnlyDictionary<string, LoadedPipeline> pipelines) => Task.WhenAll(running
        .Where(one => !ReferenceEquals(one.Value.Pipeline, pipelines.GetValueOrDefault(one.Key)?.Pipeline))
        .Select(one => one.Value.Stop.CancelAsync()));

    public Task DrainAsync() => Task.WhenAll(running.Values.Select(one => one.Run));

    private async Task RunAsync(Pipeline pipeline, CancellationToken cancellation)
    {
        try
        {
            await using var held = await PipelineLock.TryTakeAsync(database, pipeline.Name, cancellation);
            if (held is not null)
            {
                await PipelineRun.RunAsync(held, pipeline, new RunOptions { Scheduled = true }, log, cancellation);
            }
        }
        catch (Exception fault) when (!cancellation.IsCancellationRequested)
        {
            // The request or the open run is still there, so it is taken up again after this pause.
            log.RunInterrupted(pipeline.Name, fault.Message);
            await Task.Delay(TimeSpan.FromSeconds(2), cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
        catch (Exception)
        {
            log.RunInterrupted(pipeline.Name, "the worker is stopping, or the file has changed");
        }
    }

    private sealed record Slot(Pipeline Pipeline, Task Run, CancellationTokenSource Stop, long Started);
}
