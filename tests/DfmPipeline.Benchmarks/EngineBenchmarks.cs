using BenchmarkDotNet.Attributes;
using DfmPipeline.Studies;

namespace DfmPipeline.Benchmarks;

/// <summary>The filter, the smoother and the M-step.</summary>
[MemoryDiagnoser]
public class EngineBenchmarks
{
    private Iteration iteration = null!;

    public static IEnumerable<string> Names => Workloads.Select(workload => workload.Name);

    [ParamsSource(nameof(Names))]
    public string Data { get; set; } = "";

    internal static Workload[] Workloads { get; } =
        Directory.Exists(StudyPage.Shared) ? [Workload.NyFed, Workload.FredMd, Workload.UkExports] : [Workload.Simulated(128, 240)];

    internal static Dictionary<string, Iteration> Prepared { get; } = [];

    [GlobalSetup]
    public void SetUp()
    {
        iteration = Prepared[Data];
        iteration.Run();
    }

    [Benchmark]
    public void Filter() => iteration.Filter();

    [Benchmark]
    public void SmoothMeans() => iteration.SmoothMeans();

    [Benchmark]
    public void SmoothCovariances() => iteration.Smoother.SmoothCovariances();

    [Benchmark]
    public void Moments() => iteration.UpdateMoments();

    [Benchmark]
    public void Maximize() => iteration.Maximize();
}
