using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>First guesses at each series' transform and publication lag.</summary>
internal static class SeriesProposals
{
    private const int MonthsOfLags = 24;

    /// <param name="coded">The transforms that the files themselves give.</param>
    public static List<SeriesSpec> For(LocalData data, Dictionary<string, Transform> coded, bool keepsTransforms)
    {
        // The data at the end of each month. The newest month is not over, so it counts only where it is the only one.
        var monthEnds = data.History.Replay().GroupBy(step => Period.Containing(Moments.DayOf(step.Vintage), Frequency.Monthly), step => step.Data)
            .Select(month => (Month: month.Key, Data: month.Last())).TakeLast(MonthsOfLags).ToList();
        monthEnds = monthEnds.Count > 1 ? monthEnds[..^1] : monthEnds;
        return [.. DataCommand.Members(data.Spec, data.Latest).GroupBy(member => member.Series.Id).Select(members =>
        {
            var (_, series, stored) = members.MaxBy(member => member.Stored?.Length);
            if (stored is null)
            {
                return series;
            }

            var isPositive = members.All(member => member.Stored!.Values.ToArray().All(value => !(value <= 0)));
            return series with
            {
                Transform = keepsTransforms ? series.Transform
                    : coded.TryGetValue(series.Id, out var code) ? code
                    : data.Spec.IsPanel ? isPositive ? Transform.Log : Transform.Lin
                    : TransformOf(DatasetBuilder.LevelsOf(series, stored), isPositive),
                Lag = Lag(series, [.. monthEnds.Select(end => end.Month.Ordinal - end.Data.Series.GetValueOrDefault(series.Id)?.Last.EndIn(Frequency.Monthly).Ordinal).OfType<int>().Order()]),
            };
        })];
    }

    /// <summary>The first year in which half of the series have values, if some start earlier.</summary>
    public static Period? Start(List<SeriesSpec> series, Snapshot data)
    {
        var years = series.Select(one => data.Series.GetValueOrDefault(one.Id)?.First.FirstDay.Year).OfType<int>().Order().ToList();
        return years.Count > 0 && years[(years.Count - 1) / 2] is var middle && middle > years[0] ? new Period(Frequency.Annual, middle) : null;
    }

    // A quarter is one to three months old through its cycle, so only its least age is the lag.
    private static int? Lag(SeriesSpec series, List<int> ages) => ages.Count == 0 ? null : Math.Clamp(
        series.ModelFrequency == Frequency.Monthly ? ages[(ages.Count - 1) / 2]
            : ages.Count >= Period.MonthsIn(series.Frequency) ? ages[0]
            : Math.Max(Math.Min(ages[0], 1), ages[^1] - Period.MonthsIn(series.Frequency) + 1),
        0,
        120);

    // Amounts and indexes grow by per cent; rates wander; balances and growth rates return to their mean.
    private static Transform TransformOf(SeriesValues levels, bool isPositive)
    {
        var values = levels.Values.ToArray().Where(double.IsFinite).ToArray();
        if (values.Length < 3)
        {
            return Transform.Lin;
        }

        var monthly = Math.Pow(Math.Max(0, Correlation(values[1..], values[..^1])), 1.0 / Math.Min(3, Period.MonthsIn(levels.Frequency)));
        var rises = Correlation(values, [.. Enumerable.Range(0, values.Length).Select(t => (double)t)]) > 0.8;
        return isPositive && (rises || (values.Average() > 85 && monthly > 0.5)) ? levels.Frequency == Frequency.Quarterly ? Transform.Pca : Transform.Pch
            : monthly > 0.95 ? Transform.Chg
            : Transform.Lin;
    }

    private static double Correlation(double[] a, double[] b)
    {
        var (meanA, meanB) = (a.Average(), b.Average());
        return a.Zip(b, (x, y) => (x - meanA) * (y - meanB)).Sum() / Math.Sqrt(a.Sum(x => (x - meanA) * (x - meanA)) * b.Sum(y => (y - meanB) * (y - meanB)));
    }
}
