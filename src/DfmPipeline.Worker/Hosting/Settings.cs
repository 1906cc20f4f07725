using System.Globalization;
using DfmPipeline.Core;
using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Hosting;

/// <summary>The service's settings from the environment. A bad value is an error that names it.</summary>
internal static class Settings
{
    /// <summary>Null where neither the setting nor a container decides it.</summary>
    public static bool? JsonLogs => Choice("DFM_LOG_FORMAT", "json", "plain") is { } format ? format == "json"
        : Text("DOTNET_RUNNING_IN_CONTAINER") is "true" or "1" && Console.IsErrorRedirected ? true
        : null;

    public static LogLevel? LogLevel => Choice("DFM_LOG_LEVEL", "debug", "info", "warning", "error") switch
    {
        "debug" => Microsoft.Extensions.Logging.LogLevel.Debug,
        "info" => Microsoft.Extensions.Logging.LogLevel.Information,
        "warning" => Microsoft.Extensions.Logging.LogLevel.Warning,
        "error" => Microsoft.Extensions.Logging.LogLevel.Error,
        _ => null,
    };

    /// <summary>How long <c>dfm run</c> waits for a database that is away.</summary>
    public static TimeSpan DatabaseWait => TimeSpan.FromSeconds(Number("DFM_DATABASE_WAIT", 0, 86400) ?? 30);

    /// <summary>How many pipelines a worker runs at once.</summary>
    public static int Concurrency => Number("DFM_CONCURRENCY", 1, 16) ?? Math.Clamp(Environment.ProcessorCount, 2, 8);

    public static string Urls => Text("ASPNETCORE_URLS") ?? "http://127.0.0.1:8080";

    private static string? Text(string name) => Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } text ? text : null;

    private static string? Choice(string name, params string[] choices) => Text(name) is not { } text ? null
        : Array.Find(choices, choice => choice.Equals(text, StringComparison.OrdinalIgnoreCase))
        ?? throw new InputException($"{name} must be one of {string.Join(", ", choices)}; not '{text}'.");

    private static int? Number(string name, int least, int most) => Text(name) is not { } text ? null
        : int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number
        : throw new InputException($"{name} must be a whole number from {least} to {most}, not '{text}'.");
}

/// <summary>What one worker serves, and how.</summary>
/// <param name="Paths">Pipeline files, and folders of them.</param>
internal sealed record WorkerSettings(IReadOnlyList<string> Paths)
{
    /// <summary>Addresses to listen on, separated by semicolons; null for the environment's or the default.</summary>
    public string? Urls { get; init; }

    /// <summary>Null leaves it to the environment: plain at a terminal, else JSON.</summary>
    public bool? JsonLogs { get; init; }

    /// <summary>Told the addresses once the worker listens.</summary>
    public Action<IReadOnlyList<string>>? Listening { get; init; }
}
