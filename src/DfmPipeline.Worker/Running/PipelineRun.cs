using System.Diagnostics;
using System.Threading.Channels;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Publishing;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pipelines;
using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Running;

/// <summary>
/// One pull and catch-up of one pipeline, under its lock. The work that is due is whatever is stored and not yet
/// published, so a run may be cut off anywhere and the next one carries on.
/// </summary>
internal sealed class PipelineRun
{
    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(1);
    private readonly OpenRun open;
    private readonly Channel<bool> seats = Channel.CreateBounded<bool>(Math.Max(4, Environment.ProcessorCount));

    // Replaced whole, as the models read it to report progress.
    private Dictionary<string, Started> models = [];

    private PipelineRun(Pipeline pipeline, OpenRun open, RunOptions options, ILogger log) =>
        (Pipeline, this.open, Options, Log, Models) = (pipeline, open, options, log, new ModelStore(open));

    /// <summary>Names this process in <c>dfm.runs</c>.</summary>
    public static string Process { get; } = $"{Environment.MachineName}:{Environment.ProcessId}";

    public Pipeline Pipeline { get; }

    public RunOptions Options { get; }

    public ILogger Log { get; }

    public ModelStore Models { get; }

    /// <summary>Null when a scheduled run finds that another replica has answered the request.</summary>
    public static async Task<RunReport?> RunAsync(PipelineLock held, Pipeline pipeline, RunOptions options, ILogger log, CancellationToken cancellation)
    {
        if (await RunLog.BeginAsync(held, Process, options.Scheduled) is not { } open)
        {
            return null;
        }

        using var span = Tracing.Start("run", pipeline.Name)?.SetTag("dfm.run_id", open.RunId);
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(cancellation, held.Lost);
        var started = Stopwatch.GetTimestamp();
        RunReport report;
        try
        {
            report = await new PipelineRun(pipeline, open, options, log).WorkAsync(stop);
        }
        catch (Exception fault) when (cancellation.IsCancellationRequested || held.Lost.IsCancellationRequested || Database.IsOutage(fault))
        {
            span?.SetStatus(ActivityStatusCode.Error, "interrupted");

            // Without the lock this throws LockLostException, and the next runner closes the run.
            await RunLog.FinishAsync(open, RunStatus.Interrupted, cancellation.IsCancellationRequested ? "its process was told to stop, or its file changed" : fault.Message);
            cancellation.ThrowIfCancellationRequested();
            throw;
        }
        catch (Exception fault)
        {
            log.Unexpected(pipeline.Name, fault.Message, fault);
            report = new RunReport(pipeline.Name, open.RunId, 0, [], [new Fault(fault.Message, fault is InputException)]);
        }

        var error = report.Faults.Count == 0 ? null : string.Join('\n', report.Faults.Take(100).Select(fault => fault.Message));
        var status = error is null ? RunStatus.Succeeded : RunStatus.Failed;
        await RunLog.FinishAsync(open, status, error);
        span?.SetStatus(error is null ? ActivityStatusCode.Ok : ActivityStatusCode.Error, error);
        var seconds = Math.Round(Stopwatch.GetElapsedTime(started).TotalSeconds, 3);
        log.RunFinished(pipeline.Name, open.RunId, status, report.Vintages, seconds);
        return report;
    }

    /// <summary>Waits until the machine has room for one more of this pipeline's models.</summary>
    public Task TakeSeatAsync(CancellationToken cancellation) => seats.Writer.WriteAsync(true, cancellation).AsTask();

    public void LeaveSeat() => seats.Reader.TryRead(out _);

    public void ReportProgress() => Options.Progress?.Report(models.Values.Sum(model => model.Run.Done) / Math.Max(1, models.Count));

    private async Task<RunReport> WorkAsync(CancellationTokenSource stop)
    {
        if (!Options.Scheduled)
        {
            await RunLog.NoteFileAsync(open, Path.GetFullPath(Pipeline.Path), Pipeline.Schedule, Pipeline.TimeZone.Id);
        }

        var round = await Round.PullAsync(Pipeline, open, Options, Log, stop.Token);
        var vintages = round.NewVintages;
        try
        {
            // While one model is slow, later firings are answered within this run, so that the others do not wait for it.
            while (await StartIdleModelsAsync(round, stop.Token))
            {
                var all = Task.WhenAll(models.Values.Select(model => (Task)model.Report));
                await all.WaitAsync(Options.Scheduled ? Glance : Timeout.InfiniteTimeSpan).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                if (!all.IsCompleted && models.Values.Any(model => model.Report.IsCompleted) && await RunLog.AnswerRequestAsync(open))
                {
                    round = await Round.PullAsync(Pipeline, round.After, Options, Log, stop.Token);
                    vintages += round.NewVintages;
                }
            }
        }
        catch (Exception) when (!stop.IsCancellationRequested)
        {
            // No model may go on writing once the run is closed.
            await stop.CancelAsync();
            throw;
        }
        finally
        {
            await Task.WhenAll(models.Values.Select(model => (Task)model.Report)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        var reports = await Task.WhenAll(Pipeline.Models(Options.Models).Select(model => models[model.Name].Report));
        return new RunReport(Pipeline.Name, open.RunId, vintages, reports, [.. round.Faults, .. reports.Select(report => report.Fault).OfType<Fault>()]);
    }

    /// <summary>Starts each model that is not at work and has not seen this round. False when all have seen it and are done.</summary>
    private async Task<bool> StartIdleModelsAsync(Round round, CancellationToken cancellation)
    {
        var (idle, busy) = (new List<ModelSpec>(), false);
        foreach (var model in Pipeline.Models(Options.Models))
        {
            if (models.TryGetValue(model.Name, out var last) && !last.Report.IsCompleted)
            {
                busy = true;
                continue;
            }

            await (last?.Report ?? Task.CompletedTask);
            if (last?.Round != round)
            {
                idle.Add(model);
            }
        }

        var stored = idle.Count == 0 ? [] : await Models.SyncAsync(Pipeline.Spec.Models);
        foreach (var model in idle)
        {
            var run = new ModelRun(this, round, model, stored.First(one => one.Name == model.Name));
            models = new(models) { [model.Name] = new Started(round, run, run.RunAsync(cancellation)) };
        }

        return busy || idle.Count > 0;
    }

    private sealed record Started(Round Round, ModelRun Run, Task<ModelReport> Report);
}
