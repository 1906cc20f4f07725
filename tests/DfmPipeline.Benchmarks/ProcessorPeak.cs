using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace DfmPipeline.Benchmarks;

/// <summary>Floating-point operations a second on one core: twelve independent chains of multiply-adds in registers, at their best.</summary>
internal static class ProcessorPeak
{
    private const int Rounds = 200_000;
    private const int Chains = 12;

    public static double Narrow() => Best(Chains256, Vector256<double>.Count);

    /// <summary>Null without 512-bit vectors.</summary>
    public static double? Wide() => Vector512.IsHardwareAccelerated ? Best(Chains512, Vector512<double>.Count) : null;

    private static double Best(Func<double> chains, int width) =>
        2.0 * width * Chains * Rounds / Enumerable.Range(0, 300).Min(_ => Figures.Seconds(() => chains()));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Chains256()
    {
        var half = Vector256.Create(0.5);
        Vector256<double> a = half, b = a + half, c = b + half, d = c + half, e = d + half, f = e + half;
        Vector256<double> g = f + half, h = g + half, i = h + half, j = i + half, k = j + half, l = k + half;
        for (var round = 0; round < Rounds; round++)
        {
            a = Vector256.MultiplyAddEstimate(half, half, a);
            b = Vector256.MultiplyAddEstimate(half, half, b);
            c = Vector256.MultiplyAddEstimate(half, half, c);
            d = Vector256.MultiplyAddEstimate(half, half, d);
            e = Vector256.MultiplyAddEstimate(half, half, e);
            f = Vector256.MultiplyAddEstimate(half, half, f);
            g = Vector256.MultiplyAddEstimate(half, half, g);
            h = Vector256.MultiplyAddEstimate(half, half, h);
            i = Vector256.MultiplyAddEstimate(half, half, i);
            j = Vector256.MultiplyAddEstimate(half, half, j);
            k = Vector256.MultiplyAddEstimate(half, half, k);
            l = Vector256.MultiplyAddEstimate(half, half, l);
        }

        return Vector256.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Chains512()
    {
        var half = Vector512.Create(0.5);
        Vector512<double> a = half, b = a + half, c = b + half, d = c + half, e = d + half, f = e + half;
        Vector512<double> g = f + half, h = g + half, i = h + half, j = i + half, k = j + half, l = k + half;
        for (var round = 0; round < Rounds; round++)
        {
            a = Vector512.MultiplyAddEstimate(half, half, a);
            b = Vector512.MultiplyAddEstimate(half, half, b);
            c = Vector512.MultiplyAddEstimate(half, half, c);
            d = Vector512.MultiplyAddEstimate(half, half, d);
            e = Vector512.MultiplyAddEstimate(half, half, e);
            f = Vector512.MultiplyAddEstimate(half, half, f);
            g = Vector512.MultiplyAddEstimate(half, half, g);
            h = Vector512.MultiplyAddEstimate(half, half, h);
            i = Vector512.MultiplyAddEstimate(half, half, i);
            j = Vector512.MultiplyAddEstimate(half, half, j);
            k = Vector512.MultiplyAddEstimate(half, half, k);
            l = Vector512.MultiplyAddEstimate(half, half, l);
        }

        return Vector512.Sum(a + b + c + d + e + f + g + h + i + j + k + l);
    }
}
