using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Text.Json.Nodes;

namespace DfmPipeline.Worker.Tests.Service;

/// <summary>The real program in a process of its own, with JSON logs. It is killed with its test.</summary>
internal sealed class DfmProcess : IAsyncDisposable
{
    private static readonly HttpClient Http = new(new SocketsHttpHandler { UseProxy = false });
    private readonly Process process;
    private readonly ConcurrentQueue<string> lines = new();

    public DfmProcess(string database, string[] args, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "dfm.dll"), .. args]) { RedirectStandardError = true, RedirectStandardOutput = true };
        foreach (var name in start.Environment.Keys.Where(name => name.StartsWith("DFM_", StringComparison.Ordinal) || name.StartsWith("OTEL_", StringComparison.Ordinal)).ToList())
        {
            start.Environment.Remove(name);
        }

        foreach (var (name, value) in environment.Prepend(("DFM_DATABASE", database)).Prepend(("DFM_LOG_FORMAT", "json")))
        {
            start.Environment[name] = value;
        }

        process = Process.Start(start)!;
        process.ErrorDataReceived += (_, line) => lines.Enqueue(line.Data ?? "");
        process.BeginErrorReadLine();
        process.BeginOutputReadLine();
    }

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public IEnumerable<JsonNode> Events => lines.Where(line => line.StartsWith('{')).Select(line => JsonNode.Parse(line)!);

    public static DfmProcess Worker(Site site, params (string Name, string Value)[] environment) =>
        new(site.Database.ConnectionString, ["worker", site.PipelineFolder, "--urls", "http://127.0.0.1:0"], environment);

    public string Log() => string.Join('\n', lines);

    public async Task<JsonNode> EventAsync(string name)
    {
        await Site.UntilAsync(() => Task.FromResult(process.HasExited || Events.Any(line => (string?)line["event"] == name)), Log);
        if (process.HasExited)
        {
            await ExitAsync();
        }

        return Events.FirstOrDefault(line => (string?)line["event"] == name) ?? throw new InvalidOperationException($"It ended without {name}:\n{Log()}");
    }

    public async Task<(HttpStatusCode Status, string Body)> GetAsync(string path)
    {
        using var response = await Http.GetAsync(new Uri((string)(await EventAsync("WorkerStarted"))["urls"]! + path), Site.Token);
        return (response.StatusCode, await response.Content.ReadAsStringAsync(Site.Token));
    }

    public Task UntilAsync(string path, HttpStatusCode status) => Site.UntilAsync(async () => (await GetAsync(path)).Status == status, Log);

    /// <summary>Sends SIGTERM, and returns the exit status.</summary>
    public async Task<int> TerminateAsync()
    {
        using var kill = Process.Start("sh", ["-c", $"kill -TERM {Id}"]);
        return await ExitAsync();
    }

    public async Task<int> ExitAsync()
    {
        await process.WaitForExitAsync(Site.Token).WaitAsync(TimeSpan.FromMinutes(3), Site.Token);
        return process.ExitCode;
    }

    /// <summary>Sends SIGKILL.</summary>
    public async Task KillAsync()
    {
        process.Kill();
        await process.WaitForExitAsync(CancellationToken.None);
    }

    public async ValueTask DisposeAsync()
    {
        await KillAsync();
        process.Dispose();
    }
}
