using System.Diagnostics;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Publishing;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Vintages;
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
    private static readonly int ModelsAtOnce = Math.Max(4, Environment.ProcessorCount);
    private readonly OpenRun open;
    private readonly Lazy<Task<CurrentData>> current;
    private readonly Lazy<Task<IReadOnlyDictionary<string, string>>> sourceOf;
    private IntakeReport? intake;
    private ModelRun[] models = [];

    private PipelineRun(Pipeline pipeline, OpenRun open, RunOptions options, ILogger log)
    {
        (Pipeline, this.open, Options, Log, Vintages, Models) = (pipeline, open, options, log, new VintageStore(open), new ModelStore(open));
        current = new(async () => intake?.After ?? await Vintages.CurrentAsync());
        sourceOf = new(async () => (await current.Value).SourceOf());
    }

    /// <summary>Names this process in <c>dfm.runs</c>.</summary>
    public static string Process { get; } = $"{Environment.MachineName}:{Environment.ProcessId}";

    public Pipeline Pipeline { get; }

    public RunOptions Options { get; }

    public ILogger Log { get; }

    public VintageStore Vintages { get; }

    public ModelStore Models { get; }

    /// <summary>The newest vintage of the data, once the pull is stored.</summary>
    public DateTime? Vintage => intake?.Vintage ?? open.Vintage;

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
            report = await new PipelineRun(pipeline, open, options, log).WorkAsync(stop.Token);
        }
        catch (Exception fault) when (stop.IsCancellationRequested || Database.IsOutage(fault))
        {
            span?.SetStatus(ActivityStatusCode.Error, "interrupted");

            // Without the lock this throws LockLostException, and the next runner closes the run.
            await RunLog.FinishAsync(open, RunStatus.Interrupted, cancellation.IsCancellationRequested ? "its process was told to stop" : fault.Message);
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

    /// <summary>The data that a model saw when it published at a vintage.</summary>
    public async Task<Snapshot> SeenAtAsync(DateTime vintage) =>
        vintage >= Vintage ? (await current.Value).Data
        : vintage >= open.Vintage && intake is not null ? intake.Before.Data
        : await Vintages.SeenAtAsync(vintage);

    public Task<IReadOnlyDictionary<string, string>> SourceOfAsync() => sourceOf.Value;

    public void ReportProgress() => Options.Progress?.Report(models.Average(model => model.Done));

    private async Task<RunReport> WorkAsync(CancellationToken cancellation)
    {
        if (!Options.Scheduled)
        {
            await RunLog.NoteFileAsync(open, Path.GetFullPath(Pipeline.Path), Pipeline.Schedule, Pipeline.TimeZone.Id);
        }

        var faults = await PullAsync(cancellation);
        await DescribeSeriesAsync();

        var stored = (await Models.SyncAsync(Pipeline.Spec.Models)).ToDictionary(model => model.Name);
        models = [.. Pipeline.Models(Options.Models).Select(model => new ModelRun(this, model, stored[model.Name]))];
        var reports = new ModelReport[models.Length];
        await Parallel.ForAsync(
            0,
            models.Length,
            new ParallelOptions { MaxDegreeOfParallelism = ModelsAtOnce, CancellationToken = cancellation },
            async (i, token) => reports[i] = await models[i].RunAsync(token));
        return new RunReport(Pipeline.Name, open.RunId, intake?.Vintages ?? 0, reports, [.. faults, .. reports.Select(report => report.Fault).OfType<Fault>()]);
    }

    private async Task<List<Fault>> PullAsync(CancellationToken cancellation)
    {
        var pull = new SourcePull(Pipeline, Options, Log);
        var cursors = await Vintages.CursorsAsync();
        await Task.Run(() => pull.RunAsync(cursors, cancellation), cancellation).WaitAsync(cancellation);

        using var span = Tracing.Start("store", Pipeline.Name);
        intake = await Vintages.StoreAsync(pull.Arrivals, Moments.From(Options.Time.GetUtcNow()), cancellation);
        if (intake is null)
        {
            return pull.Faults;
        }

        Log.Stored(Pipeline.Name, pull.Arrivals.Count, intake.Vintages);
        foreach (var late in intake.Late.DistinctBy(arrival => arrival.Origin))
        {
            var vintage = Moments.Format(late.Vintage);
            Log.LateDelivery(Pipeline.Name, late.Origin, vintage);
        }

        return pull.Faults;
    }

    private async Task DescribeSeriesAsync()
    {
        var digest = SeriesWatch.Digest(Pipeline);
        if (intake is null && open.Described == digest)
        {
            return;
        }

        var data = await current.Value;
        var series = SeriesWatch.Describe(Pipeline, data, Vintage ?? Moments.From(Options.Time.GetUtcNow()));
        await Vintages.DescribeAsync(series, digest);

        var used = series.Select(one => one.Id).ToHashSet();
        foreach (var hold in intake?.Held.Where(hold => used.Contains(hold.Series)) ?? [])
        {
            Log.SeriesHeld(Pipeline.Name, hold.Series, hold.Origin, hold.Reason);
        }

        // In a panel a unit that leaves or cannot be used is ordinary, and dfm.series_status names it.
        foreach (var one in series.Where(one => Vintage is not null && one.Id == one.Spec.Id))
        {
            if (one.SetAside is { } reason)
            {
                Log.SeriesSetAside(Pipeline.Name, one.Id, reason);
            }
            else if (intake is not null && data.Records.GetValueOrDefault(one.Id)?.MissingFrom is { } origin)
            {
                Log.SeriesMissing(Pipeline.Name, one.Id, origin);
            }
        }
    }
}
