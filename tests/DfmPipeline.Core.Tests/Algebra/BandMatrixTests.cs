using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Tests.Algebra;

public sealed class BandMatrixTests
{
    [Fact]
    public void Factor_solves_and_inverse_match_a_dense_matrix_under_any_envelope() => Seeds.Check(80, seed =>
    {
        var random = new Random(seed);
        var (size, widest, reach) = (random.Next(1, 60), random.Next(1, 40), 0);
        int[] last = [.. Enumerable.Range(0, size).Select(j => reach = Math.Min(size - 1, Math.Max(reach, j + random.Next(widest))))];
        var (band, dense) = (new BandMatrix(last), Matrix<double>.Build.DenseIdentity(size));
        for (var j = 0; j < size; j++)
        {
            double[] a = [.. Enumerable.Range(0, size + BandMatrix.Padding).Select(i => i >= j && i <= last[j] ? random.NextDouble() - 0.5 : 0)];
            band.Add(j, j, 1);
            band.AddOuter(2, a, j, last[j]);
            dense += 2 * Vector<double>.Build.Dense(a[..size]).OuterProduct(Vector<double>.Build.Dense(a[..size]));
        }

        double[] solved = [.. last.Select(_ => random.NextDouble())];
        var (expected, inverse) = (dense.Solve(Vector<double>.Build.DenseOfArray(solved)), dense.Inverse());

        Assert.True(band.TryFactor(out var logDeterminant));
        band.SolveLower(solved);
        band.SolveUpper(solved);
        band.Invert();

        Assert.Equal(dense.Cholesky().DeterminantLn, logDeterminant, 1e-10);
        Assert.All(expected.Zip(solved), pair => Assert.Equal(pair.First, pair.Second, 1e-10));
        Assert.All(inverse.EnumerateIndexed().Where(cell => cell.Item1 >= cell.Item2 && cell.Item1 <= last[cell.Item2]), cell => Assert.Equal(cell.Item3, band.Inverse(cell.Item1, cell.Item2), 1e-10));
    });

    [Theory]
    [InlineData(2)]
    [InlineData(double.NaN)]
    public void A_matrix_that_is_not_positive_definite_is_refused(double offDiagonal)
    {
        var band = new BandMatrix([1, 1]);
        band.Add(0, 0, 1);
        band.Add(1, 1, 1);
        band.Add(1, 0, offDiagonal);

        Assert.False(band.TryFactor(out _));
    }
}
