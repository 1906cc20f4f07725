using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em.Restricted;
using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>Equation 72 of Barigozzi and Luciani (2022), for any linear hypothesis on the loadings.</summary>
/// <param name="Degrees">Of freedom. Zero when there is nothing to test, as when the model imposes the hypothesis.</param>
/// <param name="CovarianceDegrees">The degrees of freedom of the covariance's estimate.</param>
internal sealed record WaldTest(double Statistic, int Degrees, double CovarianceDegrees)
{
    public static WaldTest Untestable { get; } = new(double.NaN, 0, 0);

    /// <summary>From the paper's χ² limit.</summary>
    public double AsymptoticPValue => Degrees == 0 ? double.NaN : SpecialFunctions.GammaUpperRegularized(Degrees / 2.0, Statistic / 2);

    /// <summary>From Hotelling's T², which allows for the noise in the covariance. Without that, a robust test rejects far too often.</summary>
    public double PValue => Degrees == 0 || CovarianceDegrees < Degrees
        ? double.NaN
        : SpecialFunctions.BetaRegularized((CovarianceDegrees - Degrees + 1) / 2, Degrees / 2.0, CovarianceDegrees / (CovarianceDegrees + Statistic));

    public static WaldTest Of(IReadOnlyList<LinearEquation> equations, FactorParameters estimates, LoadingCovariance loadings)
    {
        var count = equations.Count;
        var covariance = loadings.Of([.. equations.Select(equation => equation.Weights)]);
        if (count == 0 || !Array.TrueForAll(covariance, double.IsFinite))
        {
            return Untestable;
        }

        // Directions that the model's own restrictions fix have no variance, and do not count.
        var misses = Vector<double>.Build.Dense(count, e => equations[e].Weights.Sum(term => term.Value * estimates.Values[term.Key]) - equations[e].Constant);
        var eigen = Matrix<double>.Build.Dense(count, count, covariance).Evd(Symmetricity.Symmetric);
        var (along, floor) = (eigen.EigenVectors.TransposeThisAndMultiply(misses), Math.Max(1e-20, 1e-10 * eigen.EigenValues[count - 1].Real));
        var varying = Enumerable.Range(0, count).Where(k => eigen.EigenValues[k].Real > floor).ToList();
        var ruledOut = Enumerable.Range(0, count).Except(varying).Any(k => Math.Abs(along[k]) > 1e-6);
        return varying.Count == 0 || ruledOut
            ? Untestable
            : new WaldTest(varying.Sum(k => along[k] * along[k] / eigen.EigenValues[k].Real), varying.Count, loadings.DegreesOfFreedom(equations.SelectMany(equation => equation.Weights.Keys)));
    }
}
