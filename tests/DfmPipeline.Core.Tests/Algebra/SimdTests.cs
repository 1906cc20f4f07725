using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Algebra;

public sealed class SimdTests
{
    [Fact]
    public void Vector_loops_match_plain_ones_at_any_length_and_write_nothing_beyond_it() => Seeds.Check(200, seed =>
    {
        var random = new Random(seed);
        var length = random.Next(40);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextDouble() - 0.5)];
        var (x, y, scales) = (Draw(length), Draw(length + 20), Draw(4));

        int[] offsets = [.. Enumerable.Range(0, random.Next(10)).Select(_ => random.Next(21))];
        var dots = new double[offsets.Length];
        Simd.Dots(x, y, offsets, dots);
        Assert.All(offsets, (offset, n) => Assert.Equal(x.Select((value, i) => value * y[offset + i]).Sum(), dots[n], 1e-13));

        double[][] four = [x, Draw(length), Draw(length + 1), Draw(length)];
        double[] added = [.. y], summed = [.. y];
        Simd.AddFour(scales, four, added.AsSpan(0, length));
        Simd.SumScaled(x, scales[0], four[1], summed);
        Assert.All(added, (value, i) => Assert.Equal(y[i] + (i < length ? four.Zip(scales, (one, scale) => scale * one[i]).Sum() : 0), value, 1e-13));
        Assert.All(summed, (value, i) => Assert.Equal(i < length ? x[i] + (scales[0] * four[1][i]) : y[i], value, 1e-13));
    });
}
