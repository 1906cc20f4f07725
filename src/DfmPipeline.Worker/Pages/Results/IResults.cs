using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Worker.Pages.Results;

/// <summary>All that the views know of one pipeline, whether it was read from the database or replayed in memory.</summary>
internal interface IResults
{
    string Pipeline { get; }

    /// <summary>The newest vintage of the data; null before the first.</summary>
    DateTime? Vintage { get; }

    /// <summary>In the pipeline's order. In a panel there is one for each indicator and unit.</summary>
    IReadOnlyList<SeriesInfo> Series { get; }

    IReadOnlyList<ModelInfo> Models { get; }

    bool IsPanel { get; }

    /// <summary>False where only the database knows the pipeline, so that its sample's start and its aggregations are not known.</summary>
    bool HasFile { get; }

    /// <summary>The newest vintage as the models see it; null before the first.</summary>
    Dataset? Data { get; }

    /// <summary>Of the model's newest vintage, by period.</summary>
    IReadOnlyList<DatedNowcast> Latest(string model);

    /// <summary>Every nowcast of a target, by period and then vintage.</summary>
    IReadOnlyList<DatedNowcast> Nowcasts(string model, string target);

    /// <summary>The causes of one nowcast's moves at these vintages. For a panel the target is a unit, and the vintage the newest.</summary>
    IReadOnlyList<DatedImpact> News(string model, string target, Period period, params DateTime[] vintages);

    IReadOnlyList<DatedOutcome> Outcomes(string model, string target);

    IReadOnlyList<DatedBaseline> Baselines(string model, string target);

    IReadOnlyList<Upcoming> Upcoming(string model, string target, Period period);

    /// <summary>Of the model's newest vintage.</summary>
    IReadOnlyList<MovedIndex> Indexes(string model);

    /// <summary>The fit in use; null before the first.</summary>
    FitInfo? Fit(string model);

    /// <summary>The parameters of that fit.</summary>
    IFit? Parameters(string model);

    /// <summary>What each vintage changed in one series, oldest first.</summary>
    IReadOnlyList<Release> Releases(string series);
}

/// <param name="Status">As in <c>dfm.series_status</c>.</param>
internal sealed record SeriesInfo(SeriesSpec Spec, bool IsTarget, string Status, string? Reason)
{
    public string Id => Spec.Id;

    public string Name => string.IsNullOrWhiteSpace(Spec.Name) ? Id : Spec.Name;
}

/// <param name="Vintage">The newest that it has published.</param>
/// <param name="Fault">Why it failed or is degraded.</param>
internal sealed record ModelInfo(string Name, DateTime? Vintage, string? Fault);

/// <param name="Move">Since the period's previous nowcast; null for its first.</param>
internal sealed record DatedNowcast(DateTime Vintage, string Target, Period Period, Forecast Forecast, double? Level, double? Move);

internal sealed record DatedImpact(DateTime Vintage, Impact Impact);

internal sealed record DatedOutcome(DateTime Vintage, Period Period, double Actual);

internal sealed record DatedBaseline(DateTime Vintage, Period Period, string Baseline, double Mean);

internal sealed record MovedIndex(IndexValue Index, double? Move);

internal sealed record FitInfo(DateTime Vintage, double Seconds, FitSummary Summary, ModelDetails Details);
