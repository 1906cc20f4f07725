using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>Step one of Giannone, Reichlin and Small (2008): principal components, then least squares for all else.</summary>
/// <param name="Criteria">For the number of factors, when there is one block and so they come at no cost.</param>
internal sealed record ComponentEstimates(FactorParameters Parameters, FactorCriteria? Criteria)
{
    private const double LargestAr = 0.99;

    /// <summary>Each block's factors are the leading components of what earlier blocks left of its series.</summary>
    /// <param name="fromFilled">
    /// True takes the loadings from the filled series, as eigenvectors do. That understates a short series' loadings, so it serves only as a start.
    /// </param>
    public static ComponentEstimates Of(FactorShape shape, ObservedSeries[] data, ModelSpec model, bool fromFilled = false)
    {
        var (parameters, factors, filled) = (new FactorParameters(shape), new List<double[]>(), new Dictionary<ObservedSeries, double[]>());
        FactorCriteria? criteria = null;
        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            var (name, offset, size) = shape.Blocks[b];
            var members = data.Where((_, i) => shape.Series[i].Regressors.Contains(offset)).ToList();
            var voters = PrincipalComponents.Voters(members, size);
            var components = new PrincipalComponents(voters.ConvertAll(one => filled.GetValueOrDefault(one) ?? GapFilling.Centered(one)));
            if (components.Rank < size || components.Squares[size - 1] < 1e-9)
            {
                throw (model.Settings["factors"] ?? model.Settings).Error($"model '{model.Name}': {(shape.Blocks.Length > 1 ? $"the series of block '{name}'" : "the series")} "
                    + $"repeat each other, and do not move in the {size} independent ways that {size} factor(s) need. Lower 'factors', or add other series.");
            }

            double[][] own = [.. Enumerable.Range(0, size).Select(components.Factor)];
            factors.AddRange(own);
            FitDynamics(own, shape.Lags, parameters.Transition(b), parameters.Covariance(b));
            criteria = shape.Blocks.Length == 1 && voters[0].IsPlain ? new FactorCriteria(components, FactorCriteria.MostOf(model)) : null;
            var regression = new LeastSquares(own);
            foreach (var member in b + 1 < shape.Blocks.Length ? members : [])
            {
                filled[member] = regression.Fit(filled.GetValueOrDefault(member) ?? GapFilling.Centered(member)).Residuals;
            }
        }

        for (var i = 0; i < data.Length; i++)
        {
            var regressand = fromFilled && data[i].IsPlain ? new ObservedSeries(GapFilling.Centered(data[i]), data[i].Weights) : data[i];
            FitSeries(parameters, i, data[i], regressand, [.. factors], model.Shrinks ? Shrinkage.Standard : Shrinkage.None);
        }

        return RestrictedStart.TryProject(parameters, Restrictions.None(shape))
            ? new ComponentEstimates(parameters, criteria)
            : throw new EstimationException("the principal components have no stationary VAR.");
    }

    private static void FitDynamics(double[][] factors, int lags, Span<double> transition, Span<double> covariance)
    {
        var regression = new LeastSquares(LeastSquares.Lagged(factors, lags));
        var fits = Array.ConvertAll(factors, path => regression.Fit(path[lags..]));
        fits.SelectMany(fit => fit.Coefficients).ToArray().CopyTo(transition);
        LeastSquares.Gram(Array.ConvertAll(fits, fit => fit.Residuals)).CopyTo(covariance);
        Simd.Scale(1.0 / (factors[0].Length - lags - 1), covariance);
        for (var k = 0; k < factors.Length; k++)
        {
            covariance[k * (factors.Length + 1)] += 1e-8;
        }
    }

    // For a complete series this gives its entries of the eigenvectors. The priors are those of EM's step.
    private static void FitSeries(FactorParameters parameters, int series, ObservedSeries data, ObservedSeries regressand, double[][] factors, Shrinkage shrinkage)
    {
        var loadings = new LeastSquares(LeastSquares.Design(parameters.Shape.Series[series], regressand, factors, 0)).Fit(regressand.Values).Coefficients;
        var residuals = LeastSquares.Residuals(data.Values, LeastSquares.Design(parameters.Shape.Series[series], data, factors, 0), loadings);
        loadings.CopyTo(parameters.Loadings(series));
        var (squares, pairs) = (Simd.Dot(residuals, residuals) + 1e-12, data.Count - data.Runs.Length);
        var correlation = parameters.Shape.SerialErrors && pairs > 0 ? Simd.Dot(residuals.AsSpan(1), residuals) / squares * data.Count / (pairs + 1 + shrinkage.ArPrecision) : 0;
        var ar = parameters.Ar[series] = Math.Clamp(correlation, -LargestAr, LargestAr);
        var variance = ((squares * (1 - (ar * ar))) + (shrinkage.VarianceCount * Shrinkage.PriorVariance)) / (data.Count - 1 + shrinkage.VarianceCount);
        parameters.Variances[series] = Math.Max(variance / data.Weights.ErrorGain, shrinkage.FloorFor(data.Weights.ErrorGain));
    }
}
