using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Steps;

/// <summary>Where a model stood after its last step. All of it can be rebuilt from the database.</summary>
/// <param name="FitVintage">The vintage at which <paramref name="Fit"/> was estimated.</param>
/// <param name="Fingerprint">Of the settings and series it was estimated with; a change forces a refit.</param>
/// <param name="Data">What the last step saw.</param>
/// <param name="Published">The last published mean of each target and period; for a panel, of each unit and period.</param>
internal sealed record ModelState(
    IFit Fit,
    DateTime FitVintage,
    string Fingerprint,
    Snapshot Data,
    DateTime Vintage,
    IReadOnlyDictionary<(string Target, Period Period), double> Published);

/// <summary>One vintage for one model.</summary>
internal sealed record StepInput(PipelineSpec Pipeline, ModelSpec Model, Snapshot Data, DateTime Vintage)
{
    public ModelState? Previous { get; init; }

    /// <summary>Keeps the previous parameters whatever the refit policy says.</summary>
    public bool HoldParameters { get; init; }

    /// <summary>
    /// The service's mode: a fit has its time limit, a failed one falls back on the last good parameters,
    /// and the result holds details, upcoming releases, baselines and outcomes.
    /// </summary>
    public bool Unattended { get; init; }

    /// <summary>Nowcasts as far as this period even when it lies past the usual horizon.</summary>
    public Period? Through { get; init; }

    /// <summary>Times the fit and enforces its limit.</summary>
    public TimeProvider Time { get; init; } = TimeProvider.System;

    public IProgress<double>? Progress { get; init; }
}

/// <summary>What one step publishes.</summary>
/// <param name="FitSeconds">The time of estimation alone; null when the parameters were kept.</param>
internal sealed record StepResult(ModelState State, Dataset Data, double? FitSeconds)
{
    public bool Refitted => FitSeconds is not null;

    /// <summary>Why a due refit did not replace the parameters. The next step tries again.</summary>
    public string? Degraded { get; init; }

    public double? LogLikelihood { get; init; }

    /// <summary>What the nowcasts were read from; null for a panel.</summary>
    public IProjection? Projection { get; init; }

    public IReadOnlyList<Nowcast> Nowcasts { get; init; } = [];

    public IReadOnlyList<IndexValue> Indexes { get; init; } = [];

    /// <summary>For each nowcast or index that was published before.</summary>
    public IReadOnlyList<News> News { get; init; } = [];

    /// <summary>Of the new fit; empty when the parameters were kept.</summary>
    public ModelDetails Details { get; init; } = ModelDetails.None;

    /// <summary>Computed when first read, as only the newest vintage's are wanted.</summary>
    public IReadOnlyList<Upcoming> Upcoming
    {
        get => field ??= Projection is null ? [] : Steps.Nowcasts.Upcoming(Projection, Data, Nowcasts);
        init;
    }

    public IReadOnlyList<BaselineNowcast> Baselines { get; init; } = [];

    /// <summary>Periods with an earlier nowcast that this vintage publishes.</summary>
    public IReadOnlyList<Outcome> Outcomes { get; init; } = [];
}
