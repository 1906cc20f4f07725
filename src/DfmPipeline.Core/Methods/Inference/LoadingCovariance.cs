using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>
/// The covariance of estimated loadings: equations 66 to 68 of Barigozzi and Luciani (2022), over each series' observed periods.
/// An estimate's error is B Σₜ Fₜξₜ, where B is (ΣFFᵀ)⁻¹, or what restrictions make of it.
/// </summary>
internal sealed class LoadingCovariance
{
    private readonly FactorParameters parameters;
    private readonly SeriesRegression[] regressions;
    private readonly CovarianceKind kind;
    private readonly double pooled;
    private readonly double[][] grams;
    private readonly Dictionary<int, (LoadingGroup Group, int At, double[]? Bread)> byPlace = [];

    public LoadingCovariance(FactorParameters parameters, SeriesRegression[] regressions, Restrictions restrictions, CovarianceKind kind)
    {
        (this.parameters, this.regressions, this.kind) = (parameters, regressions, kind);
        pooled = regressions.Select(one => one.InnovationVariance).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
        grams = Array.ConvertAll(regressions, one => LeastSquares.Gram(one.Regressors));
        foreach (var group in restrictions.Groups)
        {
            var (size, at) = (group.Space.Places.Length, 0);
            var normal = new double[size * size];
            foreach (var i in group.Series)
            {
                var count = regressions[i].Regressors.Length;
                for (var a = 0; a < count; a++)
                {
                    Simd.AddScaled(Weight(i), grams[i].AsSpan(a * count, count), normal.AsSpan(((at + a) * size) + at));
                }

                at += count;
            }

            var bread = group.Space.Inverse(normal);
            for (at = 0; at < size; at++)
            {
                byPlace[group.Space.Places[at]] = (group, at, bread);
            }
        }
    }

    /// <summary>Of one series' loadings.</summary>
    public double[] Of(int series) => Of([.. parameters.LoadingPlaces(series).Select(place => new Dictionary<int, double> { [place] = 1 })]);

    /// <summary>Of linear combinations of loadings, each given as weights by place. NaN where the data cannot tell.</summary>
    public double[] Of(IReadOnlyList<Dictionary<int, double>> combinations)
    {
        var pulls = combinations.Select(Pulls).ToArray();
        if (kind == CovarianceKind.Hac)
        {
            return LongRun(Array.ConvertAll(pulls, Scores), pulls.SelectMany(pull => pull.Keys).Select(i => regressions[i].KernelWidth).DefaultIfEmpty(1).Max());
        }

        var covariance = new double[pulls.Length * pulls.Length];
        for (var n = 0; n < covariance.Length; n++)
        {
            foreach (var (i, left) in pulls[n / pulls.Length])
            {
                for (var a = 0; a < left.Length && pulls[n % pulls.Length].TryGetValue(i, out var right); a++)
                {
                    covariance[n] += VarianceOf(i) * left[a] * Simd.Dot(right, grams[i].AsSpan(a * left.Length));
                }
            }
        }

        return covariance;
    }

    /// <summary>
    /// Of the covariance of these loadings, by the shortest series. A kernel estimate is given those of batch means:
    /// one for each stretch of the sample as long as the kernel is wide.
    /// </summary>
    public double DegreesOfFreedom(IEnumerable<int> places) => places.SelectMany(place => byPlace[place].Group.Series).Select(i => regressions[i])
        .Min(one => kind == CovarianceKind.Hac ? (double)one.Data.Count * one.Stride / one.KernelWidth : one.Data.Count - 1.0 - one.Regressors.Length);

    /// <summary>The variance of the mean of a series' errors, which its standardization took for part of the mean.</summary>
    public double OfMean(int series)
    {
        var one = regressions[series];
        return kind == CovarianceKind.Hac ? one.Inflation * LongRun([one.Residuals], one.KernelWidth)[0] / one.Data.Count / one.Data.Count : one.Variance / one.Data.Count;
    }

    // Σₜ Σₛ K(t, s) uₜ vₛ. The Bartlett kernel is the product of two moving sums.
    private static double[] LongRun(double[][] scores, int width)
    {
        var covariance = LeastSquares.Gram(Array.ConvertAll(scores, path =>
        {
            var sums = new double[path.Length + width - 1];
            for (var shift = 0; shift < width; shift++)
            {
                Simd.AddScaled(1, path, sums.AsSpan(shift));
            }

            return sums;
        }));
        Simd.Scale(1.0 / width, covariance);
        return covariance;
    }

    private double VarianceOf(int series) => kind == CovarianceKind.Spherical ? pooled : regressions[series].InnovationVariance;

    // Its precision in the estimation, which matters only between series that a restriction ties.
    private double Weight(int series) => 1 / (parameters.Variances[series] * regressions[series].Data.Weights.ErrorGain);

    // By series, the vector p for which the combination's error is Σ pᵀFₜξₜ.
    private Dictionary<int, double[]> Pulls(Dictionary<int, double> combination)
    {
        var pulls = new Dictionary<int, double[]>();
        foreach (var (place, weight) in combination)
        {
            var (group, at, bread) = byPlace[place];
            var from = at * group.Space.Places.Length;
            foreach (var i in group.Series)
            {
                var pull = pulls.TryGetValue(i, out var known) ? known : pulls[i] = new double[regressions[i].Regressors.Length];
                for (var a = 0; a < pull.Length; a++)
                {
                    pull[a] += weight * Weight(i) * (bread?[from++] ?? double.NaN);
                }
            }
        }

        return pulls;
    }

    private double[] Scores(Dictionary<int, double[]> pulls)
    {
        var scores = new double[regressions[0].Residuals.Length];
        foreach (var (i, pull) in pulls)
        {
            var (innovations, scale) = (regressions[i].Innovations, Math.Sqrt(regressions[i].Inflation));
            for (var a = 0; a < pull.Length; a++)
            {
                var (regressor, weight) = (regressions[i].Regressors[a], scale * pull[a]);
                for (var row = 0; row < scores.Length; row++)
                {
                    scores[row] += weight * regressor[row] * innovations[row];
                }
            }
        }

        return scores;
    }
}
