using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>The part of each series that the factors explain, with the variance FᵀVF + λᵀWλ of Theorem 1 in Barigozzi and Luciani (2022), plus the mean's.</summary>
/// <param name="smoothed">Gives the factors.</param>
/// <param name="spread">Gives their covariance over several periods.</param>
internal sealed class CommonComponents(Posterior smoothed, Posterior spread, LoadingCovariance loadings, FactorCovariance factors)
{
    /// <summary>In the series' transformed units.</summary>
    public IEnumerable<(int Row, double Mean, double StdDev)> Of(int series, IEnumerable<int> rows)
    {
        var (parameters, layout) = (smoothed.Parameters, smoothed.Smoother.Layout);
        var (model, weights, own) = (parameters.Shape.Series[series], layout.Chains[series].Data.Weights.Factors, parameters.Loadings(series).ToArray());
        var (ofLoadings, ofMean, regressors, byFactor) = (loadings.Of(series), loadings.OfMean(series), new double[own.Length], new double[parameters.Shape.Factors]);
        for (var a = 0; a < own.Length; a++)
        {
            byFactor[model.Regressors[a] % byFactor.Length] += own[a];
        }

        foreach (var row in rows)
        {
            var form = weights.Length == 1 && parameters.Shape.LoadingLags == 0 ? null : new LinearForm(layout.Size);
            Array.Clear(regressors);
            for (var n = 0; n < own.Length * weights.Length; n++)
            {
                var (a, j) = Math.DivRem(n, weights.Length);
                regressors[a] += weights[j] * smoothed.Factor(model.Regressors[a], row - j);
                form?.Latent[layout.IndexOf(row + layout.Lead - j, model.Regressors[a])] += weights[j] * own[a];
            }

            // A sum over several periods takes the smoother's variance, enlarged as one period's is.
            var ofFactors = form is null ? weights[0] * weights[0] * Dense.Quadratic(factors.At(row), byFactor) : spread.Variance(form) * factors.Ratio(byFactor, row);
            yield return (row, model.Mean + (model.Scale * Simd.Dot(own, regressors)), model.Scale * Math.Sqrt(Dense.Quadratic(ofLoadings, regressors) + ofFactors + ofMean));
        }
    }
}
