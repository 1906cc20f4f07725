using DfmPipeline.Core.Methods.Bayesian;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Tests.Methods.Bayesian.Checks;

/// <summary>
/// Geweke's (2004) joint-distribution test. Alternating a sweep of a correct sampler with a new draw of the data leaves the joint law
/// of parameters, factors and data as it is. Each short run starts from that law, so the runs are independent and need no burn-in.
/// </summary>
internal static class GewekeCheck
{
    /// <summary>For each test function, the gap between its means under the sampler and under the prior, in standard errors.</summary>
    /// <param name="samplersPrior">The model's own, unless the test is meant to fail.</param>
    public static double[] Scores(SmallModel model, Prior samplersPrior, int runs, int sweeps, Random random)
    {
        var count = Functions(model, model.DrawFromPrior(random)).Count;
        RunningStatistics[] direct = [.. Enumerable.Range(0, count).Select(_ => new RunningStatistics())], sampled = [.. direct.Select(_ => new RunningStatistics())];
        for (var run = 0; run < runs; run++)
        {
            var (draw, averages) = (model.DrawFromPrior(random), new double[count]);
            for (var sweep = 0; sweep < sweeps; sweep++)
            {
                var chain = new GibbsChain(draw.Grid, samplersPrior, draw.Parameters, random);
                chain.Sweep();
                var (after, fresh) = (Functions(model, chain.Current), Functions(model, model.DrawFromPrior(random)));
                for (var n = 0; n < count; n++)
                {
                    averages[n] += after[n] / sweeps;
                    direct[n].Push(fresh[n]);
                }

                draw = model.WithNewData(chain.Current.Parameters, chain.Current.Latent, random);
            }

            for (var n = 0; n < count; n++)
            {
                sampled[n].Push(averages[n]);
            }
        }

        return [.. direct.Zip(sampled, (a, b) => (b.Mean - a.Mean) / Math.Sqrt((a.Variance / a.Count) + (b.Variance / b.Count)))];
    }

    // Every free parameter and its square, the first and last factors and their squares, and the joint density, which ties them to the data.
    private static List<double> Functions(SmallModel model, JointDraw draw)
    {
        var (shape, values) = (model.Shape, new List<double>());
        for (var i = 0; i < shape.Series.Length; i++)
        {
            values.Add(Math.Log(draw.Parameters.Variances[i]));
            values.AddRange(model.Free(i).Select(a => draw.Parameters.Loadings(i)[a]));
        }

        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            values.AddRange(draw.Parameters.Transition(b));
        }

        values.AddRange(draw.Latent.AsSpan(0, shape.Factors));
        values.AddRange(draw.Latent[^shape.Factors..].Select(Math.Asinh));
        return [.. values, .. values.Select(value => value * value), model.LogDensity(draw, SmallModel.Prior)];
    }
}
