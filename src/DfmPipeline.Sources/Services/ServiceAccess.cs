using System.Globalization;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Sources.Services;

/// <summary>How a source reaches its service: the keys of the pipeline file that all services share.</summary>
internal sealed record ServiceAccess
{
    /// <summary>Stands for the secret in an address or a header, until the moment a request is sent.</summary>
    public const string KeyMark = "{key}";

    public static IReadOnlyList<string> Keys { get; } = ["base_url", "key_env", "key_file", "headers", "timeout", "retries", "retry_wait", "rate_limit"];

    /// <summary>Without a slash at its end.</summary>
    public string? BaseUrl { get; init; }

    public string? KeyVariable { get; init; }

    public string? KeyFile { get; init; }

    public IReadOnlyList<(string Name, string Value)> Headers { get; init; } = [];

    /// <summary>For one try of one request, to the end of its body.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(120);

    public int Retries { get; init; } = 4;

    /// <summary>The first pause between tries. Later ones grow.</summary>
    public TimeSpan RetryWait { get; init; } = TimeSpan.FromSeconds(2);

    public Rate Rate { get; init; } = new(60, TimeSpan.FromMinutes(1));

    public static ServiceAccess From(SourceEntry entry, ServiceAccess? defaults = null)
    {
        var (source, usual) = (entry.Setting, defaults ?? new ServiceAccess());
        if (source["key_env"] is { } variable)
        {
            _ = source["key_file"] is null ? variable : throw variable.Error("give 'key_env' or 'key_file', not both.");

            // A key written here by mistake must not be quoted as the name of a variable.
            _ = variable.AsText() is [not (>= '0' and <= '9'), ..] name && name.All(c => c is (>= 'A' and <= 'Z') or (>= '0' and <= '9') or '_')
                ? variable
                : throw variable.Error("'key_env' must be the name of an environment variable, in capitals, and not the key itself.");
        }

        var access = new ServiceAccess
        {
            BaseUrl = source["base_url"] is { } baseUrl ? Addresses.Checked(baseUrl, baseUrl.AsText().Trim()).TrimEnd('/') : usual.BaseUrl,
            KeyVariable = source["key_env"]?.AsText() ?? usual.KeyVariable,
            KeyFile = source["key_file"] is { } file ? SourceFactory.Resolve(file, entry.Folder) : null,
            Headers = [.. (source["headers"]?.AsMap() ?? []).Select(Header).Concat(usual.Headers).DistinctBy(header => header.Name, StringComparer.OrdinalIgnoreCase)],
            Timeout = Seconds(source["timeout"]) ?? usual.Timeout,
            Retries = source["retries"]?.AsInt(0, 20) ?? usual.Retries,
            RetryWait = Seconds(source["retry_wait"]) ?? usual.RetryWait,
            Rate = source["rate_limit"] is { } rate ? ReadRate(rate) : usual.Rate,
        };
        foreach (var header in source["headers"]?.AsMap() ?? [])
        {
            access.CheckMark(header, header.AsText());
        }

        return access;
    }

    /// <summary>A full address, from one that may be relative to <see cref="BaseUrl"/>.</summary>
    public string Address(Setting setting, string text)
    {
        CheckMark(setting, text = text.Trim());
        return Addresses.Checked(setting, BaseUrl is null || text.Split('?')[0].Contains("://", StringComparison.Ordinal) ? text : $"{BaseUrl}/{text.TrimStart('/')}");
    }

    /// <summary>Read at each pull, so that a new key needs no restart. Null for a source without one.</summary>
    public string? ReadKey()
    {
        if (KeyFile is null && KeyVariable is null)
        {
            return null;
        }

        var (key, origin) = KeyFile is not null ? (ReadFile(KeyFile, "'key_file'"), "the file that 'key_file' names")
            : Environment.GetEnvironmentVariable(KeyVariable!) is { Length: > 0 } text ? (text, KeyVariable!)
            : Environment.GetEnvironmentVariable($"{KeyVariable}_FILE") is { Length: > 0 } path ? (ReadFile(path, $"{KeyVariable}_FILE"), $"the file that {KeyVariable}_FILE names")
            : throw new InputException($"a source needs a key. Set {KeyVariable} to it, or {KeyVariable}_FILE to a file that holds it.");
        return key.Trim() is { Length: > 0 } trimmed && IsPlain(trimmed) ? trimmed : throw new InputException($"{origin} must hold the key alone, on one line.");
    }

    private static string ReadFile(string path, string setting)
    {
        try
        {
            return File.ReadAllText(path);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"the file that {setting} names {(fault is FileNotFoundException or DirectoryNotFoundException ? "does not exist" : "cannot be read by this user")}.");
        }
    }

    private static bool IsPlain(string text) => !text.AsSpan().ContainsAnyExceptInRange(' ', '~');

    private static (string Name, string Value) Header(Setting header) =>
        header.Key.Length > 0 && header.Key.All(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_') && IsPlain(header.AsText())
            ? (header.Key, header.AsText())
            : throw header.Error("a header must be a name and one line of ASCII text.");

    private static TimeSpan? Seconds(Setting? setting) => setting is null ? null
        : setting.AsNumber() is >= 0.01 and <= 3600 and var seconds ? TimeSpan.FromSeconds(seconds)
        : throw setting.Error($"'{setting.Key}' must be from 0.01 to 3600 seconds, not '{setting.Text}'.");

    private static Rate ReadRate(Setting setting) =>
        setting.AsText().ToLowerInvariant().Split('/', StringSplitOptions.TrimEntries) is [var count, ("second" or "minute" or "hour") and var unit]
        && int.TryParse(count, NumberStyles.None, CultureInfo.InvariantCulture, out var requests) && requests > 0
            ? new Rate(requests, TimeSpan.FromSeconds(unit switch { "second" => 1, "minute" => 60, _ => 3600 }))
            : throw setting.Error($"'rate_limit' must be a number of requests a second, minute or hour, such as 60/minute; not '{setting.Text}'.");

    private void CheckMark(Setting setting, string text)
    {
        if (KeyVariable is null && KeyFile is null && text.Contains(KeyMark, StringComparison.Ordinal))
        {
            throw setting.Error($"'{setting.Key}' holds {KeyMark}, so the source needs 'key_env' or 'key_file'.");
        }
    }
}
