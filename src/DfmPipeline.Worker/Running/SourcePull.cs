using DfmPipeline.Core;
using DfmPipeline.Sources;
using DfmPipeline.Storage.Vintages;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pipelines;
using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Running;

/// <summary>Asks each source of a pipeline for what is new. A faulty file or source is recorded, and the rest go on.</summary>
internal sealed class SourcePull(Pipeline pipeline, RunOptions options, ILogger log)
{
    public Arrivals Arrivals { get; } = new();

    public List<Fault> Faults { get; } = [];

    public async Task RunAsync(IReadOnlyList<Cursor> cursors, CancellationToken cancellation)
    {
        using var span = Tracing.Start("pull", pipeline.Name);
        var now = Moments.From(options.Time.GetUtcNow());
        foreach (var source in pipeline.Sources)
        {
            var known = cursors.Where(cursor => cursor.Source == source.Key).ToDictionary(cursor => cursor.Origin, cursor => cursor.Value);
            var context = new PullContext(known, now, warning => log.SourceWarning(pipeline.Name, warning)) { Watching = options.Scheduled };
            try
            {
                await foreach (var batch in source.PullAsync(context, cancellation))
                {
                    Take(source, batch, now);
                }
            }
            catch (Exception fault) when (!cancellation.IsCancellationRequested)
            {
                log.SourceFailed(pipeline.Name, fault.Message, fault is SourceException or InputException ? null : fault);
                Faults.Add(new Fault(fault.Message, fault is InputException || fault.InnerException is InputException));
            }
        }

        span?.SetTag("dfm.deliveries", Arrivals.Count);
    }

    private void Take(ISource source, Batch batch, DateTime now)
    {
        if ((batch.Fault ?? Unstorable(batch) ?? Misdated(batch, now)) is { } fault)
        {
            log.FileRefused(pipeline.Name, fault);
            Faults.Add(new Fault(fault, IsInput: true));
            return;
        }

        Arrivals.Add(new Cursor(source.Key, batch.Origin, batch.Cursor));
        foreach (var delivery in batch.Deliveries)
        {
            Arrivals.Add(source.Key, delivery);
        }
    }

    /// <summary>
    /// Vintages only go forward, so a mistyped year would make every later delivery late for good.
    /// A file named for this month, quarter or year is dated by its last day, and so may be a little ahead.
    /// </summary>
    private static string? Misdated(Batch batch, DateTime now) => batch.Deliveries.FirstOrDefault(delivery => delivery.Vintage > now.AddYears(1)) is { } ahead
        ? $"{ahead.Origin}: its vintage, {Moments.Format(ahead.Vintage)}, is more than a year from now. Correct the date."
        : null;

    /// <summary>A name that the database cannot index would fail the whole pull, at every firing.</summary>
    private static string? Unstorable(Batch batch) =>
        batch.Deliveries.SelectMany(delivery => delivery.Series).FirstOrDefault(series => series.Id.Length > 500 || series.Id.Contains('\0', StringComparison.Ordinal)) is { } bad
            ? $"{batch.Origin}: the series named '{bad.Id[..Math.Min(40, bad.Id.Length)]}' has a zero character in its name, or more than 500 characters."
            : null;
}
