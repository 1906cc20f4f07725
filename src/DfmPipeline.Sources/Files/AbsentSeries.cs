using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Files;

/// <summary>Follows a pull's files in order, and names the series that a table lacks although earlier ones had them.</summary>
internal sealed class AbsentSeries(ReadOptions options)
{
    private readonly HashSet<string> reported = [];
    private readonly Dictionary<string, HashSet<string>> byFamily = [];

    /// <summary>A series that stays away is warned of once in a pull.</summary>
    public void Next(ListedFile file, FileOutcome outcome, Action<string> warn)
    {
        if (outcome.Cursor is null)
        {
            return;
        }

        var expected = byFamily.GetValueOrDefault(file.Family) ?? (byFamily[file.Family] = []);
        expected.UnionWith(file.Cursor?.Settings == options.Fingerprint ? file.Cursor.Series(options.Names.Tracked) : []);
        if (outcome.Content is not { } content)
        {
            return;
        }

        var delivered = outcome.Cursor.Series(options.Names.Tracked).ToHashSet();
        var isTable = content.Parts.TrueForAll(part => part.Series[0].IsHistory);
        List<string> absent = isTable ? [.. expected.Where(id => !delivered.Contains(id) && !content.EmptyColumns.Contains(id)).Order(StringComparer.Ordinal)] : [];
        expected.UnionWith(delivered);
        reported.ExceptWith(delivered);
        Report(absent, "has no column for");
        Report(content.EmptyColumns, "has a wholly empty column for");

        void Report(List<string> ids, string what)
        {
            if (ids.FindAll(reported.Add) is { Count: > 0 } fresh)
            {
                warn($"{file.Path} {what} {string.Join(", ", fresh)}; any earlier values stand.");
            }
        }
    }
}
