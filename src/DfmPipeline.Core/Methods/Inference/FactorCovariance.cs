using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>
/// The covariance of the estimated factors in each period: equations 69 to 71 of Barigozzi and Luciani (2022), in a form that allows gaps.
/// The smoother's P takes the place of their S⁻¹, where S = Σλλᵀ/σ², and tends to it as series are added.
/// P − PSP + PMP then swaps the noise that the model assumes for M, the noise that the residuals show.
/// </summary>
internal sealed class FactorCovariance
{
    private readonly Smoother smoother;
    private readonly int size;
    private readonly List<Member> members = [];

    // Takes M from uncorrelated errors to correlated ones, as KMKᵀ.
    private readonly double[]? correction;
    private readonly double[]?[] byRow;

    /// <param name="smoother">Run with <paramref name="parameters"/>, through its covariances.</param>
    public FactorCovariance(FactorParameters parameters, Smoother smoother, SeriesRegression[] regressions, CovarianceKind kind)
    {
        var shape = parameters.Shape;
        (this.smoother, size, byRow) = (smoother, shape.Factors, new double[]?[smoother.Layout.Rows]);
        for (var i = 0; i < regressions.Length && shape.LoadingLags == 0 && kind != CovarianceKind.Spherical; i++)
        {
            if (regressions[i].Data.IsPlain && double.IsFinite(regressions[i].Variance))
            {
                var (pull, assumed) = (new double[size], parameters.Variances[i] / (1 - (parameters.Ar[i] * parameters.Ar[i])));
                for (var a = 0; a < shape.Series[i].Regressors.Length; a++)
                {
                    pull[shape.Series[i].Regressors[a]] = parameters.Loadings(i)[a] / assumed;
                }

                members.Add(new Member(pull, assumed, regressions[i], smoother.Layout.Chains[i].Data));
            }
        }

        correction = kind == CovarianceKind.Hac && members.Count > 1 ? Correction() : null;
        var (assumedNoise, noise) = (Array.Empty<double>(), Array.Empty<double>());
        var changes = members.SelectMany(one => one.Known.Runs).SelectMany(run => new[] { run.First, run.Last + 1 }).Append(0).ToHashSet();
        for (var row = 0; row < byRow.Length; row++)
        {
            if (changes.Contains(row))
            {
                var present = members.FindAll(one => one.Known.IsObserved(row));
                (assumedNoise, noise) = (Sum(present, one => one.Assumed), Sum(present, one => one.Regression.Variance));
                noise = correction is null ? noise : Sandwich(correction, noise);
                Simd.AddScaled(-1, assumedNoise, noise);
            }

            var model = Smoothed(smoother, row);
            Simd.AddScaled(1, model, byRow[row] = Sandwich(model, noise));
        }
    }

    /// <summary>P at a row.</summary>
    public static double[] Smoothed(Smoother smoother, int row)
    {
        var (size, first) = (smoother.Layout.Shape.Factors, smoother.Layout.FactorsAt(row + smoother.Layout.Lead));
        var covariance = new double[size * size];
        for (var n = 0; n < covariance.Length; n++)
        {
            covariance[n] = smoother.Precision.Inverse(first + Math.Min(n / size, n % size), first + Math.Max(n / size, n % size));
        }

        return covariance;
    }

    public double[] At(int row) => byRow[row]!;

    /// <summary>How many times the smoother's variance of λᵀF this one is.</summary>
    public double Ratio(double[] loadings, int row) =>
        Dense.Quadratic(Smoothed(smoother, row), loadings) is > 0 and var model ? Dense.Quadratic(At(row), loadings) / model : 1;

    private double[] Sum(IEnumerable<Member> some, Func<Member, double> variance)
    {
        var sum = new double[size * size];
        foreach (var one in some)
        {
            Dense.AddProductTransposed(variance(one), one.Pull, one.Pull, sum, size, 1, size);
        }

        return sum;
    }

    // A M Aᵀ.
    private double[] Sandwich(double[] outer, double[] middle)
    {
        var (half, result) = (new double[size * size], new double[size * size]);
        Dense.Multiply(outer, middle, half, size, size, size);
        Dense.AddProductTransposed(1, half, outer, result, size, size, size);
        return result;
    }

    // The paper sums residual covariances over the first n^⅘ series alone, because over all they cancel. Here every run of
    // that many neighbours is used. The factors absorb M_b M⁻¹ M_b of a run's variance, which is added back.
    private double[]? Correction()
    {
        var (total, inverse, robust) = (Sum(members, one => one.Regression.Variance), new double[size * size], new double[size * size]);
        if (!Dense.TryInvert([.. total], size, inverse, out _))
        {
            return null;
        }

        var runs = Math.Max(2, (int)Math.Round(Math.Pow(members.Count, 0.2)));
        foreach (var run in members.Chunk((members.Count + runs - 1) / runs))
        {
            double[][] scores = [.. Enumerable.Range(0, size).Select(_ => new double[run[0].Regression.Residuals.Length])];
            foreach (var (pull, _, regression, _) in run)
            {
                for (var k = 0; k < size; k++)
                {
                    Simd.AddScaled(pull[k] / Math.Sqrt(regression.Data.Count - 1), regression.Residuals, scores[k]);
                }
            }

            Simd.AddScaled(1, LeastSquares.Gram(scores), robust);
            Simd.AddScaled(1, Sandwich(Sum(run, one => one.Regression.Variance), inverse), robust);
        }

        // K = (robust M⁻¹)^½ by symmetric roots, so that the order of the factors plays no part.
        var result = new double[size * size];
        var (root, inverseRoot) = (Power(total, 0.5), Power(total, -0.5));
        var half = new double[size * size];
        Dense.Multiply(root, Power(Sandwich(inverseRoot, robust), 0.5), half, size, size, size);
        Dense.Multiply(half, inverseRoot, result, size, size, size);
        return Array.TrueForAll(result, double.IsFinite) ? result : null;
    }

    private double[] Power(double[] symmetric, double exponent)
    {
        var build = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build;
        var eigen = build.Dense(size, size, symmetric).Evd(MathNet.Numerics.LinearAlgebra.Symmetricity.Symmetric);
        var values = build.DenseDiagonal(size, size, k => Math.Pow(Math.Max(1e-12, eigen.EigenValues[k].Real), exponent));
        return (eigen.EigenVectors * values).TransposeAndMultiply(eigen.EigenVectors).ToRowMajorArray();
    }

    /// <param name="Pull">λ/σ², the weight of its error in the factors' score.</param>
    /// <param name="Assumed">σ², its error's variance in the model.</param>
    /// <param name="Known">Its values, those kept out of estimation included.</param>
    private sealed record Member(double[] Pull, double Assumed, SeriesRegression Regression, ObservedSeries Known);
}
