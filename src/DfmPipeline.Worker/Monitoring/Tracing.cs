using System.Diagnostics;
using System.Runtime.CompilerServices;
using OpenTelemetry;
using OpenTelemetry.Resources;
using OpenTelemetry.Trace;

namespace DfmPipeline.Worker.Monitoring;

/// <summary>A trace for each run: <c>run</c>, and within it <c>pull</c>, <c>store</c> and each <c>model</c> with its <c>step</c> and <c>publish</c>.</summary>
internal static class Tracing
{
    private static readonly ActivitySource Source = new("DfmPipeline");

    public static Activity? Start(string name, string pipeline) => Source.StartActivity(name)?.SetTag("dfm.pipeline", pipeline);

    /// <summary>Sends traces until it is disposed. Null, and OpenTelemetry is not loaded, unless an OTLP endpoint is set.</summary>
    public static IDisposable? Export() => IsSet("OTEL_EXPORTER_OTLP_ENDPOINT") || IsSet("OTEL_EXPORTER_OTLP_TRACES_ENDPOINT") ? Exporter() : null;

    private static bool IsSet(string name) => Environment.GetEnvironmentVariable(name) is { Length: > 0 };

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Sender Exporter() => new(Sdk.CreateTracerProviderBuilder()
        .ConfigureResource(resource => resource.AddService("dfm").AddEnvironmentVariableDetector())
        .AddSource(Source.Name)
        .AddOtlpExporter()
        .Build());

    private sealed class Sender(TracerProvider provider) : IDisposable
    {
        /// <summary>A collector that is away must not hold up a stop.</summary>
        public void Dispose()
        {
            provider.Shutdown(timeoutMilliseconds: 2000);
            provider.Dispose();
        }
    }
}
