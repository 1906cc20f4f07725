using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Vintages;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pipelines;
using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Running;

/// <summary>One pull, stored, and the data as it left them. They are read only if something needs them.</summary>
internal sealed class Round
{
    private readonly Pipeline pipeline;
    private readonly OpenRun open;
    private readonly IntakeReport? intake;
    private readonly Lazy<Task<CurrentData>> current;
    private readonly Lazy<Task<IReadOnlyDictionary<string, string>>> sourceOf;

    private Round(Pipeline pipeline, OpenRun open, IntakeReport? intake, IReadOnlyList<Fault> faults)
    {
        (this.pipeline, this.open, this.intake, Faults, Store) = (pipeline, open, intake, faults, new VintageStore(open));
        current = new(async () => intake?.After ?? await Store.CurrentAsync());
        sourceOf = new(async () => (await current.Value).SourceOf());
    }

    public VintageStore Store { get; }

    /// <summary>Of sources and files.</summary>
    public IReadOnlyList<Fault> Faults { get; }

    /// <summary>The newest vintage of the data.</summary>
    public DateTime? Vintage => intake?.Vintage ?? open.Vintage;

    public int NewVintages => intake?.Vintages ?? 0;

    /// <summary>The run as a further round finds it.</summary>
    public OpenRun After => open with { Vintage = Vintage, Described = SeriesWatch.Digest(pipeline) };

    public static async Task<Round> PullAsync(Pipeline pipeline, OpenRun open, RunOptions options, ILogger log, CancellationToken cancellation)
    {
        var (store, pull) = (new VintageStore(open), new SourcePull(pipeline, options, log));
        var cursors = await store.CursorsAsync();
        await Task.Run(() => pull.RunAsync(cursors, cancellation), cancellation).WaitAsync(cancellation);

        using var span = Tracing.Start("store", pipeline.Name);
        var now = Moments.From(options.Time.GetUtcNow());
        var intake = await store.StoreAsync(pull.Arrivals, now, cancellation);
        if (intake is not null)
        {
            log.Stored(pipeline.Name, pull.Arrivals.Count, intake.Vintages);
            foreach (var late in intake.Late.DistinctBy(arrival => arrival.Origin))
            {
                var vintage = Moments.Format(late.Vintage);
                log.LateDelivery(pipeline.Name, late.Origin, vintage);
            }
        }

        var round = new Round(pipeline, open, intake, pull.Faults);
        await round.DescribeSeriesAsync(now, log);
        return round;
    }

    /// <summary>The data that a model saw when it last published. History is read only for one that has fallen behind.</summary>
    public async Task<Snapshot> SeenAtAsync(DateTime vintage) =>
        intake is not null && vintage >= open.Vintage && await Store.CountAsync(open.Vintage, vintage) == 0 ? intake.Before.Data
        : await Store.SeenAtAsync(vintage);

    public Task<IReadOnlyDictionary<string, string>> SourceOfAsync() => sourceOf.Value;

    private async Task DescribeSeriesAsync(DateTime now, ILogger log)
    {
        var digest = SeriesWatch.Digest(pipeline);
        if (intake is null && open.Described == digest)
        {
            return;
        }

        var data = await current.Value;
        var series = SeriesWatch.Describe(pipeline, data, Vintage ?? now);
        await Store.DescribeAsync(series, digest);

        var used = series.Select(one => one.Id).ToHashSet();
        foreach (var hold in intake?.Held.Where(hold => used.Contains(hold.Series)) ?? [])
        {
            log.SeriesHeld(pipeline.Name, hold.Series, hold.Origin, hold.Reason);
        }

        // In a panel a unit that leaves or cannot be used is ordinary, and dfm.series_status names it.
        foreach (var one in series.Where(one => Vintage is not null && one.Id == one.Spec.Id))
        {
            if (one.SetAside is { } reason)
            {
                log.SeriesSetAside(pipeline.Name, one.Id, reason);
            }
            else if (intake is not null && data.Records.GetValueOrDefault(one.Id)?.MissingFrom is { } origin)
            {
                log.SeriesMissing(pipeline.Name, one.Id, origin);
            }
        }
    }
}
