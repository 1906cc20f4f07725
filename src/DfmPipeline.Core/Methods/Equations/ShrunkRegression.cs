using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Equations;

/// <summary>A standardized regressor, by observation, with the prior variance of its coefficient as a share of the noise's.</summary>
internal sealed record Regressor(double[] Values, double Prior);

/// <summary>A multiple of the pooled regressors' priors: about the variance they explain, over the noise's.</summary>
internal sealed record Strength(double Value, double LogPrior = 0);

/// <param name="Intercept">At the last observation, where it drifts.</param>
/// <param name="Coefficients">Of the fixed regressors, then of the pooled ones.</param>
/// <param name="LeftOut">Each observation's residual when the others are fitted without it.</param>
/// <param name="Strength">The evidence-weighted multiple of the pooled regressors' priors.</param>
internal sealed record RegressionResult(double Intercept, double[] Coefficients, double[] Residuals, double[] LeftOut, double Strength);

/// <summary>
/// Bayesian ridge regression in its dual form, whose cost is linear in the number of regressors. How hard the pooled regressors
/// are shrunk is not chosen: the fits at several strengths are averaged by their marginal likelihood.
/// </summary>
/// <param name="noise">Each observation's relative noise variance.</param>
/// <param name="drift">By observation, the variance that the intercept's random walk has gathered between it and the last.</param>
internal sealed class ShrunkRegression(double[] target, double[] noise, double[] drift)
{
    private const double InterceptPrior = 100;
    private readonly int count = target.Length;

    public RegressionResult Fit(IReadOnlyList<Regressor> fixedOnes, IReadOnlyList<Regressor> pooled, IReadOnlyList<Strength> strengths)
    {
        var (common, shared, matrix) = (Gram(fixedOnes), Gram(pooled), Square());
        for (var j = 0; j < count; j++)
        {
            common.Add(j, j, noise[j]);
            for (var i = j; i < count; i++)
            {
                common.Add(i, j, InterceptPrior + drift[i]);
            }
        }

        var fits = new List<(double Strength, double Evidence, double[] Dual, double[] LeftOut)>();
        foreach (var (strength, logPrior) in strengths)
        {
            for (var j = 0; j < count; j++)
            {
                common.Column(j).CopyTo(matrix.Column(j));
                Simd.AddScaled(strength, shared.Column(j), matrix.Column(j));
            }

            double[] dual = [.. target];
            if (!matrix.TryFactor(out var logDeterminant))
            {
                throw new EstimationException("a regression's covariance is not positive definite.");
            }

            matrix.SolveLower(dual);
            var evidence = -(logDeterminant + ((count - 1) * Math.Log(Simd.Dot(dual, dual) + 1e-300))) / 2;
            matrix.SolveUpper(dual);
            matrix.Invert();
            fits.Add((strength, evidence + logPrior, dual, [.. dual.Select((value, t) => value / matrix.Inverse(t, t))]));
        }

        var best = fits.Max(fit => fit.Evidence);
        var total = fits.Sum(fit => Math.Exp(fit.Evidence - best));
        var (plain, scaled, leftOut, mean) = (new double[count], new double[count], new double[count], 0.0);
        foreach (var fit in fits)
        {
            var weight = Math.Exp(fit.Evidence - best) / total;
            Simd.AddScaled(weight, fit.Dual, plain);
            Simd.AddScaled(weight * fit.Strength, fit.Dual, scaled);
            Simd.AddScaled(weight, fit.LeftOut, leftOut);
            mean += weight * fit.Strength;
        }

        double[] coefficients = [.. fixedOnes.Select(one => one.Prior * Simd.Dot(one.Values, plain)), .. pooled.Select(one => one.Prior * Simd.Dot(one.Values, scaled))];
        var intercept = InterceptPrior * plain.Sum();
        double[] residuals = [.. target.Select(value => value - intercept)];
        foreach (var (regressor, coefficient) in fixedOnes.Concat(pooled).Zip(coefficients))
        {
            Simd.AddScaled(-coefficient, regressor.Values, residuals);
        }

        return new RegressionResult(intercept, coefficients, residuals, leftOut, mean);
    }

    private BandMatrix Square() => new([.. Enumerable.Repeat(count - 1, count)]);

    private BandMatrix Gram(IReadOnlyList<Regressor> regressors)
    {
        var (gram, rows) = (Square(), new double[count * regressors.Count]);
        for (var j = 0; j < regressors.Count; j++)
        {
            var root = Math.Sqrt(regressors[j].Prior);
            for (var t = 0; t < count; t++)
            {
                rows[(t * regressors.Count) + j] = root * regressors[j].Values[t];
            }
        }

        for (var j = 0; j < count; j++)
        {
            Dense.AddProductTransposed(1, rows.AsSpan(j * regressors.Count), rows.AsSpan(j * regressors.Count), gram.Column(j), 1, regressors.Count, count - j);
        }

        return gram;
    }
}
