using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace DfmPipeline.Core.Numerics;

/// <summary>
/// Loops over spans, four numbers at a time. Where the processor has no 256-bit vectors the runtime splits them.
/// The width is fixed, so sums are taken in the same order everywhere.
/// </summary>
internal static class Simd
{
    /// <summary>Σ xᵢyᵢ over the length of <paramref name="x"/>.</summary>
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        ref var a = ref MemoryMarshal.GetReference(x);
        ref var b = ref MemoryMarshal.GetReference(y[..x.Length]);
        Vector256<double> even = default, odd = default;
        var i = 0;
        for (; i + 8 <= x.Length; i += 8)
        {
            even = MultiplyAdd(Vector256.LoadUnsafe(ref a, (nuint)i), Vector256.LoadUnsafe(ref b, (nuint)i), even);
            odd = MultiplyAdd(Vector256.LoadUnsafe(ref a, (nuint)i + 4), Vector256.LoadUnsafe(ref b, (nuint)i + 4), odd);
        }

        var sum = i == 0 ? 0 : Vector256.Sum(even + odd);
        for (; i < x.Length; i++)
        {
            sum += x[i] * Unsafe.Add(ref b, i);
        }

        return sum;
    }

    /// <summary>y += scale × x over the length of <paramref name="x"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(double scale, ReadOnlySpan<double> x, Span<double> y) => SumScaled(y[..x.Length], scale, x, y);

    /// <summary>The dot product of x with the stretch of y at each offset. Four are taken together, so that x is read once for them.</summary>
    public static void Dots(ReadOnlySpan<double> x, ReadOnlySpan<double> y, ReadOnlySpan<int> offsets, Span<double> results)
    {
        var n = 0;
        for (; n + 4 <= offsets.Length; n += 4)
        {
            ref var from = ref MemoryMarshal.GetReference(x);
            ref var a = ref MemoryMarshal.GetReference(y.Slice(offsets[n], x.Length));
            ref var b = ref MemoryMarshal.GetReference(y.Slice(offsets[n + 1], x.Length));
            ref var c = ref MemoryMarshal.GetReference(y.Slice(offsets[n + 2], x.Length));
            ref var d = ref MemoryMarshal.GetReference(y.Slice(offsets[n + 3], x.Length));
            Vector256<double> withA = default, withB = default, withC = default, withD = default;
            nuint i = 0;
            for (; i + 4 <= (nuint)x.Length; i += 4)
            {
                var values = Vector256.LoadUnsafe(ref from, i);
                withA = MultiplyAdd(values, Vector256.LoadUnsafe(ref a, i), withA);
                withB = MultiplyAdd(values, Vector256.LoadUnsafe(ref b, i), withB);
                withC = MultiplyAdd(values, Vector256.LoadUnsafe(ref c, i), withC);
                withD = MultiplyAdd(values, Vector256.LoadUnsafe(ref d, i), withD);
            }

            var sums = Vector256.Create(Vector256.Sum(withA), Vector256.Sum(withB), Vector256.Sum(withC), Vector256.Sum(withD));
            for (; i < (nuint)x.Length; i++)
            {
                sums += Unsafe.Add(ref from, i) * Vector256.Create(Unsafe.Add(ref a, i), Unsafe.Add(ref b, i), Unsafe.Add(ref c, i), Unsafe.Add(ref d, i));
            }

            sums.CopyTo(results[n..]);
        }

        for (; n < offsets.Length; n++)
        {
            results[n] = Dot(x, y[offsets[n]..]);
        }
    }

    /// <summary>y += Σ scalesⱼ × xⱼ for four arrays, over the length of <paramref name="y"/>.</summary>
    public static void AddFour(ReadOnlySpan<double> scales, double[][] x, Span<double> y)
    {
        ref var to = ref MemoryMarshal.GetReference(y);
        ref var a = ref MemoryMarshal.GetReference(x[0].AsSpan(0, y.Length));
        ref var b = ref MemoryMarshal.GetReference(x[1].AsSpan(0, y.Length));
        ref var c = ref MemoryMarshal.GetReference(x[2].AsSpan(0, y.Length));
        ref var d = ref MemoryMarshal.GetReference(x[3].AsSpan(0, y.Length));
        Vector256<double> ofA = Vector256.Create(scales[0]), ofB = Vector256.Create(scales[1]), ofC = Vector256.Create(scales[2]), ofD = Vector256.Create(scales[3]);
        nuint i = 0;
        for (; i + 4 <= (nuint)y.Length; i += 4)
        {
            var sum = MultiplyAdd(ofB, Vector256.LoadUnsafe(ref b, i), MultiplyAdd(ofA, Vector256.LoadUnsafe(ref a, i), Vector256.LoadUnsafe(ref to, i)));
            MultiplyAdd(ofD, Vector256.LoadUnsafe(ref d, i), MultiplyAdd(ofC, Vector256.LoadUnsafe(ref c, i), sum)).StoreUnsafe(ref to, i);
        }

        for (; i < (nuint)y.Length; i++)
        {
            Unsafe.Add(ref to, i) += (scales[0] * Unsafe.Add(ref a, i)) + (scales[1] * Unsafe.Add(ref b, i)) + (scales[2] * Unsafe.Add(ref c, i)) + (scales[3] * Unsafe.Add(ref d, i));
        }
    }

    /// <summary>sum = x + scale × y over the length of <paramref name="x"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void SumScaled(ReadOnlySpan<double> x, double scale, ReadOnlySpan<double> y, Span<double> sum)
    {
        ref var a = ref MemoryMarshal.GetReference(x);
        ref var b = ref MemoryMarshal.GetReference(y[..x.Length]);
        ref var to = ref MemoryMarshal.GetReference(sum[..x.Length]);
        var factor = Vector256.Create(scale);
        var i = 0;
        for (; i + 4 <= x.Length; i += 4)
        {
            MultiplyAdd(factor, Vector256.LoadUnsafe(ref b, (nuint)i), Vector256.LoadUnsafe(ref a, (nuint)i)).StoreUnsafe(ref to, (nuint)i);
        }

        for (; i < x.Length; i++)
        {
            Unsafe.Add(ref to, i) = x[i] + (scale * Unsafe.Add(ref b, i));
        }
    }

    public static void Scale(double scale, Span<double> x)
    {
        for (var i = 0; i < x.Length; i++)
        {
            x[i] *= scale;
        }
    }

    /// <summary>a × b + c, fused where the processor can.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector256<double> MultiplyAdd(Vector256<double> a, Vector256<double> b, Vector256<double> c) =>
        Fma.IsSupported ? Fma.MultiplyAdd(a, b, c) : (a * b) + c;
}
