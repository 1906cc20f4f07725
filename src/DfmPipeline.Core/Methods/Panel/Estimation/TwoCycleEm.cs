using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>When to stop, and whom to tell how far the work has come.</summary>
internal sealed record Stopping(int MaxIterations, double Tolerance, IProgress<double>? Progress = null, CancellationToken Cancellation = default);

/// <param name="Path">The log-likelihood at the start and after each iteration.</param>
internal sealed record PanelEstimate(PanelParameters Parameters, IReadOnlyList<double> Path, bool Converged);

/// <summary>
/// The two-cycle conditional EM of Zirogiannis and Tripodis (2013). Each iteration updates B and D given T and Q (44 to 46),
/// then T and Q given the new B and D (55, 56), each after an E-step of its own. An Anderson jump follows, kept only if the likelihood does not fall.
/// </summary>
internal static class TwoCycleEm
{
    private const int Memory = 6;

    /// <summary>Roughly the nanoseconds of one iteration. Budgets count these and never the clock, so results do not depend on the machine.</summary>
    public static double Work(ParameterLayout layout, int rows)
    {
        var (structure, values) = (layout.Structure, (double)layout.Units * rows * (layout.Indicators + 10));
        var dynamics = structure.Spillovers != Link.None ? 500 : structure.LinkedDynamics ? 60 : 0;
        return structure.Independent ? 7 * values : (50 * values) + (Math.Pow(layout.Units + 6, 3) * ((3.0 * rows) + dynamics));
    }

    public static PanelEstimate Run(PanelData data, ParameterLayout layout, PanelParameters start, Stopping stopping)
    {
        var (smoother, mixer, jump) = (new PanelSmoother(data, layout.Structure), new AndersonMixer(layout.Length, Memory), new double[layout.Length]);
        var (current, image, trial) = (start.Copy(), start.Copy(), start.Copy());
        var (dynamics, point, mapped, target) = (new DynamicsCycle(smoother, layout), new double[layout.Length], new double[layout.Length], new double[layout.Length]);
        double Evaluate(double[] packed, PanelParameters parameters)
        {
            layout.Unpack(packed, parameters);
            parameters.Normalize();
            return smoother.Run(parameters);
        }

        List<double> path = [Evaluate(layout.Pack(start), current)];
        if (!double.IsFinite(path[0]))
        {
            throw new EstimationException("the starting values give no finite likelihood.");
        }

        var calm = 0;
        while (calm < 2 && path.Count <= stopping.MaxIterations)
        {
            stopping.Cancellation.ThrowIfCancellationRequested();
            var (before, after) = (path[^1], double.NegativeInfinity);
            layout.Unpack(layout.Pack(current, point), image);
            MeasurementCycle.Maximize(smoother, image, layout.FloorOf);
            var halfway = smoother.Run(image);
            dynamics.Maximize(image, stopping.Cancellation);
            image.Normalize();

            mixer.Observe(point, layout.Pack(image, mapped));
            if (mixer.TryJump(jump))
            {
                // A jump back past the last point heads for a saddle that EM is leaving, so it is taken the other way.
                Simd.Scale(Simd.Dot(jump, mixer.Step) < -Simd.Dot(mixer.Step, mixer.Step) ? -1 : 1, jump);
                for (var attempt = 0; attempt < 2 && !(after >= halfway); attempt++)
                {
                    mapped.CopyTo(target, 0);
                    Simd.AddScaled(attempt == 0 ? 1 : 0.25, jump, target);
                    after = Evaluate(target, trial);
                }
            }

            after = after >= halfway && after >= before ? after : Evaluate(mapped, trial);
            if (!(after >= before))
            {
                // A plain step cannot lose more than rounding does, so the maximum is reached.
                return after >= before - (1e-6 * Math.Abs(before)) ? new PanelEstimate(current, path, true) : throw new EstimationException("the likelihood fell or is not finite.");
            }

            (current, trial) = (trial, current);
            path.Add(after);
            calm = after - before <= stopping.Tolerance * (Math.Abs(before) + Math.Abs(after)) / 2 ? calm + 1 : 0;
            stopping.Progress?.Report((double)path.Count / (stopping.MaxIterations + 1));
        }

        return new PanelEstimate(current, path, calm >= 2);
    }
}
