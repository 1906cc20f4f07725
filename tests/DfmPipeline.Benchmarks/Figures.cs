using System.Diagnostics;

namespace DfmPipeline.Benchmarks;

/// <summary>Timing in this process, and how figures are written.</summary>
internal static class Figures
{
    // The runtime needs a few seconds to finish optimizing the first work that it runs.
    private static readonly TimeSpan Phase = TimeSpan.FromSeconds(3);

    /// <summary>The median of each measure after a warm-up. They take turns, so that other load falls on all alike.</summary>
    public static double[] Medians(params Func<double>[] measures)
    {
        Sample(measures);
        return [.. Sample(measures).Select(values => values.Order().ElementAt(values.Count / 2))];
    }

    public static double Seconds(Action work)
    {
        var started = Stopwatch.GetTimestamp();
        work();
        return (double)(Stopwatch.GetTimestamp() - started) / Stopwatch.Frequency;
    }

    public static string Time(double seconds) => seconds >= 1 ? $"{Digits(seconds)} s" : seconds >= 1e-3 ? $"{Digits(seconds * 1e3)} ms" : $"{Digits(seconds * 1e6)} µs";

    public static string AtLeast(double ratio, double target) => Judged(ratio, ratio >= target);

    public static string AtMost(double ratio, double target) => Judged(ratio, ratio <= target);

    private static string Judged(double ratio, bool met) => met ? $"{Digits(ratio)} ×" : $"**{Digits(ratio)} ×, missed**";

    private static string Digits(double value) => value >= 100 ? $"{value:N0}" : value >= 10 ? $"{value:F1}" : $"{value:F2}";

    private static List<double>[] Sample(Func<double>[] measures)
    {
        var samples = Array.ConvertAll(measures, _ => new List<double>());
        for (var started = Stopwatch.GetTimestamp(); samples[0].Count < 5 || Stopwatch.GetElapsedTime(started) < Phase;)
        {
            for (var i = 0; i < measures.Length; i++)
            {
                samples[i].Add(measures[i]());
            }
        }

        return samples;
    }
}
