using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>A pipeline file to be printed. Without targets it is a panel.</summary>
internal sealed record PipelineDraft(string Name, List<Setting> Sources, List<SeriesSpec> Series, List<string> Targets)
{
    public Period? Start { get; init; }

    /// <summary>Why a series cannot be used, by id. Its line is printed as a comment.</summary>
    public Dictionary<string, string> Unusable { get; init; } = [];

    public void WriteTo(Terminal terminal)
    {
        terminal.Line("# A draft: review each transform and lag, then run 'dfm check' on this file.");
        terminal.Line($"name: {Scalar(Name)}");
        terminal.Line("schedule: \"0 * * * *\"");
        terminal.Line("sources:");
        foreach (var source in Sources)
        {
            terminal.Line($"  - {Flow(source)}{(source["vintage"] is null ? "" : "  # the vintage is a guess; remove it if the file is kept up to date")}");
        }

        terminal.Line("series:");
        foreach (var series in Series)
        {
            terminal.Line(Unusable.TryGetValue(series.Id, out var reason) ? $"  # - {Flow(Map(series))}  # {Escaped(reason)}" : $"  - {Flow(Map(series))}");
        }

        if (Start is { } start)
        {
            terminal.Line($"start: {start}");
        }

        if (Targets.Count > 0)
        {
            terminal.Line($"targets: [{string.Join(", ", Targets.Select(Scalar))}]");
        }

        terminal.Line("models:");
        terminal.Line(Targets.Count > 0 ? "  - {name: default}" : "  - {name: index, method: panel}");
        if (Series.SelectMany(series => series.Blocks).Distinct().ToList() is { Count: > 0 } blocks)
        {
            terminal.Line($"  - {{name: blocks, method: em, factors: {{{string.Join(", ", blocks.Select(block => $"{Scalar(block)}: 1"))}}}, lags: 1, errors: ar1}}");
        }
    }

    private static Setting Map(SeriesSpec series)
    {
        (string Key, object? Value)[] entries =
        [
            ("id", series.Id), ("frequency", SeriesWords.Name(series.Frequency)), ("transform", Transforms.Name(series.Transform)),
            ("aggregation", series.Frequency < Frequency.Monthly ? "mean" : null), ("lag", series.Lag),
            ("blocks", series.Blocks.Count > 0 ? string.Join(' ', series.Blocks) : null), ("group", series.Group), ("name", series.Name),
        ];
        return Setting.Map([.. entries.Where(entry => entry.Value is not null).Select(entry => (entry.Key, entry.Value!))]);
    }

    private static string Flow(Setting setting) =>
        setting.Entries is { } entries ? $"{{{string.Join(", ", entries.Select(entry => $"{entry.Key}: {Flow(entry)}"))}}}"
        : setting.Items is { } items ? $"[{string.Join(", ", items.Select(Flow))}]"
        : Scalar(setting.AsText());

    private static string Scalar(string text) =>
        text is [not (' ' or '-' or '.'), ..] and not [.., ' '] && text.All(next => char.IsAsciiLetterOrDigit(next) || next is '_' or '-' or '.' or '/' or ' ')
        && text.ToUpperInvariant() is not ("NULL" or "TRUE" or "FALSE" or "YES" or "NO" or "ON" or "OFF")
            ? text
            : $"\"{Escaped(text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal))}\"";

    // YAML takes some of these for line ends, and refuses others.
    private static string Escaped(string text) =>
        string.Concat(text.Select(next => char.IsControl(next) || next is '\u2028' or '\u2029' or '\u00A0' or '\u200B' or >= '\uFEFF' ? $"\\u{(int)next:x4}" : next.ToString()));
}
