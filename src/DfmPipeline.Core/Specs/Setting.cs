using System.Globalization;

namespace DfmPipeline.Core.Specs;

/// <summary>
/// A node of the pipeline file: text, a list or a map. It knows its place, so whoever reads it can say where a fault is.
/// </summary>
/// <param name="Key">The key it stands under, for messages.</param>
/// <param name="Place">Such as <c>gdp.yaml:12</c>; empty when it comes from code.</param>
internal sealed record Setting(string Key, string Place)
{
    public string? Text { get; init; }

    public IReadOnlyList<Setting>? Items { get; init; }

    /// <summary>A map's entries in the file's order, each under its <see cref="Key"/>.</summary>
    public IReadOnlyList<Setting>? Entries { get; init; }

    /// <summary>A map's entry, or null.</summary>
    public Setting? this[string key] => Entries?.FirstOrDefault(entry => entry.Key == key);

    /// <summary>Builds a map in code. A value is a number, text, a sequence of values, or another map.</summary>
    public static Setting Map(params (string Key, object Value)[] entries) =>
        new("", "") { Entries = [.. entries.Select(entry => From(entry.Key, entry.Value))] };

    /// <summary>The same map with these entries added or replaced.</summary>
    public Setting With(params (string Key, object Value)[] entries) => this with
    {
        Entries = [.. (Entries ?? []).Where(old => entries.All(entry => entry.Key != old.Key)), .. Map(entries).Entries!],
    };

    public InputException Error(string cause) => new(Place.Length == 0 ? cause : $"{Place}: {cause}");

    public string AsText() => Text ?? throw Error($"'{Key}' must be a single value, not a list or a map.");

    public int AsInt(int least = int.MinValue, int most = int.MaxValue) =>
        int.TryParse(AsText(), NumberStyles.Integer, CultureInfo.InvariantCulture, out var value) && value >= least && value <= most
            ? value
            : throw Error($"'{Key}' must be a whole number{(least == int.MinValue ? "" : most == int.MaxValue ? $" of at least {least}" : $" from {least} to {most}")}, not '{Text}'.");

    public double AsNumber() => double.TryParse(AsText(), NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value)
        ? value
        : throw Error($"'{Key}' must be a number, not '{Text}'.");

    public double AsPositive() => AsNumber() is > 0 and var value ? value : throw Error($"'{Key}' must be above zero, not '{Text}'.");

    public bool AsBool() => AsChoice("true", "false", "yes", "no") is "true" or "yes";

    /// <summary>One of the choices, in any letter case.</summary>
    public string AsChoice(params string[] choices) =>
        Array.Find(choices, choice => choice.Equals(AsText().Trim(), StringComparison.OrdinalIgnoreCase))
        ?? throw Error($"'{Key}' must be one of {string.Join(", ", choices)}; not '{Text}'.");

    /// <summary>A list's items; anything else is a list of one.</summary>
    public IReadOnlyList<Setting> AsList() => Items ?? [this];

    public IReadOnlyList<Setting> AsMap() => Entries ?? throw Error($"'{Key}' must be a map of keys and values.");

    /// <summary>Refuses a map's unknown key, naming the nearest valid one.</summary>
    public void AllowKeys(IReadOnlyCollection<string> valid)
    {
        if (AsMap().FirstOrDefault(entry => !valid.Contains(entry.Key)) is { } unknown)
        {
            throw unknown.Error($"unknown key '{unknown.Key}'. Did you mean '{Spelling.Nearest(unknown.Key, valid)}'?");
        }
    }

    /// <summary>The content without its layout or place, so that equal settings read the same.</summary>
    public string Canonical() =>
        Entries is not null ? $"{{{string.Join(',', Entries.Select(entry => $"{entry.Key}:{entry.Canonical()}").Order(StringComparer.Ordinal))}}}"
        : Items is not null ? $"[{string.Join(',', Items.Select(item => item.Canonical()))}]"
        : Text ?? "";

    private static Setting From(string key, object value) => value switch
    {
        Setting setting => setting with { Key = key },
        string text => new Setting(key, "") { Text = text },
        System.Collections.IEnumerable items => new Setting(key, "") { Items = [.. items.Cast<object>().Select(item => From(key, item))] },
        _ => new Setting(key, "") { Text = Convert.ToString(value, CultureInfo.InvariantCulture) },
    };
}
