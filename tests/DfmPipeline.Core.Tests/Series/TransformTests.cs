using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Series;

public sealed class TransformTests
{
    private static readonly Period First = Period.Parse("2000Q1");

    [Theory]
    [InlineData("lin", 32)]
    [InlineData("log", 3.465735902800)]
    [InlineData("chg", 24)]
    [InlineData("chg2", 20)]
    [InlineData("dlog", 1.386294361120)]
    [InlineData("dlog2", 0.693147180560)]
    [InlineData("pch", 300)]
    [InlineData("pca", 25500)]
    [InlineData("dpch", 2)]
    [InlineData("pc1", 540)]
    [InlineData("lgr", 2.0 / 3)]
    public void Each_word_gives_its_formula(string word, double expected)
    {
        var transform = SeriesWords.Transform(Setting.Map(("transform", word))["transform"]!);

        Assert.Equal(word, Transforms.Name(transform));
        Assert.Equal(expected, Transforms.Apply(transform, new SeriesValues(First, [5, 7, 4, 8, 32])).Values[^1], 1e-9);
    }

    [Fact]
    public void The_growth_of_the_log_is_missing_after_a_level_of_one() =>
        Assert.Equal([double.NaN, -1, double.NaN, 0], Transforms.Apply(Transform.Lgr, new SeriesValues(First, [2, 1, 3, 3])).Values.ToArray());

    [Fact]
    public void The_inverse_gives_back_the_level_and_a_gap_is_never_bridged() => Seeds.Check(40, seed => Assert.All(Enum.GetValues<Transform>(), transform =>
    {
        var random = new Random(seed);
        var (first, gap) = (First.EndIn(Frequency.Monthly + random.Next(3)), random.Next(30));
        var levels = new SeriesValues(first, [.. Enumerable.Range(0, 45).Select(t => t == gap ? double.NaN : 50 + (30 * random.NextDouble()))]);
        var values = Transforms.Apply(transform, levels);

        Assert.False(double.IsNaN(values[values.Last]));
        Assert.All(Enumerable.Range(0, 45).Select(first.Add), period => Assert.Equal(
            double.IsNaN(values[period]) ? double.NaN : levels[period], Transforms.Invert(transform, values[period], period, earlier => levels[earlier]), 1e-8));
    }));

    // With tiny monthly growth every transform is linear, so a period's value is in proportion to the weighted sum of its months.
    [Theory]
    [InlineData(Frequency.Quarterly, Transform.Pca, false)]
    [InlineData(Frequency.Quarterly, Transform.Dlog, true)]
    [InlineData(Frequency.Quarterly, Transform.Pc1, false)]
    [InlineData(Frequency.Quarterly, Transform.Pc1, true)]
    [InlineData(Frequency.Quarterly, Transform.Log, false)]
    [InlineData(Frequency.Quarterly, Transform.Log, true)]
    [InlineData(Frequency.Annual, Transform.Pch, false)]
    [InlineData(Frequency.Annual, Transform.Pc1, true)]
    public void Aggregation_weights_agree_with_aggregating_the_levels(Frequency frequency, Transform transform, bool atEnd)
    {
        var (random, stride) = (new Random(1), Period.MonthsIn(frequency));
        double[] logs = [.. Enumerable.Range(0, 96).Select(_ => 1e-7 * random.NextDouble())];
        double[] levels = [.. logs.Select(Math.Exp).Chunk(stride).Select(months => atEnd ? months[^1] : months.Average())];
        var values = Transforms.Apply(transform, new SeriesValues(First.EndIn(frequency), levels)).Values.ToArray();

        var weights = AggregationWeights.Of(new SeriesSpec("x", frequency, transform) { Aggregation = atEnd ? Aggregation.Last : Aggregation.Mean }, stride).Factors;

        double Ratio(int back) => values[^(back + 1)] / weights.Select((weight, j) => weight * (logs[95 - (back * stride) - j] - (transform == Transform.Log ? 0 : logs[94 - (back * stride) - j]))).Sum();
        Assert.All([1, 2, 3, 4], back => Assert.Equal(1, Ratio(back) / Ratio(0), 1e-4));
    }
}
