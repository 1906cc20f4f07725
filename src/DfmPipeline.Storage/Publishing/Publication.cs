using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Storage.Publishing;

/// <summary>One step of one model, ready to be stored.</summary>
/// <param name="Cause">One of <see cref="Causes"/>.</param>
/// <param name="Degraded">Why it uses older parameters than it should.</param>
internal sealed record Publication(PipelineSpec Pipeline, StepResult Result, string Cause, string? Degraded)
{
    /// <summary>The new fit's parameters as JSON; null when the last fit was kept.</summary>
    public string? Parameters { get; init; }

    public DateTime Vintage => Result.State.Vintage;
}

internal static class Causes
{
    public const string Data = "data";
    public const string LateData = "late data";
    public const string Edit = "edit";
}
