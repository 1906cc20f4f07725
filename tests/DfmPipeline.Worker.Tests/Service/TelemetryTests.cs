using System.Collections.Concurrent;
using System.Reflection;
using System.Text;
using System.Text.Json.Nodes;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Monitoring;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Tests.Service;

public sealed class TelemetryTests
{
    [Fact]
    public void Every_event_has_the_id_name_and_level_that_the_manual_gives()
    {
        var events = typeof(Log).GetMethods()
            .Select(method => (method.Name, Event: method.GetCustomAttribute<LoggerMessageAttribute>()))
            .Where(method => method.Event is not null)
            .Select(method => $"{method.Event!.EventId} `{method.Name}` {method.Event.Level.ToString().ToLowerInvariant().Replace("information", "info", StringComparison.Ordinal)}");

        var documented = File.ReadLines(Path.Combine(Repository.Root, "docs", "service.md"))
            .Select(line => line.Split('|', StringSplitOptions.TrimEntries))
            .Where(cells => cells is [_, { Length: 4 } id, ..] && id.All(char.IsAsciiDigit))
            .Select(cells => string.Join(' ', cells[1..4]));
        Assert.Equal(documented, events.Order());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_users_text_cannot_forge_a_line_of_the_log(bool json)
    {
        using var error = new StringWriter();
        using var writer = new LogWriter(new Terminal(TextWriter.Null, error), json, LogLevel.Information, stamped: true);

        writer.CreateLogger(Log.Category).SeriesSetAside("p", "a\"\nerror: b", "constant");

        var line = Assert.Single(error.ToString().Split('\n', StringSplitOptions.RemoveEmptyEntries));
        Assert.Equal(json ? "3006 a\"\nerror: b" : "warning: p: a\"\\x0aerror: b is set aside: constant", json ? $"{JsonNode.Parse(line)!["event_id"]} {JsonNode.Parse(line)!["series"]}" : line[21..]);
    }

    [Fact]
    public async Task A_run_sends_its_trace_to_a_collector()
    {
        await using var site = await Site.CreateAsync(vintages: 2);
        var received = new ConcurrentQueue<byte[]>();
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        await using var collector = builder.Build();
        collector.Run(async context =>
        {
            using var body = new MemoryStream();
            await context.Request.Body.CopyToAsync(body);
            received.Enqueue(context.Request.Path == "/v1/traces" ? body.ToArray() : []);
        });
        await collector.StartAsync(Site.Token);

        await using var worker = DfmProcess.Worker(
            site, ("OTEL_EXPORTER_OTLP_ENDPOINT", collector.Urls.Single()), ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/protobuf"), ("OTEL_BSP_SCHEDULE_DELAY", "100"), ("NO_PROXY", "127.0.0.1"));
        var trace = Convert.FromHexString((string)(await worker.EventAsync("RunFinished"))["trace_id"]!);

        // In a span, protobuf writes the name as field 5: the byte 0x2A, its length, and its letters.
        string[] spans = ["run", "pull", "store", "model", "step", "publish"];
        await Site.UntilAsync(() => Task.FromResult(spans.All(name => Has(Encoding.ASCII.GetBytes($"*{(char)name.Length}{name}")))), worker.Log);
        Assert.True(Has(trace));
        Assert.Equal(0, await worker.TerminateAsync());

        bool Has(byte[] bytes) => received.Any(body => body.AsSpan().IndexOf(bytes) >= 0);
    }
}
