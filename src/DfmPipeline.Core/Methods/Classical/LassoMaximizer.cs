using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>
/// The M-step with a lasso on the loadings. Left free, the factors would grow and the loadings shrink until the penalty
/// cost nothing, so the factors' scale is held where it starts: by their variances when exact, else by their shocks' covariance.
/// </summary>
internal sealed class LassoMaximizer : IMaximizer
{
    // The authors' ADMM: ν = 1, from zero, until Λ moves less than this or the sweeps run out.
    private const int TruncatedSweeps = 99;
    private const double TruncatedMove = 1e-4;
    private readonly SeriesUpdate series;
    private readonly RestrictedMaximizer rest;
    private readonly LassoProblem[] problems;
    private readonly bool exact;

    // A quarter sums several months of the factors, so the same dependence gives it a smaller loading. It is penalized as a month's would be.
    private readonly double[] gains;

    public LassoMaximizer(LatentLayout layout, Shrinkage shrinkage, SparseSettings settings, FactorParameters start)
    {
        var (held, variances) = (start.Clone(), FactorVariances(start));
        (series, exact) = (new SeriesUpdate(layout, shrinkage), settings.Exact);
        rest = new RestrictedMaximizer(layout, shrinkage, Restrictions.None(layout.Shape), exact ? one => HoldVariances(one, variances) : one => HoldShocks(one, held));
        problems = Array.ConvertAll(layout.Shape.Series, one => new LassoProblem(one.Regressors.Length));
        gains = Array.ConvertAll(layout.Chains, chain => Math.Sqrt(Simd.Dot(chain.Data.Weights.Factors, chain.Data.Weights.Factors)));
        Penalized = Array.ConvertAll(layout.Shape.Series, one => !settings.Unpenalized.Contains(one.Id));
    }

    /// <summary>By series.</summary>
    public bool[] Penalized { get; }

    /// <summary>α.</summary>
    public double Penalty { get; set; }

    public void Maximize(SmoothedMoments moments, FactorParameters parameters)
    {
        for (var i = 0; i < problems.Length; i++)
        {
            var (problem, penalty) = (problems[i], Penalized[i] ? Penalty : 0);
            series.NormalEquations(moments.Series[i], parameters, i, problem.Normal, problem.Right.Length, problem.Right);
            Simd.Scale(1 / (gains[i] * gains[i]), problem.Normal);
            Simd.Scale(1 / gains[i], problem.Right);
            if (exact)
            {
                Simd.Scale(gains[i], parameters.Loadings(i));
                problem.Solve(penalty, parameters.Loadings(i));
                continue;
            }

            problem.Start(penalty, 1);
        }

        if (!exact)
        {
            SweepTruncated(parameters.Shape);
        }

        for (var i = 0; i < problems.Length; i++)
        {
            problems[i].Solution.CopyTo(parameters.Loadings(i));
            Simd.Scale(1 / gains[i], parameters.Loadings(i));
        }

        rest.MaximizeGivenLoadings(moments, parameters);
    }

    public double LogPrior(FactorParameters parameters)
    {
        var sum = rest.LogPrior(parameters);
        for (var i = 0; i < problems.Length; i++)
        {
            foreach (var loading in Penalized[i] ? parameters.Loadings(i) : [])
            {
                sum -= Penalty * gains[i] * Math.Abs(loading);
            }
        }

        return sum;
    }

    public void Confine(FactorParameters parameters) => rest.Confine(parameters);

    // Λ hardly moves under a very strong factor, so the authors' stop can come before its loadings have entered Z. Then all sweeps are run.
    private void SweepTruncated(FactorShape shape)
    {
        var mayStop = true;
        for (var sweep = 0; sweep < TruncatedSweeps; sweep++)
        {
            var moved = 0.0;
            foreach (var problem in problems)
            {
                moved += problem.Sweep();
            }

            if (mayStop && moved < TruncatedMove * TruncatedMove && (mayStop = EveryFactorHasEntered(shape)))
            {
                return;
            }
        }
    }

    private bool EveryFactorHasEntered(FactorShape shape)
    {
        var (penalized, entered) = (new bool[shape.Factors], new bool[shape.Factors]);
        for (var i = 0; i < problems.Length; i++)
        {
            for (var a = 0; a < problems[i].Solution.Length && Penalized[i]; a++)
            {
                var factor = shape.Series[i].Regressors[a] % shape.Factors;
                (penalized[factor], entered[factor]) = (true, entered[factor] || problems[i].Solution[a] != 0);
            }
        }

        return penalized.AsSpan().SequenceEqual(entered);
    }

    private static void HoldShocks(FactorParameters parameters, FactorParameters held)
    {
        for (var b = 0; b < held.Shape.Blocks.Length; b++)
        {
            held.Covariance(b).CopyTo(parameters.Covariance(b));
        }
    }

    // Rescales the dynamics alone.
    private static void HoldVariances(FactorParameters parameters, double[] variances)
    {
        var rescaled = parameters.Clone();
        rescaled.RescaleFactors([.. FactorVariances(parameters).Select((variance, k) => Math.Sqrt(variances[k] / variance))]);
        HoldShocks(parameters, rescaled);
        for (var b = 0; b < parameters.Shape.Blocks.Length; b++)
        {
            rescaled.Transition(b).CopyTo(parameters.Transition(b));
        }
    }

    // One where there are none, as the dynamics are not stationary. Such a point is refused by its likelihood.
    private static double[] FactorVariances(FactorParameters parameters) => [.. parameters.Shape.Blocks.SelectMany((block, b) =>
    {
        var (lags, law) = (parameters.Shape.Lags, new BlockLaw(block.Size, parameters.Shape.Lags));
        var stationary = law.TrySet(parameters.Transition(b), parameters.Covariance(b));
        return Enumerable.Range(0, block.Size).Select(k => !stationary ? 1 : lags == 0 ? parameters.Covariance(b)[k * (block.Size + 1)] : law.StartCovariance[k * ((block.Size * lags) + 1)]);
    })];
}
