using System.Diagnostics;
using System.Text.Json.Nodes;

namespace DfmPipeline.Studies.Classical;

/// <summary>The penalty path beside statsmodels' cold fit, each in a new process.</summary>
internal static class PathTiming
{
    public static async Task<string> MeasureAsync()
    {
        string Workload(string name) => Path.Combine(StudyPage.Shared, "workloads", $"{name}.yaml");
        var ours = await RunAsync("dotnet", Path.Combine("src", "DfmPipeline.Worker", "bin", "Debug", "net10.0", "dfm.dll"), "fit", Workload("uk-exports"), "--model", "sparse", "--json");
        var peer = await RunAsync("/usr/bin/python3", Path.Combine(StudyPage.Shared, "peer", "peer.py"), "fit", Workload("nyfed"), "--json");
        return StudyPage.Table(["fit", "estimation, s", "whole command, s"],
        [
            ["ours: `uk-exports`, 15 penalties", $"{ours.Fit:0.00}", $"{ours.Whole:0.00}"],
            ["statsmodels: `nyfed`, one cold fit", $"{peer.Fit:0.00}", $"{peer.Whole:0.00}"],
            ["ratio", $"{ours.Fit / peer.Fit:0.000}", $"{ours.Whole / peer.Whole:0.000}"],
        ]) + $"\n\nOn {Environment.ProcessorCount} cores{(File.Exists("/proc/loadavg") ? $", at a load average of {(await File.ReadAllTextAsync("/proc/loadavg")).Split(' ')[0]}" : "")}.";
    }

    private static async Task<(double Fit, double Whole)> RunAsync(string program, params string[] arguments)
    {
        var clock = Stopwatch.StartNew();
        using var process = Process.Start(new ProcessStartInfo(program, arguments) { RedirectStandardOutput = true, Environment = { ["OPENBLAS_NUM_THREADS"] = "1" } })!;
        var output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        return process.ExitCode == 0 ? ((double)JsonNode.Parse(output)!["seconds"]!, clock.Elapsed.TotalSeconds) : throw new InvalidOperationException($"{arguments[0]} failed.");
    }
}
