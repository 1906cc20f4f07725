using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>A series that is still held after the last delivery.</summary>
internal sealed record OpenHold(string Series, DateTime Vintage, string Reason);

/// <summary>A pipeline's data pulled whole into memory, under the same rules and guard as in the service.</summary>
/// <param name="Latest">The data after the last vintage.</param>
internal sealed record LocalData(PipelineSpec Spec, VintageHistory History, Snapshot Latest, IReadOnlyList<OpenHold> Holds)
{
    /// <param name="until">Vintages after this moment are left out.</param>
    /// <exception cref="InputException">A file is faulty or missing.</exception>
    public static async Task<(PipelineSpec Spec, VintageHistory History)> LoadAsync(Pipeline pipeline, Terminal terminal, DateTime? until, CancellationToken cancellation)
    {
        var data = await PullAsync(pipeline, terminal, until, cancellation);
        return (data.Spec, data.History);
    }

    /// <inheritdoc cref="LoadAsync"/>
    public static async Task<LocalData> PullAsync(Pipeline pipeline, Terminal terminal, DateTime? until, CancellationToken cancellation)
    {
        var now = Moments.From(TimeProvider.System.GetUtcNow());
        var arrivals = await ArrivalsAsync(pipeline, new PullContext(new Dictionary<string, string>(), now, terminal.Warn) { Until = until }, cancellation);
        if (until < now && arrivals.Find(arrival => arrival.Delivery.Vintage == now) is { } undated)
        {
            terminal.Warn($"{undated.Delivery.Origin} has no vintage, so it counts as known from now on and is left out. The source's 'vintage' key dates it.");
        }

        var (data, releases, sourceOf) = (Snapshot.Empty, new List<Release>(), new Dictionary<string, string>());
        var (held, holds) = (new Dictionary<string, SeriesDelivery>(), new Dictionary<string, OpenHold>());
        var listed = pipeline.Spec.Series.Select(series => series.Id).ToHashSet();
        foreach (var (source, delivery, _) in arrivals.TakeWhile(arrival => !(arrival.Delivery.Vintage > until)))
        {
            var (changes, taken, newlyHeld) = DeliveryIntake.Compare(data, delivery, held);
            foreach (var series in taken)
            {
                sourceOf[series.Id] = source;
                held.Remove(series.Id);
                holds.Remove(series.Id);
            }

            foreach (var (series, reason) in newlyHeld)
            {
                held[series.Id] = series;
                if (pipeline.Spec.IsPanel || listed.Contains(series.Id) || pipeline.TakesAll.ContainsKey(source))
                {
                    holds[series.Id] = new OpenHold(series.Id, delivery.Vintage, reason);
                    terminal.Warn($"{delivery.Origin}: {series.Id} is held at {Moments.Format(delivery.Vintage)}: {reason}. Any earlier values stand.");
                }
            }

            if (changes.Count > 0)
            {
                releases.Add(new Release(delivery.Vintage, changes));
                data = data.With(changes);
            }
        }

        var spec = pipeline.Resolve(data, sourceOf);
        if (data.Series.Count > 0 && spec.Targets.FirstOrDefault(target => spec.Series.All(series => series.Id != target)) is { } unknown)
        {
            throw new InputException($"{pipeline.TargetsPlace}: the target '{unknown}' is not among the series. Did you mean '{Spelling.Nearest(unknown, spec.Series.Select(series => series.Id))}'?");
        }

        return new LocalData(spec, new VintageHistory(releases), data, [.. holds.Values]);
    }

    // By vintage; within one, in the order of the sources and their files.
    private static async Task<List<Arrival>> ArrivalsAsync(Pipeline pipeline, PullContext context, CancellationToken cancellation)
    {
        var arrivals = new List<Arrival>();
        try
        {
            foreach (var source in pipeline.Sources)
            {
                await foreach (var batch in source.PullAsync(context, cancellation))
                {
                    foreach (var delivery in batch.Fault is { } fault ? throw new InputException(fault) : batch.Deliveries)
                    {
                        arrivals.Add(new Arrival(source.Key, delivery, arrivals.Count));
                    }
                }
            }
        }
        catch (SourceException fault) when (fault.InnerException is InputException && fault.InnerException.InnerException is IOException or UnauthorizedAccessException)
        {
            throw new InputException(fault.Message, fault);
        }

        arrivals.Sort((a, b) => a.Delivery.Vintage != b.Delivery.Vintage ? a.Delivery.Vintage.CompareTo(b.Delivery.Vintage) : a.Order.CompareTo(b.Order));
        return arrivals;
    }

    private sealed record Arrival(string Source, Delivery Delivery, int Order);
}
