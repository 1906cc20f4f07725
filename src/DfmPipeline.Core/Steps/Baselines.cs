using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Steps;

/// <summary>The naive rules that every model is scored beside. They see the target's own transformed sample alone.</summary>
internal sealed class Baselines
{
    public const string NoChange = "no-change";
    public const string Mean = "mean";
    public const string Ar1 = "ar1";

    private readonly double[] values;
    private readonly Period last;
    private readonly double mean, stdDev, intercept, slope, shock;

    public Baselines(Dataset data, Column target)
    {
        var (stride, lastRow) = (data.StrideOf(target.Spec), target.LastRow);
        last = data.PeriodAt(target.Spec, lastRow);
        values = [.. Enumerable.Range(0, (lastRow / stride) + 1).Select(n => target.Values[(lastRow % stride) + (n * stride)])];
        (mean, stdDev) = Sample.MeanAndStdDev(values);

        var pairs = values.Zip(values[1..]).Where(pair => !double.IsNaN(pair.First + pair.Second)).ToList();
        var (earlier, later) = pairs.Count > 2 ? (pairs.Average(pair => pair.First), pairs.Average(pair => pair.Second)) : (mean, mean);
        var spread = pairs.Sum(pair => (pair.First - earlier) * (pair.First - earlier));
        slope = pairs.Count > 2 && spread > 0 ? Math.Clamp(pairs.Sum(pair => (pair.First - earlier) * (pair.Second - later)) / spread, -1, 1) : 0;
        intercept = later - (slope * earlier);
        shock = pairs.Count > 2 ? Math.Sqrt(pairs.Sum(pair => Math.Pow(pair.Second - intercept - (slope * pair.First), 2)) / (pairs.Count - 2)) : stdDev;
    }

    public static IReadOnlyList<string> Names { get; } = [NoChange, Mean, Ar1];

    /// <summary>The root mean square change over a number of periods: the error that repeating the last value has made.</summary>
    public static double TypicalChange(double[] values, int periods)
    {
        var changes = Sample.Known([.. values.Zip(values.Skip(periods), (from, to) => (to - from) * (to - from))]);
        return changes.Length > 0 ? Math.Sqrt(changes.Average()) : Math.Sqrt(2) * Sample.MeanAndStdDev(values).StdDev;
    }

    /// <summary>Of the errors for two periods.</summary>
    public double Correlation(string baseline, Period period, Period other)
    {
        var (near, far) = period.Ordinal <= other.Ordinal ? (period, other) : (other, period);
        return near == far ? 1 : baseline == Ar1 ? Math.Pow(slope, far.Ordinal - near.Ordinal) * Forecast(Ar1, near).StdDev / Forecast(Ar1, far).StdDev : 0;
    }

    public Forecast Forecast(string baseline, Period period)
    {
        var ahead = period.Ordinal - last.Ordinal;
        var (value, variance) = (values[^1], 0.0);
        for (var step = 0; step < ahead; step++)
        {
            (value, variance) = (intercept + (slope * value), (slope * slope * variance) + (shock * shock));
        }

        return baseline switch
        {
            NoChange => Steps.Forecast.Normal(values[^1], TypicalChange(values, ahead)),
            Mean => Steps.Forecast.Normal(mean, stdDev),
            _ => Steps.Forecast.Normal(value, Math.Sqrt(variance)),
        };
    }
}
