namespace DfmPipeline.Storage.Health;

/// <summary>The state of every pipeline that is not retired, at one moment of the database's clock.</summary>
/// <param name="Workers">How many are alive.</param>
/// <param name="FileErrors">The invalid pipeline files that live workers see.</param>
internal sealed record ServiceHealth(DateTime Now, int Workers, IReadOnlyList<string> FileErrors, IReadOnlyList<PipelineHealth> Pipelines);

internal sealed record PipelineHealth
{
    public required string Name { get; init; }

    public string? Path { get; init; }

    /// <summary>False for a pipeline that was only ever run by hand.</summary>
    public bool Scheduled { get; init; }

    /// <summary>Whether a live worker has its file.</summary>
    public bool Served { get; init; }

    /// <summary>When a worker with its file was last heard of, if within about a day.</summary>
    public DateTime? LastServed { get; init; }

    public string? Schedule { get; init; }

    public string? TimeZone { get; init; }

    public DateTime? NextRun { get; init; }

    /// <summary>Since when a run has been asked for and not begun.</summary>
    public DateTime? WaitingSince { get; init; }

    public DateTime? RunningSince { get; init; }

    /// <summary>Whether its newest run was stopped or died, so that work may be left.</summary>
    public bool Interrupted { get; init; }

    /// <summary>The end of the last run that succeeded or failed.</summary>
    public DateTime? LastRun { get; init; }

    /// <summary>The faults of that run, a line each.</summary>
    public string? LastError { get; init; }

    public DateTime? LastSuccess { get; init; }

    public long Failures { get; init; }

    /// <summary>The newest vintage of its data.</summary>
    public DateTime? Vintage { get; init; }

    public IReadOnlyList<ModelHealth> Models { get; init; } = [];

    /// <summary>The series whose status is not ok.</summary>
    public IReadOnlyList<SeriesHealth> Series { get; init; } = [];

    /// <summary>The nearest period of each model and target, at the model's newest vintage.</summary>
    public IReadOnlyList<LatestNowcast> Nowcasts { get; init; } = [];
}

/// <summary>A row of <c>dfm.models</c>, with the fit in use.</summary>
internal sealed record ModelHealth(string Pipeline, string Name, string Status, string? Reason, DateTime? Vintage, double? FitSeconds, int? Iterations, string? StopReason);

/// <summary>A row of <c>dfm.series_status</c>.</summary>
internal sealed record SeriesHealth(string Pipeline, string Series, string Status, string Reason, bool IsTarget);

internal sealed record LatestNowcast(string Pipeline, string Model, string Target, string Period, double Mean, double? StdDev, double? Move);

/// <summary>The values of <c>dfm.series_status.status</c> other than ok.</summary>
internal static class SeriesStatus
{
    public const string Held = "held";
    public const string SetAside = "set aside";
    public const string Overdue = "overdue";
    public const string Missing = "missing";
}
