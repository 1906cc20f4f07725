using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Em;

/// <param name="Path">The objective at the start and after each iteration.</param>
internal sealed record EmResult(FactorParameters Parameters, IReadOnlyList<double> Path, bool Converged)
{
    public FitSummary Summary(string method) =>
        new(method, Parameters.Shape.Factors, Path.Count - 1, Converged ? StopReasons.Converged : StopReasons.MaxIterations, Path[^1]) { Path = Path };
}

/// <summary>
/// Accelerated EM. Each iteration takes one E-step and one M-step, then tries to jump further.
/// A jump is kept only when the objective does not fall, so the path is as monotone as plain EM's.
/// </summary>
internal sealed class EmAlgorithm(LatentLayout layout, IMaximizer maximizer)
{
    private const int Memory = 5;
    private const int TrialIterations = 8;
    private readonly Smoother smoother = new(layout);
    private readonly SmoothedMoments moments = new(layout);

    /// <summary>
    /// From principal components. Which block takes its components first decides which maximum is reached,
    /// so both orders get a few iterations and the better goes on. Under shrinkage the first block keeps its turn:
    /// the other order tends to spend factors on narrow groups of series, which shrinkage is there to prevent.
    /// </summary>
    public EmResult RunCold(FitRequest request)
    {
        var (data, limit) = (Array.ConvertAll(layout.Chains, chain => chain.Data), request.Model.MaxIterations);
        var start = StartingValues.Cold(layout.Shape, data);
        if (layout.Shape.Blocks.Length == 1 || request.Model.Shrinks || limit <= TrialIterations)
        {
            return Run(start, request);
        }

        var (first, second) = (Run(start, request, TrialIterations), Run(StartingValues.Cold(layout.Shape, data, lastBlockFirst: true), request, TrialIterations));
        var trial = second.Path[^1] > first.Path[^1] ? second : first;
        if (trial.Converged)
        {
            return trial;
        }

        var rest = Run(trial.Parameters, request, limit - TrialIterations);
        return rest with { Path = [.. trial.Path, .. rest.Path.Skip(1)] };
    }

    /// <summary>Iterates until the objective's relative change is within the tolerance twice running.</summary>
    public EmResult Run(FactorParameters start, FitRequest request, int? iterations = null)
    {
        var (limit, tolerance) = (iterations ?? request.Model.MaxIterations, request.Model.Tolerance);
        var (current, image, trial) = (start.Clone(), start.Clone(), start.Clone());
        var length = start.Values.Length;
        var (point, mapped, jump) = (new double[length], new double[length], new double[length]);
        var mixer = new AndersonMixer(length, Memory);
        maximizer.Confine(current);
        var path = new List<double>(Math.Min(limit, 1000) + 1) { Evaluate(current) };
        if (!double.IsFinite(path[0]))
        {
            throw new EstimationException("the starting values give no finite likelihood.");
        }

        var calm = 0;
        while (calm < 2 && path.Count <= limit)
        {
            request.Cancellation.ThrowIfCancellationRequested();
            smoother.SmoothMeans();
            smoother.SmoothCovariances();
            moments.Update(smoother);
            current.Values.CopyTo(image.Values, 0);
            maximizer.Maximize(moments, image);
            ToPoint(current, point);
            ToPoint(image, mapped);
            mixer.Observe(point, mapped);

            var (before, after) = (path[^1], double.NegativeInfinity);
            if (mixer.TryJump(jump))
            {
                // A jump back past the last point heads for a saddle that EM is leaving, so it is taken the other way.
                var towardsSaddle = Simd.Dot(jump, mixer.Step) < -Simd.Dot(mixer.Step, mixer.Step);
                mapped.CopyTo(trial.Values, 0);
                Simd.AddScaled(towardsSaddle ? -1 : 1, jump, trial.Values);
                FromPoint(trial);
                after = Evaluate(trial);
            }

            if (!(after >= before))
            {
                (trial, image) = (image, trial);
                after = Evaluate(trial);
            }

            if (!(after >= before))
            {
                // A plain step cannot lose more than rounding does, so the maximum is reached.
                return after >= before - (1e-6 * Math.Abs(before)) ? new EmResult(current, path, true) : throw new EstimationException("the likelihood fell or is not finite.");
            }

            (current, trial) = (trial, current);
            path.Add(after);
            calm = after - before <= tolerance * (Math.Abs(before) + Math.Abs(after)) / 2 ? calm + 1 : 0;
            request.Progress?.Report((double)path.Count / limit);
        }

        return new EmResult(current, path, calm >= 2);
    }

    // Variances move in logs, where no jump can make them negative.
    private static void ToPoint(FactorParameters parameters, double[] point)
    {
        parameters.Values.CopyTo(point, 0);
        for (var i = 0; i < parameters.Variances.Length; i++)
        {
            point[i] = Math.Log(point[i]);
        }
    }

    private void FromPoint(FactorParameters parameters)
    {
        foreach (ref var variance in parameters.Variances)
        {
            variance = Math.Exp(variance);
        }

        maximizer.Confine(parameters);
    }

    private double Evaluate(FactorParameters parameters) =>
        smoother.TryFilter(parameters) ? smoother.LogLikelihood + maximizer.LogPrior(parameters) : double.NegativeInfinity;
}
