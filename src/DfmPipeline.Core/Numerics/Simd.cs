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
    public static void AddScaled(double scale, ReadOnlySpan<double> x, Span<double> y)
    {
        ref var from = ref MemoryMarshal.GetReference(x);
        ref var to = ref MemoryMarshal.GetReference(y[..x.Length]);
        var factor = Vector256.Create(scale);
        var i = 0;
        for (; i + 4 <= x.Length; i += 4)
        {
            MultiplyAdd(factor, Vector256.LoadUnsafe(ref from, (nuint)i), Vector256.LoadUnsafe(ref to, (nuint)i)).StoreUnsafe(ref to, (nuint)i);
        }

        for (; i < x.Length; i++)
        {
            Unsafe.Add(ref to, i) += scale * x[i];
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
