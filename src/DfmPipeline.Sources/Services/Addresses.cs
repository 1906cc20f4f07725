using DfmPipeline.Core.Specs;

namespace DfmPipeline.Sources.Services;

/// <summary>Web addresses in a pipeline file, and how they are shown.</summary>
internal static class Addresses
{
    // Any other parameter may be a token that someone wrote into the address.
    private static readonly string[] Telling = ["id=", "series_id=", "uri=", "vintage_date="];

    /// <summary>Returns the text if it is an address that may be asked. Messages never quote it.</summary>
    public static string Checked(Setting setting, string text) =>
        !Uri.TryCreate(text, UriKind.Absolute, out var address) || address.Scheme is not ("http" or "https")
            ? throw setting.Error($"'{setting.Key}' must be an address that begins with https:// or http://{(setting.Key == "base_url" ? "" : ", unless the source has a 'base_url'")}.")
            : address.UserInfo.Length > 0
            ? throw setting.Error($"'{setting.Key}' must not hold a user or a password. Send them in 'headers', from 'key_env' or 'key_file'.")
            : text;

    /// <summary>The address for messages and tables, with only those parameters that say which data it holds.</summary>
    public static string Show(string address)
    {
        var parts = address.Split('#')[0].Split('?', 2);
        var kept = parts.Skip(1).SelectMany(query => query.Split('&')).Where(pair => Array.Exists(Telling, name => pair.StartsWith(name, StringComparison.Ordinal))).ToList();
        return kept.Count == 0 ? parts[0] : $"{parts[0]}?{string.Join('&', kept)}";
    }

    /// <summary>Adds the parameters that have a value.</summary>
    public static string With(string address, params (string Name, string? Value)[] parameters) => parameters
        .Where(parameter => parameter.Value is not null)
        .Aggregate(address, (text, parameter) => $"{text}{(text.Contains('?') ? '&' : '?')}{parameter.Name}={Uri.EscapeDataString(parameter.Value!)}");
}
