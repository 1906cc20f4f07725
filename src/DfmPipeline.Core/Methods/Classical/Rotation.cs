using DfmPipeline.Core.Engine;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>Changes of the factors' basis, which leave the law of the data as it is.</summary>
internal static class Rotation
{
    private const int Sweeps = 50;

    /// <summary>
    /// Turns each block's uncorrelated factors until their squared loadings vary most, a pair at a time.
    /// Principal components of similar strength are blends of the true factors, and a lasso seldom separates them.
    /// </summary>
    public static FactorParameters Varimax(FactorParameters start)
    {
        var (shape, turn) = (start.Shape, Matrix<double>.Build.DenseIdentity(start.Shape.Factors));
        var loadings = Matrix<double>.Build.Dense(shape.Series.Length, shape.Factors, (i, k) => Array.IndexOf(shape.Series[i].Regressors, k) is >= 0 and var a ? start.Loadings(i)[a] : 0);
        var pairs = (from block in shape.Blocks from j in Enumerable.Range(block.Offset, block.Size) from k in Enumerable.Range(block.Offset, j - block.Offset) select (j, k)).ToList();
        for (var (sweep, moved) = (0, 1.0); sweep < Sweeps && moved > 1e-8; sweep++)
        {
            moved = 0;
            foreach (var (j, k) in pairs)
            {
                // With z = (x + iy)² for each series' two loadings, the best angle is a quarter of the phase of Σz² − (Σz)²/n.
                System.Numerics.Complex sum = 0, squares = 0;
                for (var i = 0; i < loadings.RowCount; i++)
                {
                    var point = new System.Numerics.Complex(loadings[i, j], loadings[i, k]);
                    (sum, squares) = (sum + (point * point), squares + (point * point * point * point));
                }

                var angle = (squares - (sum * sum / loadings.RowCount)).Phase / 4;
                TurnPair(loadings, j, k, angle);
                TurnPair(turn, j, k, angle);
                moved += Math.Abs(angle);
            }
        }

        return Turn(start, turn);
    }

    /// <summary>Λ → ΛM, A → M⁻¹AM and Σ → M⁻¹ΣM⁻ᵀ, for an M that mixes factors within blocks alone.</summary>
    public static FactorParameters Turn(FactorParameters start, Matrix<double> turn)
    {
        var (shape, build, result) = (start.Shape, Matrix<double>.Build, start.Clone());
        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            var (_, offset, size) = shape.Blocks[b];
            var own = turn.SubMatrix(offset, size, offset, size);
            var inverse = own.Inverse();
            (inverse * build.DenseOfRowMajor(size, size, start.Covariance(b).ToArray())).TransposeAndMultiply(inverse).ToRowMajorArray().CopyTo(result.Covariance(b));
            Numerics.Dense.Symmetrize(result.Covariance(b), size);
            if (shape.Lags > 0)
            {
                var transition = build.DenseOfRowMajor(size, size * shape.Lags, start.Transition(b).ToArray());
                (inverse * transition * build.DenseIdentity(shape.Lags).KroneckerProduct(own)).ToRowMajorArray().CopyTo(result.Transition(b));
            }

            for (var i = 0; i < shape.Series.Length; i++)
            {
                for (var a = 0; a < shape.Series[i].Regressors.Length; a++)
                {
                    if (shape.Series[i].Regressors[a] % shape.Factors == offset)
                    {
                        own.LeftMultiply(Vector<double>.Build.Dense(start.Loadings(i).Slice(a, size).ToArray())).ToArray().CopyTo(result.Loadings(i)[a..]);
                    }
                }
            }
        }

        return result;
    }

    private static void TurnPair(Matrix<double> matrix, int j, int k, double angle)
    {
        var (sin, cos) = Math.SinCos(angle);
        for (var i = 0; i < matrix.RowCount; i++)
        {
            (matrix[i, j], matrix[i, k]) = ((cos * matrix[i, j]) + (sin * matrix[i, k]), (cos * matrix[i, k]) - (sin * matrix[i, j]));
        }
    }
}
