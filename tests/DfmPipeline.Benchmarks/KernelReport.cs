using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Loggers;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using DfmPipeline.Studies;
using Perfolizer.Horology;
using static DfmPipeline.Benchmarks.Figures;

namespace DfmPipeline.Benchmarks;

/// <summary>Runs <see cref="EngineBenchmarks"/>, and sets the band kernels beside the processor's peak.</summary>
internal static class KernelReport
{
    public static async Task<string> MeasureAsync()
    {
        foreach (var workload in EngineBenchmarks.Workloads)
        {
            EngineBenchmarks.Prepared[workload.Name] = new Iteration(await workload.InputAsync());
        }

        // This goes first, so that the runtime has optimized all of an iteration before the short job starts.
        var kernels = BesidePeak();
        return $"{Cases()}\n\n{kernels}";
    }

    private static string Cases()
    {
        var job = Job.ShortRun.WithToolchain(InProcessEmitToolchain.Instance).WithIterationTime(TimeInterval.FromMilliseconds(100));
        var config = ManualConfig.CreateEmpty().AddJob(job).AddLogger(NullLogger.Instance).WithArtifactsPath(Programs.Scratch);
        var summary = BenchmarkRunner.Run<EngineBenchmarks>(config);
        if (summary.Reports.IsEmpty || summary.Reports.Any(report => !report.Success))
        {
            throw new InvalidOperationException($"BenchmarkDotNet failed. {string.Join(' ', summary.ValidationErrors.Select(error => error.Message))}");
        }

        static string Cell(BenchmarkReport report) => $"{Time(report.ResultStatistics!.Mean / 1e9)}, {report.GcStats.GetBytesAllocatedPerOperation(report.BenchmarkCase)} B";
        return StudyPage.Table(
            ["mean time and allocation", .. EngineBenchmarks.Names.Select(name => $"`{name}`")],
            summary.Reports.GroupBy(report => report.BenchmarkCase.Descriptor.WorkloadMethod.Name).Select(part => (string[])
                [part.Key, .. EngineBenchmarks.Names.Select(name => Cell(part.Single(report => name.Equals(report.BenchmarkCase.Parameters[nameof(EngineBenchmarks.Data)]))))]));
    }

    private static string BesidePeak()
    {
        var (narrow, wide) = (ProcessorPeak.Narrow(), ProcessorPeak.Wide());
        var peak = Math.Max(narrow, wide ?? 0);
        var rows = new List<string[]>();
        foreach (var (name, iteration) in EngineBenchmarks.Prepared)
        {
            double Factor()
            {
                iteration.Assemble();
                return Seconds(iteration.Factor);
            }

            var layout = iteration.Smoother.Layout;
            var seconds = Medians(() => Seconds(iteration.Run), Factor, () => Seconds(iteration.Smoother.Precision.Invert));
            var allocated = -GC.GetAllocatedBytesForCurrentThread();
            iteration.Run();
            allocated += GC.GetAllocatedBytesForCurrentThread();
            string Rate(double operations, double time) => $"{operations / time / 1e9:F1} GFLOP/s, {100 * operations / time / peak:F1}%";

            // A column of height h takes h² operations to factor, and 2h² to invert.
            rows.Add([
                $"`{name}`", $"{layout.Size:N0}", $"{Math.Sqrt(layout.Cost / layout.Size):F0}",
                Rate(layout.Cost, seconds[1]), Rate(2 * layout.Cost, seconds[2]), $"{100 * (seconds[1] + seconds[2]) / seconds[0]:F0}%", $"{allocated} B"]);
        }

        return $"One core's measured peak is {narrow / 1e9:F0} GFLOP/s with the 256-bit vectors that the kernels use{(wide is null ? "" : $", and {wide / 1e9:F0} with 512-bit ones")}.\n\n"
            + StudyPage.Table(["rate, and share of the highest peak", "columns", "typical height", "`TryFactor`", "`Invert`", "their share of an iteration", "an iteration allocates"], rows);
    }
}
