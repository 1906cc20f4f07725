using System.Runtime.InteropServices;
using DfmPipeline.Benchmarks;
using DfmPipeline.Studies;

(string Name, bool NeedsShared, bool NeedsPeer, Func<Task<string>> Measure)[] sections =
[
    ("fits", true, true, () => PeerComparison.FitsAsync(Workload.NyFed, Workload.FredMd)),
    ("uk-exports", true, true, () => PeerComparison.FitsAsync(Workload.UkExports)),
    ("commands", true, true, PeerComparison.CommandsAsync),
    ("refits", true, false, () => Updates.RefitsAsync([.. Workload.NyFed.MonthsFrom(new(2016, 7, 23), 5), .. Workload.FredMd.MonthsFrom(new(2020, 3, 31), 5), Workload.UkExports])),
    ("revisions", true, false, () => Updates.RevisionsAsync(Workload.NyFed, Workload.FredMd, Workload.UkExports)),
    ("scale", false, false, Scale.MeasureAsync),
    ("simulated", false, false, ProductAlone.MeasureAsync),
    ("kernels", false, false, KernelReport.MeasureAsync),
];
if (!Programs.IsSetUp || args.Except(sections.Select(section => section.Name)).Any())
{
    Console.Error.WriteLine($"usage: scripts/bench [{string.Join("] [", sections.Select(section => section.Name))}]");
    return 2;
}

var page = new StudyPage(Path.Combine("docs", "performance.md"), args);
foreach (var (name, needsShared, needsPeer, measure) in sections.Where(section => args.Length == 0 || args.Contains(section.Name)))
{
    if (needsPeer && !await Programs.HasPeerAsync())
    {
        Console.Error.WriteLine($"{name}: skipped. It needs {Programs.PeerScript}, and statsmodels, xlrd and yaml for {Programs.Python}.");
        continue;
    }

    await page.SectionAsync(name, needsShared, async () =>
    {
        var before = LoadAverage();
        var figures = await measure();
        return $"{figures}\n\n`scripts/bench {name}` on {Processor()}, {Environment.ProcessorCount} cores, {RuntimeInformation.FrameworkDescription}; load average {before} before and {LoadAverage()} after.";
    });
}

return 0;

static string LoadAverage() => File.ReadAllText("/proc/loadavg").Split(' ')[0];

static string Processor() =>
    File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(':')[1].Trim() ?? $"{RuntimeInformation.ProcessArchitecture}";
