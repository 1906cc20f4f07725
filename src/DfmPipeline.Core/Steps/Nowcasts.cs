using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;

namespace DfmPipeline.Core.Steps;

/// <summary>Reads the nowcasts, and the releases that will move them, off a projection.</summary>
internal static class Nowcasts
{
    /// <summary>The periods after a target's newest value, up to the horizon.</summary>
    public static IEnumerable<Period> Periods(Dataset data, Column target, DateTime vintage, Period? through)
    {
        var last = DatasetBuilder.Horizon(target.Spec, vintage).Ordinal;
        if (through is { } further)
        {
            last = Math.Max(last, Period.Containing(further.LastDay.AddDays(1), target.Spec.ModelFrequency).Ordinal - 1);
        }

        for (var period = data.PeriodAt(target.Spec, target.LastRow).Add(1); period.Ordinal <= last; period = period.Add(1))
        {
            yield return period;
        }
    }

    /// <summary>One target's nowcasts for consecutive periods, each level built on the one before.</summary>
    public static List<Nowcast> Of(Column target, IEnumerable<Period> periods, Func<Period, Forecast> forecastOf)
    {
        var nowcasts = new List<Nowcast>();
        double Level(Period period) => nowcasts.Find(nowcast => nowcast.Period == period)?.Level ?? target.Levels[period];
        foreach (var period in periods)
        {
            var forecast = forecastOf(period);
            if (!double.IsFinite(forecast.Mean + forecast.StdDev))
            {
                throw new EstimationException($"the nowcast of {target.Id} for {period} is not finite.");
            }

            var level = Transforms.Invert(target.Spec.Transform, forecast.Mean, period, Level);
            nowcasts.Add(new Nowcast(target.Id, period, forecast, double.IsFinite(level) ? level : null));
        }

        return nowcasts;
    }

    /// <summary>For each nowcast, each series' next value that lies within the grid.</summary>
    public static List<Upcoming> Upcoming(IProjection projection, Dataset data, IReadOnlyList<Nowcast> nowcasts)
    {
        var upcoming = new List<Upcoming>();
        foreach (var column in data.Columns)
        {
            var next = column.LastRow + data.StrideOf(column.Spec);
            foreach (var nowcast in column.LastRow >= 0 && next < data.Rows ? nowcasts : [])
            {
                if (nowcast.Target == column.Id && data.RowOf(nowcast.Period) == next)
                {
                    upcoming.Add(new Upcoming(nowcast.Target, nowcast.Period, column.Id, nowcast.Period, nowcast.Forecast.Mean, nowcast.Forecast.StdDev, 1));
                    continue;
                }

                var (blend, variance, count) = (default(ExpectationBlend), 0.0, 0);
                foreach (var part in projection.Parts)
                {
                    if (part.Surprise(nowcast.Target, data.RowOf(nowcast.Period), column.Id, next) is var (weight, stdDev))
                    {
                        blend.Add(weight, part.Expected(column.Id, next));
                        (variance, count) = (variance + (stdDev * stdDev), count + 1);
                    }
                }

                if (blend.Any)
                {
                    upcoming.Add(new Upcoming(nowcast.Target, nowcast.Period, column.Id, data.PeriodAt(column.Spec, next), blend.Expected, Math.Sqrt(variance / count), blend.Weight));
                }
            }
        }

        return upcoming;
    }
}
