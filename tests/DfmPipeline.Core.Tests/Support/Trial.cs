using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Tests.Support;

/// <summary>Short ways to run a step on a <see cref="SimulatedPipeline"/> and to edit its data.</summary>
internal static class Trial
{
    public static StepResult Run(this StepInput input) => Step.Run(input, TestContext.Current.CancellationToken);

    /// <summary>A method with its default settings; <c>average</c> blends <see cref="Members"/>.</summary>
    public static ModelSpec Model(string method, params (string Key, object Value)[] settings)
    {
        var map = Setting.Map([("method", method), .. settings]);
        var weights = Setting.Map([("em", 2), ("bridge", 1), ("ar", 1)]) with { Key = "weights" };
        return new ModelSpec(method, method == "average" ? map with { Entries = [.. map.AsMap(), weights] } : map);
    }

    public static ModelSpec[] Members() => [Model("em", ("factors", 2)), Model("bridge"), Model("ar")];

    public static FactorParameters Estimates(this StepResult result) => ((FactorFit)result.State.Fit).Estimates;

    /// <summary>Replaces each level; NaN withdraws it.</summary>
    public static Snapshot Edit(this Snapshot data, Func<string, Period, double, double> level) => Snapshot.Of(data.Series.Select(series => KeyValuePair.Create(
        series.Key, new SeriesValues(series.Value.First, [.. series.Value.Values.ToArray().Select((value, t) => level(series.Key, series.Value.First.Add(t), value))]))));

    /// <summary>Adds a series, or replaces the one of its name.</summary>
    public static StepInput WithSeries(this StepInput input, SeriesSpec series, SeriesValues? levels) => input with
    {
        Pipeline = input.Pipeline with { Series = [.. input.Pipeline.Series.Where(other => other.Id != series.Id), series] },
        Data = levels is null ? input.Data : Snapshot.Of(input.Data.Series.Append(KeyValuePair.Create(series.Id, levels))),
    };

    /// <summary>Moves every series' level from a month on, so that its change has one spike.</summary>
    public static Snapshot Shocked(this Snapshot data, int month, double size) => data.Edit((_, period, level) =>
        level + (size * Math.Clamp(period.EndIn(Frequency.Monthly).Ordinal - SimulatedPipeline.First.Add(month).Ordinal + 1, 0, Period.MonthsIn(period.Frequency))));

    /// <summary>The impacts of data alone account for every move.</summary>
    public static void AssertExactNews(StepResult result)
    {
        Assert.NotEmpty(result.News);
        Assert.All(result.News, news =>
        {
            Assert.DoesNotContain(news.Impacts, impact => impact.Kind == ImpactKind.Reestimation);
            Assert.Equal(news.New - news.Old, news.Impacts.Sum(impact => impact.Value), 1e-9);
        });
    }
}
