using DfmPipeline.Core.Engine;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Tests.Support;

/// <summary>The slow, obvious reference: the covariance of all values written out, and one Gaussian conditioned on those observed.</summary>
internal sealed class DenseModel
{
    private readonly FactorParameters parameters;
    private readonly ObservedSeries[] data;
    private readonly List<Matrix<double>> autocovariances;
    private readonly MathNet.Numerics.LinearAlgebra.Factorization.Cholesky<double> observedRoot;
    private readonly Vector<double> values;

    public DenseModel(FactorParameters parameters, ObservedSeries[] data)
    {
        (this.parameters, this.data) = (parameters, data);
        autocovariances = Autocovariances(parameters, data[0].Values.Length + 60);
        Observed = [.. data.SelectMany((series, i) => Enumerable.Range(0, series.Values.Length).Where(series.IsObserved).Select(row => (i, row)))];
        observedRoot = Matrix<double>.Build.Dense(Observed.Count, Observed.Count, (a, b) => Covariance(Observed[a], Observed[b])).Cholesky();
        values = Vector<double>.Build.Dense(Observed.Count, a => data[Observed[a].Series].Values[Observed[a].Row]);
    }

    public List<(int Series, int Row)> Observed { get; }

    public double LogLikelihood => -((Observed.Count * Math.Log(Math.Tau)) + observedRoot.DeterminantLn + (values * observedRoot.Solve(values))) / 2;

    /// <summary>One for each of <see cref="Observed"/>.</summary>
    public Vector<double> Weights((int Series, int Row) cell) => observedRoot.Solve(WithObserved(cell));

    public double Mean((int Series, int Row) cell) => Weights(cell) * values;

    public double PosteriorCovariance((int Series, int Row) a, (int Series, int Row) b) => Covariance(a, b) - (Weights(a) * WithObserved(b));

    // E[fₜ fₜ₋ₕᵀ] from the moving-average form, which shares nothing with the engine's doubling.
    private static List<Matrix<double>> Autocovariances(FactorParameters parameters, int count)
    {
        var (shape, build) = (parameters.Shape, Matrix<double>.Build);
        var (factors, states) = (shape.Factors, shape.Factors * Math.Max(1, shape.Lags));
        var (companion, shocks) = (build.Dense(states, states, (i, j) => i - factors == j ? 1 : 0), build.Dense(states, states));
        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            var (_, offset, size) = shape.Blocks[b];
            shocks.SetSubMatrix(offset, offset, build.DenseOfRowMajor(size, size, parameters.Covariance(b).ToArray()));
            for (var n = 0; n < size * size * shape.Lags; n++)
            {
                companion[offset + (n / (size * shape.Lags)), (n % (size * shape.Lags) / size * factors) + offset + (n % size)] = parameters.Transition(b)[n];
            }
        }

        var stationary = build.Dense(states, states);
        for (var term = shocks; term.FrobeniusNorm() > 1e-17; term = companion * term * companion.Transpose())
        {
            stationary += term;
        }

        var result = new List<Matrix<double>>();
        for (; result.Count < count; stationary = companion * stationary)
        {
            result.Add(stationary.SubMatrix(0, factors, 0, factors));
        }

        return result;
    }

    private Vector<double> WithObserved((int Series, int Row) cell) => Vector<double>.Build.Dense(Observed.Count, a => Covariance(cell, Observed[a]));

    private double Covariance((int Series, int Row) a, (int Series, int Row) b)
    {
        var sum = 0.0;
        foreach (var (time, factor, weight) in CommonTerms(a))
        {
            foreach (var (otherTime, other, otherWeight) in CommonTerms(b))
            {
                sum += weight * otherWeight * (time >= otherTime ? autocovariances[time - otherTime][factor, other] : autocovariances[otherTime - time][other, factor]);
            }
        }

        var (errors, ar) = (data[a.Series].Weights.Errors, parameters.Ar[a.Series]);
        for (var n = 0; a.Series == b.Series && n < errors.Length * errors.Length; n++)
        {
            var (j, k) = Math.DivRem(n, errors.Length);
            sum += errors[j] * errors[k] * Math.Pow(ar, Math.Abs(a.Row - j - b.Row + k)) * parameters.Variances[a.Series] / (1 - (ar * ar));
        }

        return sum;
    }

    private IEnumerable<(int Time, int Factor, double Weight)> CommonTerms((int Series, int Row) cell)
    {
        var (regressors, weights, factors) = (parameters.Shape.Series[cell.Series].Regressors, data[cell.Series].Weights.Factors, parameters.Shape.Factors);
        for (var n = 0; n < regressors.Length * weights.Length; n++)
        {
            var (a, j) = Math.DivRem(n, weights.Length);
            yield return (cell.Row - j - (regressors[a] / factors), regressors[a] % factors, weights[j] * parameters.Loadings(cell.Series)[a]);
        }
    }
}
