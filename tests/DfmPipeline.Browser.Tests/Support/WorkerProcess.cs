using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json.Nodes;

namespace DfmPipeline.Browser.Tests;

/// <summary>The real worker, in a process of its own, on a free loopback port.</summary>
internal sealed class WorkerProcess : IAsyncDisposable
{
    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = new();
    private readonly TaskCompletionSource<string> listening = new(TaskCreationOptions.RunContinuationsAsynchronously);

    private WorkerProcess(ProcessStartInfo start)
    {
        process = Process.Start(start)!;
        process.ErrorDataReceived += (_, line) =>
        {
            lines.Enqueue(line.Data ?? "");
            _ = line.Data is null ? listening.TrySetException(new InvalidOperationException($"The worker ended:\n{Log}"))
                : line.Data.Contains("\"WorkerStarted\"", StringComparison.Ordinal) && listening.TrySetResult((string)JsonNode.Parse(line.Data)!["urls"]!);
        };
        process.BeginErrorReadLine();
    }

    public HttpClient Http { get; } = new(new SocketsHttpHandler { UseProxy = false, AutomaticDecompression = System.Net.DecompressionMethods.GZip });

    public string Url => Http.BaseAddress!.ToString();

    public string Log => string.Join('\n', lines);

    public static async Task<WorkerProcess> StartAsync(string database, string pipelines, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "dfm.dll"), "worker", pipelines, "--urls", "http://127.0.0.1:0"]) { RedirectStandardError = true };
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("DFM_", StringComparison.Ordinal) || name.StartsWith("OTEL_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        foreach (var (name, value) in environment.Append(("DFM_DATABASE", database)).Append(("DFM_LOG_FORMAT", "json")))
        {
            start.Environment[name] = value;
        }

        var worker = new WorkerProcess(start);
        worker.Http.BaseAddress = new Uri(await worker.listening.Task.WaitAsync(TimeSpan.FromMinutes(3)));
        return worker;
    }

    /// <summary>The limit is only there to end a test that has failed.</summary>
    public async Task UntilAsync(Func<Task<bool>> done)
    {
        for (var started = TimeProvider.System.GetTimestamp(); !await done(); await Task.Delay(200))
        {
            Assert.True(!process.HasExited && TimeProvider.System.GetElapsedTime(started) < TimeSpan.FromMinutes(5), $"It never happened.\n{Log}");
        }
    }

    public async ValueTask DisposeAsync()
    {
        process.Kill();
        await process.WaitForExitAsync();
        process.Dispose();
        Http.Dispose();
    }
}
