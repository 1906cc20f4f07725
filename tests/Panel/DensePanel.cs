using DfmPipeline.Core.Methods.Panel;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Tests.Panel;

/// <summary>The slow, obvious reference: the paper's four matrices written out, and one Gaussian over every value.</summary>
internal sealed class DensePanel
{
    public DensePanel(PanelParameters of)
    {
        var (units, p) = (of.Units, of.Indicators);
        B = Matrix<double>.Build.Dense(units * p, units, (cell, k) => k == cell / p ? of.Loadings[cell] : of.CrossLoadings?[(cell * units) + k] ?? 0);
        D = Vector<double>.Build.DenseOfArray(of.Variances);
        T = Matrix<double>.Build.Dense(units, units, (j, k) => j == k ? of.Persistence[j] : of.Spillovers?[(j * units) + k] ?? 0);
        Q = Matrix<double>.Build.Dense(units, units, (j, k) => Math.Sqrt(of.Shocks[j] * of.Shocks[k]) * (j == k ? 1 : of.ShockCorrelations?[(j * units) + k] ?? 0));

        // Equation (20).
        var stacked = (Matrix<double>.Build.DenseIdentity(units * units) - T.KroneckerProduct(T)).Solve(Vector<double>.Build.DenseOfArray(Q.ToColumnMajorArray()));
        Stationary = Matrix<double>.Build.DenseOfColumnMajor(units, units, stacked);
    }

    public Matrix<double> B { get; }

    public Vector<double> D { get; }

    public Matrix<double> T { get; }

    public Matrix<double> Q { get; }

    public Matrix<double> Stationary { get; }

    /// <summary>Indexes are ordered by period, then unit. The errors are the values, in time order, divided by their covariance's Cholesky factor.</summary>
    public (double LogLikelihood, Vector<double> Means, Matrix<double> Covariance, Vector<double> Errors) Given(PanelData data, Matrix<double>? start = null)
    {
        var (units, p) = (T.RowCount, data.Indicators);
        var (states, variance) = (Matrix<double>.Build.Dense(units * data.Rows, units * data.Rows), start ?? Stationary);
        for (var early = 0; early < data.Rows; early++, variance = (T * variance * T.Transpose()) + Q)
        {
            var covariance = variance;
            for (var late = early; late < data.Rows; late++, covariance = T * covariance)
            {
                states.SetSubMatrix(late * units, early * units, covariance);
                states.SetSubMatrix(early * units, late * units, covariance.Transpose());
            }
        }

        var known = (from row in Enumerable.Range(0, data.Rows)
                     from cell in Enumerable.Range(0, units * p)
                     let value = data.At(cell / p, row)[cell % p]
                     where !double.IsNaN(value)
                     select (Row: row, Cell: cell, Value: value)).ToList();
        var design = Matrix<double>.Build.Dense(known.Count, states.RowCount, (n, state) => state / units == known[n].Row ? B[known[n].Cell, state % units] : 0);
        var (values, withStates) = (Vector<double>.Build.Dense(known.Count, n => known[n].Value), design * states);
        var root = (withStates.TransposeAndMultiply(design) + Matrix<double>.Build.DenseDiagonal(known.Count, known.Count, n => D[known[n].Cell])).Cholesky();
        var solved = root.Solve(values);
        var likelihood = -((known.Count * Math.Log(2 * Math.PI)) + root.DeterminantLn + (values * solved)) / 2;
        return (likelihood, withStates.TransposeThisAndMultiply(solved), states - withStates.TransposeThisAndMultiply(root.Solve(withStates)), root.Factor.TransposeThisAndMultiply(solved));
    }
}
