using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Web;

namespace DfmPipeline.Tests;

/// <param name="Number">From 1, in the order of arrival.</param>
/// <param name="Arrived">A <see cref="Stopwatch"/> timestamp.</param>
internal sealed record Request(int Number, string Target, Dictionary<string, string> Headers, long Arrived)
{
    public string Path => Target.Split('?')[0];

    public string? this[string parameter] => HttpUtility.ParseQueryString(Target[Path.Length..])[parameter];
}

internal enum Ending
{
    Whole,

    /// <summary>Hangs up halfway through the promised length.</summary>
    Cut,

    /// <summary>Sends half and then nothing.</summary>
    Stall,

    /// <summary>Promises no length, and hangs up after the body.</summary>
    Unframed,
}

internal sealed record Answer(int Status, byte[] Body, params string[] Headers)
{
    public Ending Ending { get; init; }

    public static Answer Page => Of("<!DOCTYPE html>\n<html><body>Down for maintenance</body></html>\n");

    public static Answer Of(string body, int status = 200, params string[] headers) => new(status, Encoding.UTF8.GetBytes(body), headers);
}

/// <summary>An HTTP server on 127.0.0.1, written on a bare socket so that it can also misbehave.</summary>
internal sealed class LoopbackServer : IDisposable
{
    // Rate limits and pauses are remembered by host and port, so no two tests may share a port.
    private static readonly ConcurrentDictionary<int, bool> UsedPorts = [];

    private readonly TcpListener listener = Listen();
    private readonly CancellationTokenSource stopping = new();
    private readonly List<Request> requests = [];

    public LoopbackServer(Func<Request, Answer> respond)
    {
        Respond = respond;
        Url = $"http://127.0.0.1:{((IPEndPoint)listener.LocalEndpoint).Port}";
        _ = AcceptAsync(stopping.Token);
    }

    public string Url { get; }

    public Func<Request, Answer> Respond { get; set; }

    public IReadOnlyList<Request> Requests
    {
        get
        {
            lock (requests)
            {
                return [.. requests];
            }
        }
    }

    public void Dispose()
    {
        stopping.Cancel();
        listener.Dispose();
        stopping.Dispose();
    }

    private static TcpListener Listen()
    {
        while (true)
        {
            var listener = new TcpListener(IPAddress.Loopback, 0);
            listener.Start();
            if (UsedPorts.TryAdd(((IPEndPoint)listener.LocalEndpoint).Port, true))
            {
                return listener;
            }

            listener.Dispose();
        }
    }

    private async Task AcceptAsync(CancellationToken stop)
    {
        while (!stop.IsCancellationRequested)
        {
            _ = ServeAsync(await listener.AcceptTcpClientAsync(stop).ConfigureAwait(false), stop);
        }
    }

    private async Task ServeAsync(TcpClient client, CancellationToken stop)
    {
        using var connection = client;
        using var reader = new StreamReader(connection.GetStream());
        var target = (await reader.ReadLineAsync(stop))!.Split(' ')[1];
        var headers = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        while ((await reader.ReadLineAsync(stop))?.Split(": ", 2) is [var name, var value])
        {
            headers[name] = value;
        }

        Answer answer;
        lock (requests)
        {
            requests.Add(new Request(requests.Count + 1, target, headers, Stopwatch.GetTimestamp()));
            answer = Respond(requests[^1]);
        }

        string[] length = answer.Ending == Ending.Unframed ? [] : [$"Content-Length: {answer.Body.Length}"];
        string[] lines = [$"HTTP/1.1 {answer.Status} Status", "Connection: close", .. length, .. answer.Headers, "", ""];
        byte[] bytes = [.. Encoding.ASCII.GetBytes(string.Join("\r\n", lines)), .. answer.Ending is Ending.Cut or Ending.Stall ? answer.Body[..(answer.Body.Length / 2)] : answer.Body];
        await connection.GetStream().WriteAsync(bytes, stop);
        await Task.Delay(answer.Ending == Ending.Stall ? Timeout.Infinite : 0, stop);
    }
}
