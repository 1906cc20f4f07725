using System.Globalization;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Steps;

/// <summary>The parameters for a step: a new fit with its time, or the last one with the reason it could not be replaced.</summary>
internal sealed record Refitting(IFit Fit, double? Seconds, string? Degraded)
{
    /// <summary>Whether the policy, an edit, or a series that came or went calls for a new fit.</summary>
    public static bool IsDue(StepInput input, Dataset? before, Dataset after)
    {
        if (input.Previous is not { } previous || input.HoldParameters)
        {
            return input.Previous is null;
        }

        var every = input.Model.Refit switch
        {
            RefitPolicy.Monthly => Frequency.Monthly,
            RefitPolicy.Quarterly => Frequency.Quarterly,
            _ => Frequency.Annual,
        };
        return input.Model.Refit == RefitPolicy.Always
            || Period.Containing(Moments.DayOf(previous.FitVintage), every) != Period.Containing(Moments.DayOf(input.Vintage), every)
            || previous.Fingerprint != Step.Fingerprint(input.Pipeline, input.Model)
            || !before!.Columns.Select(column => column.Id).SequenceEqual(after.Columns.Select(column => column.Id));
    }

    /// <summary>Fits from the last parameters. Unattended, a failure keeps them instead.</summary>
    public static Refitting Run(StepInput input, Dataset data, CancellationToken cancellation)
    {
        var last = input.Previous?.Fit;
        using var limit = input.Unattended ? new CancellationTokenSource(input.Model.TimeLimit, input.Time) : null;
        using var either = limit is null ? null : CancellationTokenSource.CreateLinkedTokenSource(cancellation, limit.Token);
        var request = new FitRequest(input.Pipeline, input.Model, data) { WarmStart = last, Progress = input.Progress, Cancellation = either?.Token ?? cancellation };
        var method = MethodCatalog.For(input.Model);
        var started = input.Time.GetTimestamp();
        try
        {
            var fit = FitWarmOrCold(method, request);
            var elapsed = input.Time.GetElapsedTime(started);
            return input.Unattended && elapsed > input.Model.TimeLimit ? throw new OperationCanceledException()
                : double.IsFinite(fit.Summary.Objective ?? 0) ? new Refitting(fit, elapsed.TotalSeconds, null)
                : throw new EstimationException("the objective is not finite.");
        }
        catch (OperationCanceledException) when (!cancellation.IsCancellationRequested)
        {
            var reason = string.Create(CultureInfo.InvariantCulture, $"the fit passed its time limit of {input.Model.TimeLimit.TotalSeconds} s.");
            return last is null ? throw new EstimationException(reason) : new Refitting(last, null, reason);
        }
        catch (Exception fault) when (input.Unattended && last is not null && fault is not OperationCanceledException)
        {
            return new Refitting(last, null, $"the fit failed: {fault.Message}");
        }
    }

    private static IFit FitWarmOrCold(IMethod method, FitRequest request)
    {
        try
        {
            return method.Fit(request);
        }
        catch (EstimationException) when (request.WarmStart is not null)
        {
            return method.Fit(request with { WarmStart = null });
        }
    }
}
