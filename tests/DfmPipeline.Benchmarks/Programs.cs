using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;
using DfmPipeline.Studies;

namespace DfmPipeline.Benchmarks;

/// <summary>A process that has ended, with its time from start to exit and its peak resident memory.</summary>
internal sealed record Finished(string Output, double WallSeconds, double ProcessorSeconds, double Megabytes)
{
    /// <summary>Of estimation alone, as the process reports it.</summary>
    public double FitSeconds => Number("seconds");

    public double LogLikelihood => Number("log_likelihood");

    public JsonNode Json => JsonNode.Parse(Output)!;

    public double Number(string key) => (double)Json[key]!;
}

/// <summary>Runs the published <c>dfm</c> and the peer as fresh processes.</summary>
internal static class Programs
{
    public const string Python = "/usr/bin/python3";
    private const int Repeats = 5;
    private static readonly string? Published = Environment.GetEnvironmentVariable("DFM_BENCH_PROGRAM");

    /// <summary>Whether scripts/bench has published the program and made the scratch folder, which holds a private database.</summary>
    public static bool IsSetUp => Published is not null && Directory.Exists(Scratch);

    public static string Scratch { get; } = Environment.GetEnvironmentVariable("DFM_BENCH_SCRATCH") ?? "";

    public static string PeerScript { get; } = Path.Combine(StudyPage.Shared, "peer", "peer.py");

    public static async Task<bool> HasPeerAsync()
    {
        if (!File.Exists(PeerScript) || !File.Exists(Python))
        {
            return false;
        }

        using var process = Process.Start(Python, ["-c", "import importlib.util as u; exit(not all(map(u.find_spec, ['statsmodels', 'xlrd', 'yaml'])))"]);
        await process.WaitForExitAsync();
        return process.ExitCode == 0;
    }

    public static Task<Finished> PeerAsync(params string[] arguments) => RunAsync([Python, PeerScript, .. arguments]);

    public static Task<Finished> DfmAsync(params string[] arguments) => RunAsync(["dotnet", Published!, .. arguments]);

    /// <summary>The median of five runs by some measure, with the highest peak memory of them all.</summary>
    public static async Task<Finished> MedianAsync(Func<Task<Finished>> run, Func<Finished, double> measure)
    {
        var runs = new List<Finished>();
        while (runs.Count < Repeats)
        {
            runs.Add(await run());
        }

        return runs.OrderBy(measure).ElementAt(Repeats / 2) with { Megabytes = runs.Max(one => one.Megabytes) };
    }

    public static Task<Finished> ColdFitAsync(Workload workload) => MedianAsync(() => DfmAsync(workload.FitArguments), run => run.FitSeconds);

    /// <summary><c>dfm run</c> into a running database without even the schema, and how much it published.</summary>
    public static async Task<(Finished Run, string Work)> CatchUpAsync(Workload workload)
    {
        var run = await MedianAsync(
            async () =>
            {
                await DfmAsync("sql", "drop schema if exists dfm, dfm_private cascade");
                return await DfmAsync("run", workload.File);
            },
            one => one.WallSeconds);
        var counts = await DfmAsync("sql", "select (select count(distinct vintage) from dfm.nowcasts) || ' vintages, ' || (select count(*) from dfm.fits) || ' fits' as work");
        return (run, counts.Output.Trim().Split('\n')[^1].Trim());
    }

    private static async Task<Finished> RunAsync(string[] command)
    {
        var usage = Path.Combine(Scratch, "usage");
        var started = Stopwatch.GetTimestamp();
        using var process = Process.Start(new ProcessStartInfo("/usr/bin/time", ["-f", "%U %S %M", "-o", usage, .. command]) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var (output, errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        var seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        if (process.ExitCode != 0)
        {
            throw new InvalidOperationException($"{string.Join(' ', command)} ended with {process.ExitCode}: {await errors}");
        }

        var used = Array.ConvertAll((await File.ReadAllTextAsync(usage)).Split(' '), text => double.Parse(text, CultureInfo.InvariantCulture));
        return new Finished(await output, seconds, used[0] + used[1], used[2] / 1024);
    }
}
