using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Specs;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Tests.Support;

/// <summary>A small factor model of random shape, with arbitrary data under a random pattern of gaps.</summary>
/// <param name="Strides">Rows to one period of each series.</param>
internal sealed record RandomModel(FactorParameters Parameters, ObservedSeries[] Data, int[] Strides)
{
    public static RandomModel Draw(int seed, int mostRows = 30)
    {
        var random = new Random(seed);
        var sizes = random.Next(3) == 0 ? new[] { random.Next(1, 3), 1 } : [random.Next(1, 4)];
        FactorBlock[] blocks = [.. sizes.Select((size, b) => new FactorBlock($"b{b}", sizes[..b].Sum(), size))];
        var (loadingLags, rows) = (random.Next(4) == 0 ? random.Next(1, 3) : 0, random.Next(mostRows / 3, mostRows + 1));
        ModelSeries[] series = [.. Enumerable.Range(0, random.Next(2, 7)).Select(i => (i, second: random.Next(2) == 0))
            .Select(one => new ModelSeries($"s{one.i}", 0, 1, FactorShape.RegressorsOf(blocks, loadingLags, block => block.Offset == 0 || one.second)))];
        var parameters = DrawParameters(new FactorShape(blocks, random.Next(0, 4), loadingLags, random.Next(4) > 0, series), random);
        int[] strides = [.. series.Select((_, i) => i > 0 && random.Next(3) == 0 ? 3 : 1)];
        return new RandomModel(parameters, [.. strides.Select((stride, i) => DrawSeries(random, rows, stride, complete: i == 0 && seed % 2 == 0))], strides);
    }

    public static FactorParameters DrawParameters(FactorShape shape, Random random)
    {
        var parameters = new FactorParameters(shape);
        for (var i = 0; i < shape.Series.Length; i++)
        {
            foreach (ref var loading in parameters.Loadings(i))
            {
                loading = Normal.Sample(random, 0, 0.7);
            }

            (parameters.Ar[i], parameters.Variances[i]) = (shape.SerialErrors ? (random.NextDouble() * 1.8) - 0.9 : 0, 0.05 + random.NextDouble());
        }

        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            // Rows whose absolute values sum below one are stationary, and a dominant diagonal is positive definite.
            var size = shape.Blocks[b].Size;
            foreach (ref var coefficient in parameters.Transition(b))
            {
                coefficient = ((random.NextDouble() * 1.8) - 0.9) / (size * shape.Lags);
            }

            for (var n = 0; n < size * size; n++)
            {
                var (i, j) = Math.DivRem(n, size);
                parameters.Covariance(b)[n] = i == j ? 0.6 + random.NextDouble() : j < i ? parameters.Covariance(b)[(j * size) + i] : (random.NextDouble() - 0.5) / size;
            }
        }

        return parameters;
    }

    private static ObservedSeries DrawSeries(Random random, int rows, int stride, bool complete)
    {
        var (missing, gapStart) = (complete ? 0 : random.Next(3) * 0.2, random.Next(rows));
        var gapEnd = complete ? 0 : gapStart + (random.Next(2) * random.Next(rows));
        double[] values = [.. Enumerable.Range(0, rows).Select(row =>
            row % stride != stride - 1 || (row > stride && (random.NextDouble() < missing || (row >= gapStart && row < gapEnd))) ? double.NaN : Normal.Sample(random, 0, 1))];
        if (!complete && random.Next(3) == 0)
        {
            Array.Fill(values, double.NaN, 0, random.Next(rows / 2));
        }

        Transform[] transforms = [Transform.Pca, Transform.Lin, Transform.Pc1];
        var spec = new SeriesSpec("", Frequency.Quarterly, transforms[random.Next(3)]) { Aggregation = random.Next(3) == 0 ? Aggregation.Last : Aggregation.Mean };
        return new ObservedSeries(values, AggregationWeights.Of(spec, stride));
    }
}
