using System.Diagnostics;
using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Hosting;
using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Monitoring;

/// <summary>Writes each event to standard error as one line, plain or JSON. Libraries are heard from warnings up.</summary>
/// <param name="stamped">Whether a plain line starts with the time, as a service's should.</param>
internal sealed class LogWriter(Terminal terminal, bool json, LogLevel least, bool stamped) : ILoggerProvider
{
    public bool IsJson => json;

    /// <summary>A command prints its own results, so in plain form only what is wrong is logged.</summary>
    public static LogWriter ForCommand(Terminal terminal)
    {
        var json = Settings.JsonLogs ?? false;
        return new LogWriter(terminal, json, Settings.LogLevel ?? (json ? LogLevel.Information : LogLevel.Warning), stamped: false);
    }

    public static LogWriter ForService(Terminal terminal, bool json) => new(terminal, json, Settings.LogLevel ?? LogLevel.Information, stamped: true);

    public ILogger CreateLogger(string categoryName) =>
        new Logger(this, categoryName, categoryName == Log.Category || least is <= LogLevel.Debug or > LogLevel.Warning ? least : LogLevel.Warning);

    public void Dispose()
    {
    }

    private static string Word(LogLevel level) => level switch
    {
        >= LogLevel.Error => "error",
        LogLevel.Warning => "warning",
        LogLevel.Information => "info",
        _ => "debug",
    };

    private void WritePlain(LogLevel level, string message, Exception? fault)
    {
        var time = stamped ? DateTime.UtcNow.ToString("yyyy-MM-dd HH:mm:ss'Z' ", CultureInfo.InvariantCulture) : "";
        terminal.Note($"{time}{Word(level)}: {message}");
        if (fault is not null && Environment.GetEnvironmentVariable("DFM_DEBUG") is { Length: > 0 })
        {
            terminal.Error.WriteLine(fault);
        }
    }

    private void WriteJson(string category, LogLevel level, EventId id, string message, IEnumerable<KeyValuePair<string, object?>> fields, Exception? fault)
    {
        var ours = category == Log.Category;
        var line = new JsonObject
        {
            ["time"] = DateTime.UtcNow.ToString("yyyy-MM-ddTHH:mm:ss.fffZ", CultureInfo.InvariantCulture),
            ["level"] = Word(level),

            // A library's ids would collide with ours.
            ["event_id"] = ours ? id.Id : 0,
            ["event"] = ours ? id.Name : category,
            ["message"] = message,
        };
        foreach (var (name, value) in fields.Where(field => ours && field.Key != "{OriginalFormat}"))
        {
            line[JsonNamingPolicy.SnakeCaseLower.ConvertName(name)] = value switch
            {
                int number => number,
                long number => number,
                double number => number,
                _ => (JsonNode?)value?.ToString(),
            };
        }

        if (Activity.Current is { } span)
        {
            line["trace_id"] = span.TraceId.ToString();
        }

        if (fault is not null)
        {
            line["exception"] = fault.ToString();
        }

        terminal.Error.WriteLine(line.ToJsonString(Json.Options));
    }

    private static class Json
    {
        public static readonly JsonSerializerOptions Options = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
    }

    private sealed class Logger(LogWriter writer, string category, LogLevel least) : ILogger
    {
        public IDisposable? BeginScope<TState>(TState state)
            where TState : notnull => null;

        public bool IsEnabled(LogLevel logLevel) => logLevel >= least;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
        {
            if (IsEnabled(logLevel) && writer.IsJson)
            {
                writer.WriteJson(category, logLevel, eventId, formatter(state, exception), state as IEnumerable<KeyValuePair<string, object?>> ?? [], exception);
            }
            else if (IsEnabled(logLevel))
            {
                writer.WritePlain(logLevel, formatter(state, exception), exception);
            }
        }
    }
}
