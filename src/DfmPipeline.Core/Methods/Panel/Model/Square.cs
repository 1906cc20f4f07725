using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Square row-major matrices as values.</summary>
internal static class Square
{
    public static double[] Product(ReadOnlySpan<double> a, ReadOnlySpan<double> b, int size)
    {
        var product = new double[size * size];
        for (var i = 0; i < size; i++)
        {
            for (var k = 0; k < size; k++)
            {
                if (a[(i * size) + k] != 0)
                {
                    Simd.AddScaled(a[(i * size) + k], b.Slice(k * size, size), product.AsSpan(i * size));
                }
            }
        }

        return product;
    }

    public static double[] Transpose(ReadOnlySpan<double> matrix, int size)
    {
        var transposed = new double[size * size];
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j < size; j++)
            {
                transposed[(j * size) + i] = matrix[(i * size) + j];
            }
        }

        return transposed;
    }

    /// <summary>sum += scale × A X Aᵀ.</summary>
    public static void AddSandwich(double scale, ReadOnlySpan<double> a, ReadOnlySpan<double> x, Span<double> sum, int size) =>
        Dense.AddProductTransposed(scale, Product(a, x, size), a, sum, size, size, size);

    /// <summary>sum += M x.</summary>
    public static void AddProduct(ReadOnlySpan<double> matrix, ReadOnlySpan<double> x, Span<double> sum) =>
        Dense.AddProductTransposed(1, matrix, x, sum, x.Length, x.Length, 1);

    /// <summary>Null when the matrix is not positive definite.</summary>
    public static double[]? Inverse(ReadOnlySpan<double> matrix, int size, out double logDeterminant)
    {
        var inverse = new double[size * size];
        return Dense.TryInvert(matrix.ToArray(), size, inverse, out logDeterminant) ? inverse : null;
    }

    /// <summary>Solves X = A X Aᵀ + C by doubling. Null when A is not stable.</summary>
    public static double[]? Lyapunov(double[] a, double[] constant, int size)
    {
        double[] solution = [.. constant];
        if (IsDiagonal(a, size))
        {
            for (var i = 0; i < size; i++)
            {
                for (var j = 0; j < size; j++)
                {
                    solution[(i * size) + j] /= 1 - (a[i * (size + 1)] * a[j * (size + 1)]);
                }
            }

            return Array.TrueForAll(a, value => Math.Abs(value) < 1) ? solution : null;
        }

        for (var step = 0; step < 30; step++)
        {
            var norm = Simd.Dot(a, a);
            if (!(norm is > 1e-16 and < 1e16))
            {
                Dense.Symmetrize(solution, size);
                return norm <= 1e-16 ? solution : null;
            }

            AddSandwich(1, a, solution, solution, size);
            a = Product(a, a, size);
        }

        return null;
    }

    /// <summary>L with LLᵀ equal to a covariance, and zeros above the diagonal.</summary>
    public static double[] Root(ReadOnlySpan<double> covariance, int size)
    {
        var root = covariance.ToArray();
        if (!Dense.TryCholesky(root, size))
        {
            throw new EstimationException("a covariance of the indexes is not positive definite.");
        }

        for (var i = 0; i < size; i++)
        {
            root.AsSpan((i * size) + i + 1, size - i - 1).Clear();
        }

        return root;
    }

    private static bool IsDiagonal(double[] matrix, int size)
    {
        var count = matrix.Length - matrix.AsSpan().Count(0.0);
        for (var i = 0; i < size; i++)
        {
            count -= matrix[i * (size + 1)] == 0 ? 0 : 1;
        }

        return count == 0;
    }
}
