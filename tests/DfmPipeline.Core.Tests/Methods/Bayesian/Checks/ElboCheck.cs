using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Bayesian;
using DfmPipeline.Core.Specs;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Methods.Bayesian.Checks;

/// <summary>The ELBO by its definition, E[log p(y, F, θ) − log q(θ) − log q(F)], as an average over draws of q.</summary>
internal static class ElboCheck
{
    public static CoordinateAscent Fit(FactorGrid grid, Prior prior, double tolerance = 1e-12)
    {
        var ascent = new CoordinateAscent(grid, prior);
        var model = ModelSpec.Of("small", ("tolerance", tolerance), ("max_iterations", 5000));
        ascent.Run(VariationalStart.Cold(grid, prior), new FitRequest(new PipelineSpec("small", [], [], []), model, new Dataset(Period.Parse("2000-01"), 0, [], [])));
        ascent.FixSigns();
        return ascent;
    }

    public static (double Mean, double StdError) Estimate(SmallModel model, CoordinateAscent ascent, int draws, Random random)
    {
        var (posterior, terms) = (VariationalPosterior.Of(ascent, default), new RunningStatistics());
        var (centre, prior) = (posterior.Model.Centre, posterior.Model.Prior);
        var loadings = posterior.Series.Select((series, i) => new Gaussian(series.Covariance, model.Free(i))).ToArray();
        var transitions = model.Shape.Blocks.Select((block, b) =>
            model.Shape.Lags == 0 ? null : new Gaussian(posterior.TransitionCovariances[b], [.. Enumerable.Range(0, block.Size * model.Shape.Lags)])).ToArray();
        for (var d = 0; d < draws; d++)
        {
            var draw = new JointDraw(ascent.Grid, posterior.Draw(random), new double[ascent.Factors.Means.Length]);
            var (parameters, logQ) = (draw.Parameters, ascent.Factors.Draw(random, draw.Latent));
            for (var i = 0; i < loadings.Length; i++)
            {
                var half = posterior.Series[i].Degrees / 2;
                logQ += Gamma.PDFLn(half, half * centre.Variances[i], 1 / parameters.Variances[i]) + loadings[i].LogDensity(parameters.Loadings(i), centre.Loadings(i), parameters.Variances[i]);
            }

            for (var b = 0; b < transitions.Length; b++)
            {
                for (var at = 0; at < centre.Transition(b).Length; at += model.Shape.Blocks[b].Size * model.Shape.Lags)
                {
                    logQ += transitions[b]!.LogDensity(parameters.Transition(b)[at..], centre.Transition(b)[at..], 1);
                }
            }

            terms.Push(model.LogDensity(draw, prior) + model.LogPrior(parameters, prior) - logQ);
        }

        return (terms.Mean, terms.StandardDeviation / Math.Sqrt(draws));
    }

    private sealed class Gaussian(double[] covariance, int[] free)
    {
        private readonly MathNet.Numerics.LinearAlgebra.Factorization.Cholesky<double> root =
            Matrix<double>.Build.Dense(free.Length, free.Length, (a, b) => covariance[(free[a] * (int)Math.Sqrt(covariance.Length)) + free[b]]).Cholesky();

        public double LogDensity(ReadOnlySpan<double> x, ReadOnlySpan<double> mean, double scale)
        {
            var gap = Vector<double>.Build.Dense(free.Length);
            for (var a = 0; a < free.Length; a++)
            {
                gap[a] = x[free[a]] - mean[free[a]];
            }

            return -((free.Length * Math.Log(Math.Tau * scale)) + root.DeterminantLn + (gap * root.Solve(gap) / scale)) / 2;
        }
    }
}
