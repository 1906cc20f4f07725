using System.Globalization;
using DfmPipeline.Storage.Health;

namespace DfmPipeline.Worker.Monitoring;

/// <summary>Something to know about a pipeline, in words for an operator.</summary>
/// <param name="Kind">A stable key, such as <c>held</c>.</param>
/// <param name="NeedsAttention">False for what is only worth knowing.</param>
/// <param name="Advice">What to do.</param>
internal sealed record Finding(string Kind, bool NeedsAttention, string Text, string Advice);

/// <summary>The one judgement of health behind <c>dfm status</c>, the metrics and the pages.</summary>
internal static class Findings
{
    /// <summary>How long a requested run may wait for a free worker.</summary>
    public static readonly TimeSpan LongestWait = TimeSpan.FromMinutes(15);

    /// <summary>How long a scheduled pipeline may be without a worker.</summary>
    public static readonly TimeSpan LongestRestart = TimeSpan.FromMinutes(2);

    /// <summary>Those that need attention come first.</summary>
    public static IReadOnlyList<Finding> Of(PipelineHealth pipeline, DateTime now) =>
        [.. OfRuns(pipeline, now).Concat(OfModels(pipeline)).Concat(pipeline.Series.Select(OfSeries)).OrderBy(finding => !finding.NeedsAttention)];

    public static string Time(DateTime? moment) => moment?.ToString("yyyy-MM-dd HH:mm'Z'", CultureInfo.InvariantCulture) ?? "";

    private static IEnumerable<Finding> OfRuns(PipelineHealth pipeline, DateTime now)
    {
        if (pipeline.Scheduled && !pipeline.Served)
        {
            yield return new("no_worker", !(now - pipeline.LastServed < LongestRestart), "it is scheduled, but no worker is running it", "Start 'dfm worker', or end the schedule with 'dfm retire'.");
        }
        else if (pipeline.RunningSince is null && now - pipeline.WaitingSince > LongestWait)
        {
            yield return new("waiting", true, $"a run has been waiting since {Time(pipeline.WaitingSince)}", "Look at the workers' logs, or add a worker.");
        }
        else if (pipeline.Interrupted && !pipeline.Scheduled)
        {
            yield return new("interrupted", true, "its last run was interrupted", "Repeat 'dfm run'; it carries on where it stopped.");
        }

        foreach (var error in pipeline.LastError?.Split('\n').Where(line => !pipeline.Models.Any(model => model.Reason?.Contains(line, StringComparison.Ordinal) == true)) ?? [])
        {
            yield return new("run_failed", true, $"its last run failed: {error}", "Mend the file or source; the next run tries again.");
        }

        if (pipeline is { Vintage: null, LastRun: not null, LastError: null })
        {
            yield return new("no_data", true, "no source has delivered any data", "Check the sources in the pipeline file.");
        }
    }

    private static IEnumerable<Finding> OfModels(PipelineHealth pipeline) => pipeline.Models.Where(model => model.Reason is not null).Select(model => model.Status == "failed"
        ? new Finding("model_failed", true, $"nothing new is published by {model.Reason}", "Pass this to the model's owner. It is tried again on new data or settings.")
        : new Finding("degraded", true, $"model '{model.Name}' is degraded, and publishes with its last good parameters: {model.Reason}", "Pass this to the model's owner. The fit is tried again on new data or settings."));

    private static Finding OfSeries(SeriesHealth series)
    {
        var text = $"{series.Series} is {series.Status}: {series.Reason}";
        return series.Status switch
        {
            SeriesStatus.Held => new("held", true, text, "The earlier values stand. A sound delivery clears this; if the data are right, release them with 'dfm accept'."),
            SeriesStatus.Overdue => new("overdue", true, text, "Check the source. If the series has ended, take it out of the pipeline file."),
            SeriesStatus.SetAside => new("set_aside", series.IsTarget, text, "The models do without it. Mend its data or transform, or take it out of the pipeline file."),
            _ => new("missing", false, text, "Check whether the source has renamed or dropped it."),
        };
    }
}
