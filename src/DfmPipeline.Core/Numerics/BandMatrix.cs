using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DfmPipeline.Core.Numerics;

/// <summary>
/// A positive definite matrix whose column j is zero below row <c>last[j]</c>, with <c>last</c> never falling.
/// Its Cholesky factor, and the entries of its inverse within that envelope, cost the sum of the squared column heights.
/// </summary>
internal sealed unsafe class BandMatrix
{
    /// <summary>Zeros after each column, so that the kernels read whole vectors and need no remainder loop.</summary>
    public const int Padding = 8;

    private readonly int[] last;
    private readonly int[] first;

    // Entry (i, j) is at origin[j] + i. The inverse keeps both triangles, to make its columns contiguous.
    private readonly int[] origin;
    private readonly int[] inverseOrigin;
    private readonly double[] values;
    private readonly double[] reciprocal;
    private readonly int inverseLength;
    private double[] inverse = [];

    public BandMatrix(int[] last)
    {
        this.last = last;
        (first, origin, inverseOrigin, reciprocal) = (new int[Size], new int[Size], new int[Size], new double[Size]);
        var length = 0;
        for (int j = 0, column = 0; j < Size; j++)
        {
            while (last[column] < j)
            {
                column++;
            }

            first[j] = column;
            origin[j] = length - j;
            inverseOrigin[j] = inverseLength - column;
            length = checked(length + last[j] - j + 1 + Padding);
            inverseLength = checked(inverseLength + last[j] - column + 1 + Padding);
        }

        values = new double[length];
    }

    public int Size => last.Length;

    public void Clear() => Array.Clear(values);

    /// <summary>A column from its diagonal down, before or after <see cref="TryFactor"/>.</summary>
    public Span<double> Column(int j) => values.AsSpan(origin[j] + j, last[j] - j + 1);

    /// <summary>Adds to entry (i, j) and its mirror, for i ≥ j within the envelope.</summary>
    public void Add(int i, int j, double value) => Column(j)[i - j] += value;

    /// <summary>Adds scale × aaᵀ, where a is zero outside [from, to] and has <see cref="Padding"/> entries after it.</summary>
    public void AddOuter(double scale, ReadOnlySpan<double> a, int from, int to)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(to, Math.Min(last[from], a.Length - Padding));
        fixed (double* vector = a, matrix = values)
        {
            for (var j = from; j <= to; j++)
            {
                if (vector[j] != 0)
                {
                    var factor = Vector256.Create(scale * vector[j]);
                    var column = matrix + origin[j];
                    for (var i = j; i <= to; i += 4)
                    {
                        Simd.MultiplyAdd(factor, Vector256.Load(vector + i), Vector256.Load(column + i)).Store(column + i);
                    }
                }
            }
        }
    }

    /// <summary>Overwrites the matrix with its Cholesky factor L. False when it is not positive definite.</summary>
    public bool TryFactor(out double logDeterminant)
    {
        logDeterminant = 0;
        var product = 1.0;
        fixed (double* matrix = values)
        fixed (int* origins = origin)
        {
            for (var j = 0; j < last.Length; j++)
            {
                var column = matrix + origins[j];
                Vector256<double> scale = default;
                for (var i = j; i <= last[j]; i += 8)
                {
                    // Lᵢⱼ = (Aᵢⱼ − Σₖ Lᵢₖ Lⱼₖ) / Lⱼⱼ, over the columns k that reach row i.
                    Combine(matrix + i, origins, first[i], j, matrix + j, out var low, out var high);
                    (low, high) = (Vector256.Load(column + i) - low, Vector256.Load(column + i + 4) - high);
                    if (i == j)
                    {
                        var pivot = low.ToScalar();
                        if (!(pivot > 0 && pivot < double.PositiveInfinity))
                        {
                            return false;
                        }

                        product *= pivot;
                        scale = Vector256.Create(reciprocal[j] = 1 / Math.Sqrt(pivot));
                    }

                    (low * scale).Store(column + i);
                    (high * scale).Store(column + i + 4);
                }

                if (product is > 1e100 or < 1e-100)
                {
                    (logDeterminant, product) = (logDeterminant + Math.Log(product), 1);
                }
            }
        }

        logDeterminant += Math.Log(product);
        return true;
    }

    /// <summary>Overwrites b with L⁻¹b, where b is zero before <paramref name="from"/>.</summary>
    public void SolveLower(Span<double> b, int from = 0)
    {
        fixed (double* x = b[..Size], matrix = values)
        {
            for (var j = from; j < last.Length; j++)
            {
                var column = matrix + origin[j];
                var value = x[j] *= reciprocal[j];
                for (int i = j + 1, end = last[j]; i <= end; i++)
                {
                    x[i] -= value * column[i];
                }
            }
        }
    }

    /// <summary>Overwrites b with L⁻ᵀb. Standard normal b gives a draw whose covariance is the inverse matrix.</summary>
    public void SolveUpper(Span<double> b)
    {
        fixed (double* x = b[..Size], matrix = values)
        {
            for (var j = last.Length - 1; j >= 0; j--)
            {
                // Oldest results first, so that the sum need not wait for the newest.
                var column = matrix + origin[j];
                var sum = x[j];
                for (var i = last[j]; i > j; i--)
                {
                    sum -= column[i] * x[i];
                }

                x[j] = sum * reciprocal[j];
            }
        }
    }

    /// <summary>Computes the inverse Z within the envelope from L, by Takahashi's recursion: Zᵢⱼ = (δᵢⱼ/Lⱼⱼ − Σₖ Zᵢₖ Lₖⱼ) / Lⱼⱼ.</summary>
    public void Invert()
    {
        if (inverse.Length == 0)
        {
            inverse = new double[inverseLength];
        }

        fixed (double* matrix = values, result = inverse)
        fixed (int* origins = inverseOrigin)
        {
            for (var j = last.Length - 1; j >= 0; j--)
            {
                var end = last[j];
                var root = matrix + origin[j];
                var column = result + origins[j];
                var scale = Vector256.Create(-reciprocal[j]);
                for (var i = j + 1; i <= end; i += 8)
                {
                    Vector256<double> low = default, high = default, lowOdd = default, highOdd = default;
                    var k = end;
                    for (; k > j + 1; k -= 2)
                    {
                        Accumulate(root[k], result + origins[k] + i, ref low, ref high);
                        Accumulate(root[k - 1], result + origins[k - 1] + i, ref lowOdd, ref highOdd);
                    }

                    if (k > j)
                    {
                        Accumulate(root[k], result + origins[k] + i, ref low, ref high);
                    }

                    ((low + lowOdd) * scale).Store(column + i);
                    ((high + highOdd) * scale).Store(column + i + 4);
                }

                Vector256<double>.Zero.Store(column + end + 1);
                Vector256<double>.Zero.Store(column + end + 5);
                var sum = 0.0;
                for (var i = j + 1; i <= end; i++)
                {
                    sum += root[i] * column[i];
                    result[origins[i] + j] = column[i];
                }

                column[j] = (reciprocal[j] - sum) * reciprocal[j];
            }
        }
    }

    /// <summary>An entry of the inverse within the envelope, after <see cref="Invert"/>.</summary>
    public double Inverse(int i, int j) => inverse[inverseOrigin[j] + i];

    /// <summary>Σₙ coefficientₙ × Z(indexₙ, j).</summary>
    public double InverseDot(int j, ReadOnlySpan<int> indexes, ReadOnlySpan<double> coefficients)
    {
        var (entries, start, sum) = (inverse, inverseOrigin[j], 0.0);
        for (var n = 0; n < indexes.Length; n++)
        {
            sum += coefficients[n] * entries[start + indexes[n]];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Combine(double* rows, int* origins, int from, int to, double* weights, out Vector256<double> low, out Vector256<double> high)
    {
        Vector256<double> lowEven = default, highEven = default, lowOdd = default, highOdd = default;
        var k = from;
        for (; k + 1 < to; k += 2)
        {
            Accumulate(weights[origins[k]], rows + origins[k], ref lowEven, ref highEven);
            Accumulate(weights[origins[k + 1]], rows + origins[k + 1], ref lowOdd, ref highOdd);
        }

        if (k < to)
        {
            Accumulate(weights[origins[k]], rows + origins[k], ref lowEven, ref highEven);
        }

        (low, high) = (lowEven + lowOdd, highEven + highOdd);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Accumulate(double weight, double* eight, ref Vector256<double> low, ref Vector256<double> high)
    {
        var factor = Vector256.Create(weight);
        low = Simd.MultiplyAdd(factor, Vector256.Load(eight), low);
        high = Simd.MultiplyAdd(factor, Vector256.Load(eight + 4), high);
    }
}
