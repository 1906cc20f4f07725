using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// The paper's Algorithm 1. An iteration updates q(θ) from the factors' expected statistics and then q(F) from q(θ), which gives the exact ELBO.
/// The statistics are extrapolated first, and the plain update is taken instead whenever that would lower the ELBO.
/// </summary>
internal sealed class CoordinateAscent(FactorGrid grid, Prior initial)
{
    /// <summary>From a cold start the ascent can settle on a saddle, where it rests for some twenty iterations before it climbs on.</summary>
    public const int ColdPatience = 30;

    /// <summary>A warm start begins near a maximum.</summary>
    public const int WarmPatience = 2;

    private const int Memory = 8;
    private readonly FactorAssembler assembler = new(grid, initial[PriorKey.InitialVariance]);
    private readonly SufficientStatistics statistics = new(grid);
    private readonly List<double> path = [];

    public FactorGrid Grid => grid;

    /// <summary>q(θ).</summary>
    public ConjugatePosterior Parameters { get; } = new(grid);

    /// <summary>q(F).</summary>
    public FactorLaw Factors { get; } = new(grid);

    /// <summary>The ELBO at the start and after each iteration.</summary>
    public IReadOnlyList<double> Path => path;

    public bool Converged { get; private set; }

    /// <summary>Iterates from a first law of the factors until the ELBO's relative change is within the tolerance <paramref name="patience"/> times running.</summary>
    public void Run(FactorLaw start, FitRequest request, int patience = ColdPatience)
    {
        var (limit, tolerance) = (request.Model.MaxIterations, request.Model.Tolerance);
        var length = statistics.Values.Length + initial.Chosen.Length;
        var (point, image, trial) = (new double[length], new double[length], new double[length]);
        var mixer = new AndersonMixer(length, Memory);
        Map(start, initial, point);
        path.Add(Evaluate(point));
        if (!double.IsFinite(path[0]))
        {
            throw new EstimationException("the starting values give no finite ELBO.");
        }

        var calm = 0;
        while (calm < patience && path.Count <= limit)
        {
            request.Cancellation.ThrowIfCancellationRequested();
            Map(Factors, PriorChoice.Improve(grid, Parameters), image);
            mixer.Observe(point, image);
            var (before, after) = (path[^1], double.NegativeInfinity);
            if (mixer.TryJump(trial))
            {
                // As in EM, a jump back past the last point heads for a saddle, so it is taken the other way.
                Simd.Scale(Simd.Dot(trial, mixer.Step) < -Simd.Dot(mixer.Step, mixer.Step) ? -1 : 1, trial);
                Simd.AddScaled(1, image, trial);
                after = Evaluate(trial);
            }

            if (!(after >= before))
            {
                image.CopyTo(trial, 0);
                after = Evaluate(trial);
            }

            if (!(after > before))
            {
                // A plain update cannot lose more than rounding does, so the maximum is reached.
                calm = after >= before - (1e-9 * (Math.Abs(before) + grid.Squares.Sum())) ? patience : throw new EstimationException("the ELBO fell or is not finite.");
                _ = Evaluate(point);
                break;
            }

            (point, trial) = (trial, point);
            path.Add(after);
            calm = after - before <= tolerance * (Math.Abs(before) + Math.Abs(after)) / 2 ? calm + 1 : 0;
            request.Progress?.Report(Math.Min(1, (double)path.Count / limit));
        }

        Converged = calm >= WarmPatience;
    }

    /// <summary>Gives the factors their conventional signs, which the ELBO does not depend on.</summary>
    public void FixSigns()
    {
        statistics.Flip(FactorBasis.Signs(Parameters.Centre, grid.Anchors));
        _ = Update(Parameters.Prior);
    }

    // The prior's coordinates are multiplied by the number of rows, to be of the statistics' size.
    private void Map(FactorLaw factors, Prior prior, double[] point)
    {
        statistics.Expect(factors);
        statistics.Values.CopyTo(point, 0);
        for (var n = 0; n < prior.Chosen.Length; n++)
        {
            point[statistics.Values.Length + n] = grid.Rows * PriorChoice.ToCoordinate(prior.Chosen[n], prior[prior.Chosen[n]]);
        }
    }

    private double Evaluate(double[] point)
    {
        Array.Copy(point, statistics.Values, statistics.Values.Length);
        var prior = initial;
        for (var n = 0; n < prior.Chosen.Length; n++)
        {
            prior = prior.With(prior.Chosen[n], PriorChoice.FromCoordinate(prior.Chosen[n], point[statistics.Values.Length + n] / grid.Rows));
        }

        return Update(prior);
    }

    // With q(F) at its best, the ELBO is the log normalizer of q(F) less the divergence of q(θ) from the prior.
    private double Update(Prior prior)
    {
        if (!Parameters.TryUpdate(statistics, prior))
        {
            return double.NegativeInfinity;
        }

        var penalty = Parameters.Penalty();
        assembler.Begin(Parameters.Centre);
        for (var g = 0; g < grid.Groups.Length; g++)
        {
            assembler.Add(grid.Groups[g].Members.Count, Parameters.Loadings[g].Covariance, grid.Groups[g].Design, grid.Groups[g].Runs);
        }

        for (var b = 0; b < grid.Dynamics.Length; b++)
        {
            assembler.Add(grid.Shape.Blocks[b].Size, Parameters.Transitions[b].Covariance, grid.Dynamics[b].Design, grid.Dynamics[b].Runs);
        }

        return assembler.TryFinish(Factors) ? Factors.LogNormalizer - penalty : double.NegativeInfinity;
    }
}
