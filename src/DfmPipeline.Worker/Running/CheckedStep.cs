using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Steps;
using DfmPipeline.Storage.Publishing;

namespace DfmPipeline.Worker.Running;

/// <summary>
/// A step whose result is fit to publish. The step itself survives a fit that fails; this also catches
/// one that ends well and then proves unusable, and falls back on the last good parameters in the same way.
/// </summary>
internal static class CheckedStep
{
    /// <param name="isNewest">Upcoming releases are computed for the newest vintage alone.</param>
    public static Publication Run(StepInput input, string cause, bool isNewest, CancellationToken cancellation) =>
        Run(input, cause, isNewest, one => Step.Run(one, cancellation));

    public static Publication Run(StepInput input, string cause, bool isNewest, Func<StepInput, StepResult> step)
    {
        try
        {
            return Check(step(input));
        }
        catch (Exception fault) when (fault is not OperationCanceledException && input is { Previous: not null, HoldParameters: false })
        {
            return Check(step(input with { HoldParameters = true })) with { Degraded = $"the new fit could not be used: {fault.Message}" };
        }

        Publication Check(StepResult result)
        {
            var finite = result.Nowcasts.All(nowcast => double.IsFinite(nowcast.Forecast.Mean) && double.IsFinite(nowcast.Forecast.StdDev))
                && result.Indexes.All(index => double.IsFinite(index.Mean))
                && result.News.All(news => news.Impacts.All(impact => double.IsFinite(impact.Value)));
            if (!finite)
            {
                throw new EstimationException("its results are not finite.");
            }

            // The projection is large, and the publication may wait a while for its commit.
            return new Publication(input.Pipeline, result with { Upcoming = isNewest ? result.Upcoming : [], Projection = null }, cause, result.Degraded)
            {
                Parameters = result.Refitted ? result.State.Fit.Parameters().ToJsonString() : null,
            };
        }
    }
}
