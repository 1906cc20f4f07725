using DfmPipeline.Storage.Health;
using Prometheus;

namespace DfmPipeline.Worker.Monitoring;

/// <summary>The Prometheus metrics. They are made anew from the database at each scrape, so replicas agree and a restart loses nothing.</summary>
internal sealed class ServiceMetrics
{
    private readonly CollectorRegistry registry = Metrics.NewCustomRegistry();
    private readonly MetricFactory factory;

    /// <param name="health">Null while the database cannot be read.</param>
    /// <param name="invalidFiles">How many of this worker's pipeline files are invalid.</param>
    public ServiceMetrics(ServiceHealth? health, int invalidFiles)
    {
        factory = Metrics.WithCustomRegistry(registry);
        DotNetStats.Register(registry);
        factory.CreateGauge("dfm_build_info", "Always 1; the label is the program's version.", ["version"])
            .WithLabels(typeof(ServiceMetrics).Assembly.GetName().Version!.ToString(3)).Set(1);
        factory.CreateGauge("dfm_database_up", "1 when this worker can read the database.").Set(health is null ? 0 : 1);
        factory.CreateGauge("dfm_invalid_pipeline_files", "Pipeline files that this worker cannot load.").Set(invalidFiles);
        if (health is not null)
        {
            factory.CreateGauge("dfm_workers", "Workers that are alive on this database.").Set(health.Workers);
            AddPipelines(health.Pipelines, health.Now);
            AddModels([.. health.Pipelines.SelectMany(pipeline => pipeline.Models)]);
            AddNowcasts([.. health.Pipelines.SelectMany(pipeline => pipeline.Nowcasts)]);
        }
    }

    public Task WriteAsync(Stream output, CancellationToken cancellation) => registry.CollectAndExportAsTextAsync(output, cancellation);

    private static double? Unix(DateTime? moment) => (moment - DateTime.UnixEpoch)?.TotalSeconds;

    private static int Count(PipelineHealth pipeline, string status) => pipeline.Series.Count(series => series.Status == status);

    private void AddPipelines(IReadOnlyList<PipelineHealth> pipelines, DateTime now)
    {
        void Add(string name, string help, Func<PipelineHealth, double?> value) => Gauge(name, help, ["pipeline"], pipelines, one => [one.Name], value);
        Add("dfm_pipeline_needs_attention", "1 when dfm status would fail for the pipeline.", one => Findings.Of(one, now).Any(finding => finding.NeedsAttention) ? 1 : 0);
        Add("dfm_pipeline_last_success_timestamp_seconds", "When a run last ended without a fault; 0 if none has.", one => Unix(one.LastSuccess) ?? 0);
        Add("dfm_pipeline_next_run_timestamp_seconds", "The next firing of a scheduled pipeline.", one => Unix(one.NextRun));
        Add("dfm_pipeline_last_run_failed", "1 when the last finished run had a fault.", one => one.LastError is null ? 0 : 1);
        Add("dfm_pipeline_waiting_seconds", "How long a requested run has waited to begin.", one => (now - one.WaitingSince)?.TotalSeconds ?? 0);
        Add("dfm_pipeline_running_seconds", "How long the present run has taken.", one => (now - one.RunningSince)?.TotalSeconds ?? 0);
        Add("dfm_pipeline_data_age_seconds", "The time since the newest vintage of the data.", one => (now - one.Vintage)?.TotalSeconds);
        Add("dfm_pipeline_overdue_series", "Series that have stopped arriving.", one => Count(one, SeriesStatus.Overdue));
        Add("dfm_pipeline_held_series", "Series with a delivery that looks broken and is held.", one => Count(one, SeriesStatus.Held));
        Add("dfm_pipeline_missing_series", "Series missing from the last delivery.", one => Count(one, SeriesStatus.Missing));
        Add("dfm_pipeline_set_aside_series", "Series that cannot be used.", one => Count(one, SeriesStatus.SetAside));
        var failures = factory.CreateCounter("dfm_pipeline_run_failures_total", "Runs that had a fault.", ["pipeline"]);
        foreach (var pipeline in pipelines)
        {
            failures.WithLabels(pipeline.Name).IncTo(pipeline.Failures);
        }
    }

    private void AddModels(IReadOnlyList<ModelHealth> models)
    {
        void Add(string name, string help, Func<ModelHealth, double?> value) => Gauge(name, help, ["pipeline", "model"], models, one => [one.Pipeline, one.Name], value);
        Add("dfm_model_degraded", "1 when a refit failed, and the model publishes with its last good parameters.", one => one.Status == "degraded" ? 1 : 0);
        Add("dfm_model_failed", "1 when the model could not publish the newest vintage.", one => one.Status == "failed" ? 1 : 0);
        Add("dfm_fit_seconds", "The estimation time of the fit in use.", one => one.FitSeconds);
        Add("dfm_fit_iterations", "The iterations of the fit in use.", one => one.Iterations);
        Gauge(
            "dfm_fit_stop_reason", "Always 1; the label is why the fit in use stopped.", ["pipeline", "model", "reason"],
            models.Where(one => one.StopReason is not null), one => [one.Pipeline, one.Name, one.StopReason!], _ => 1);
    }

    private void AddNowcasts(IReadOnlyList<LatestNowcast> nowcasts)
    {
        void Add(string name, string help, Func<LatestNowcast, double?> value) =>
            Gauge(name, help, ["pipeline", "model", "target"], nowcasts, one => [one.Pipeline, one.Model, one.Target], value);
        Add("dfm_nowcast_last_move", "The last move of the nearest period's nowcast, in the target's transformed units.", one => one.Move ?? 0);
        Add("dfm_nowcast_last_move_std_devs", "The size of that move in standard deviations of the nowcast.", one => one.StdDev > 0 ? Math.Abs(one.Move ?? 0) / one.StdDev : 0);
    }

    private void Gauge<T>(string name, string help, string[] labelNames, IEnumerable<T> items, Func<T, string[]> labels, Func<T, double?> value)
    {
        var gauge = factory.CreateGauge(name, help, labelNames);
        foreach (var item in items)
        {
            if (value(item) is { } known)
            {
                gauge.WithLabels(labels(item)).Set(known);
            }
        }
    }
}
