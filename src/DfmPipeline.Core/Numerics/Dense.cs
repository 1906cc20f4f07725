namespace DfmPipeline.Core.Numerics;

/// <summary>Small row-major matrices on spans, for loops that must not allocate.</summary>
internal static class Dense
{
    /// <summary>Overwrites the lower triangle with L, where LLᵀ is the matrix. False when it is not positive definite.</summary>
    public static bool TryCholesky(Span<double> matrix, int size)
    {
        for (var i = 0; i < size; i++)
        {
            var row = matrix.Slice(i * size, i + 1);
            for (var j = 0; j <= i; j++)
            {
                var other = matrix.Slice(j * size, j + 1);
                var sum = row[j];
                for (var k = 0; k < j; k++)
                {
                    sum -= row[k] * other[k];
                }

                if (j == i && !(sum > 0 && sum < double.PositiveInfinity))
                {
                    return false;
                }

                row[j] = j == i ? Math.Sqrt(sum) : sum / other[j];
            }
        }

        return true;
    }

    /// <summary>Overwrites b with (LLᵀ)⁻¹b.</summary>
    public static void SolveCholesky(ReadOnlySpan<double> root, Span<double> b)
    {
        var size = b.Length;
        for (var i = 0; i < size; i++)
        {
            b[i] = (b[i] - Simd.Dot(root.Slice(i * size, i), b)) / root[(i * size) + i];
        }

        for (var i = size - 1; i >= 0; i--)
        {
            b[i] /= root[(i * size) + i];
            Simd.AddScaled(-b[i], root.Slice(i * size, i), b);
        }
    }

    /// <summary>Inverts a positive definite matrix, which is overwritten with its Cholesky factor.</summary>
    public static bool TryInvert(Span<double> matrix, int size, Span<double> inverse, out double logDeterminant)
    {
        logDeterminant = 0;
        if (!TryCholesky(matrix, size))
        {
            return false;
        }

        inverse[..(size * size)].Clear();
        for (var i = 0; i < size; i++)
        {
            logDeterminant += 2 * Math.Log(matrix[(i * size) + i]);
            inverse[(i * size) + i] = 1;
            SolveCholesky(matrix, inverse.Slice(i * size, size));
        }

        return true;
    }

    /// <summary>product = a × b, where a has <paramref name="rows"/> rows and b has <paramref name="columns"/> columns.</summary>
    public static void Multiply(ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> product, int rows, int inner, int columns)
    {
        product[..(rows * columns)].Clear();
        for (var k = 0; k < inner; k++)
        {
            for (var i = 0; i < rows; i++)
            {
                Simd.AddScaled(a[(i * inner) + k], b.Slice(k * columns, columns), product[(i * columns)..]);
            }
        }
    }

    /// <summary>sum += scale × a × bᵀ, where a has <paramref name="rows"/> rows and b has <paramref name="columns"/> rows.</summary>
    public static void AddProductTransposed(double scale, ReadOnlySpan<double> a, ReadOnlySpan<double> b, Span<double> sum, int rows, int inner, int columns)
    {
        for (var i = 0; i < rows; i++)
        {
            for (var j = 0; j < columns; j++)
            {
                sum[(i * columns) + j] += scale * Simd.Dot(a.Slice(i * inner, inner), b[(j * inner)..]);
            }
        }
    }

    /// <summary>xᵀMx.</summary>
    public static double Quadratic(ReadOnlySpan<double> matrix, ReadOnlySpan<double> x)
    {
        var sum = 0.0;
        for (var i = 0; i < x.Length; i++)
        {
            sum += x[i] * Simd.Dot(x, matrix[(i * x.Length)..]);
        }

        return sum;
    }

    public static void Symmetrize(Span<double> matrix, int size)
    {
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j < i; j++)
            {
                matrix[(i * size) + j] = matrix[(j * size) + i] = (matrix[(i * size) + j] + matrix[(j * size) + i]) / 2;
            }
        }
    }

    /// <summary>Solves normal equations in place, with a trace of ridge so that collinear regressors still get an answer.</summary>
    public static bool TrySolveNormal(Span<double> matrix, Span<double> b)
    {
        for (var i = 0; i < b.Length; i++)
        {
            matrix[i * (b.Length + 1)] = (matrix[i * (b.Length + 1)] * (1 + 1e-12)) + 1e-300;
        }

        if (!TryCholesky(matrix, b.Length))
        {
            return false;
        }

        SolveCholesky(matrix, b);
        return true;
    }
}
