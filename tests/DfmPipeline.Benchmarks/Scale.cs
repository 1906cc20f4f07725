using DfmPipeline.Studies;
using static DfmPipeline.Benchmarks.Figures;

namespace DfmPipeline.Benchmarks;

/// <summary>Time and memory with ten times the series, and ten times the months.</summary>
internal static class Scale
{
    private const double Target = 12;

    public static async Task<string> MeasureAsync()
    {
        (int Series, int Months)[] sizes = [(445, 226), (4450, 226), (445, 2260)];
        var (iterations, allocated, peaks) = (new List<Iteration>(), new List<double>(), new List<double>());
        foreach (var (series, months) in sizes)
        {
            var workload = Workload.Simulated(series, months);
            var input = await workload.InputAsync();
            var before = GC.GetAllocatedBytesForCurrentThread();
            iterations.Add(new Iteration(input));
            allocated.Add((GC.GetAllocatedBytesForCurrentThread() - before) / 1048576.0);
            peaks.Add((await Programs.DfmAsync(workload.FitArguments)).Megabytes);
        }

        // Each size is timed alone, as in a fit: taking turns would push the small one out of the cache.
        var seconds = iterations.ConvertAll(iteration => Medians(() => Seconds(iteration.Run))[0]);
        static string Growth(List<double> values, int i) => i == 0 ? "" : $" ({AtMost(values[i] / values[0], Target)})";
        return StudyPage.Table(
            ["simulated (target at most 12 ×)", "one iteration", "allocated to set up and iterate", "peak memory of `dfm fit`"],
            sizes.Select((size, i) => new[]
            {
                $"{size.Series:N0} series, {size.Months:N0} months", Time(seconds[i]) + Growth(seconds, i),
                $"{allocated[i]:F1} MB{Growth(allocated, i)}", $"{peaks[i]:N0} MB{Growth(peaks, i)}",
            }));
    }
}
