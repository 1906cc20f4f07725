using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources;
using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Layouts;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>Reads a pipeline's <c>series</c>: a list, or the path of a table with the same keys as its columns.</summary>
internal static class SeriesList
{
    private static readonly string[] Keys = ["id", "frequency", "transform", "name", "blocks", "group", "lag", "aggregation", "unfinished", "aliases"];

    public static List<SeriesSpec> Read(Setting? setting, string folder)
    {
        var entries = setting is null ? [] : setting.Text is null ? setting.AsList() : Rows(Table(setting, folder));
        if (entries.Count > Limits.Series)
        {
            throw Limits.Exceeded(setting!.Place, Limits.Series, "series");
        }

        var (series, places) = (new List<SeriesSpec>(), new Dictionary<string, Setting>());
        foreach (var entry in entries)
        {
            series.Add(One(entry.Entries is null ? throw entry.Error("each series must be a map, such as {id: GDP, frequency: quarterly, transform: pca}.") : SettingMaps.Keyed(entry, Keys)));
            foreach (var name in series[^1].Aliases.Prepend(series[^1].Id))
            {
                if (!places.TryAdd(name, entry))
                {
                    throw entry.Error($"duplicate series: '{name}' is already listed at {places[name].Place}.");
                }
            }
        }

        return series;
    }

    /// <summary>The first sheet, or the text, of a file that a setting names.</summary>
    public static Grid Table(Setting path, string folder)
    {
        var file = SourceFactory.Resolve(path, folder);
        return !File.Exists(file) ? throw path.Error($"'{path.Key}' names {file}, but there is no such file.")
            : DataFile.Grids(DataFile.Load(file), file).Find(grid => grid.Rows > 0) ?? throw new InputException($"{file}:1: the file is empty.");
    }

    private static SeriesSpec One(Setting entry)
    {
        var id = SeriesNames.Tidy(entry["id"]?.AsText() is { Length: > 0 } given ? given : throw entry.Error("a series needs an 'id'."));
        Setting Required(string key) => entry[key] ?? throw entry.Error($"the series {id} needs a '{key}'.");
        var frequency = SeriesWords.Frequency(Required("frequency"));
        return new SeriesSpec(id, frequency, SeriesWords.Transform(Required("transform")))
        {
            Name = entry["name"]?.AsText(),
            Group = entry["group"]?.AsText(),
            Blocks = [.. Words(entry["blocks"]).Distinct()],
            Aliases = entry["aliases"] is { Items: { } aliases } ? [.. aliases.Select(alias => alias.AsText())] : entry["aliases"]?.AsText().Split('|', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries) ?? [],
            Lag = entry["lag"] is { } lag ? (lag.Text?.Split('.', ',') is [var whole, "0" or "00"] ? lag with { Text = whole } : lag).AsInt(-12, 120) : null,
            Aggregation = entry["aggregation"] is { } aggregation ? SeriesWords.Aggregation(aggregation) : Aggregation.Mean,
            SkipsUnfinishedMonth = entry["unfinished"] is { } unfinished && (frequency < Frequency.Monthly
                ? unfinished.AsChoice("partial", "skip") == "skip"
                : throw unfinished.Error($"'unfinished' is for weekly and daily series, and {id} is {SeriesWords.Name(frequency)}.")),
        };
    }

    private static IEnumerable<string> Words(Setting? setting) =>
        setting?.AsList().SelectMany(item => item.AsText().Split([' ', ',', ';', '\t', '\u00A0'], StringSplitOptions.RemoveEmptyEntries)) ?? [];

    private static List<Setting> Rows(Grid grid)
    {
        var header = Enumerable.Range(0, Math.Min(grid.Rows, Headers.RowsSearched)).MaxBy(row => Headers.Keys(grid, row).Count(Keys.Contains));
        var keys = Headers.Keys(grid, header);
        keys = Array.ConvertAll(keys, key => Keys.Contains(key) || IsMistyped(key, keys) ? key : "");
        string Place(int row) => $"{grid.Name}:{grid.Line(row)}";
        SettingMaps.Keyed(new Setting("series", Place(header)) { Entries = [.. keys.Where(key => key.Length > 0).Select(key => new Setting(key, Place(header)))] }, Keys);
        if (Array.Find(Keys[..3], key => !keys.Contains(key)) is { } lacking)
        {
            throw grid.Error(header, 0, $"the table of series has no column '{lacking}'. It needs id, frequency and transform.");
        }

        var rows = new List<Setting>();
        for (var row = header + 1; row < grid.Rows; row++)
        {
            var (cells, place) = (grid.Texts(row), Place(row));
            var isNote = cells[0].StartsWith('#') || cells.SequenceEqual(grid.Texts(header))
                || (cells[0].AsSpan().ContainsAny(' ', ':') && grid.IsEmpty(row, Array.IndexOf(keys, "transform")) && (cells[0].Contains(':') || cells.Count(cell => cell.Length > 0) == 1));
            if (isNote)
            {
                continue;
            }

            if (cells.Skip(keys.Length).Any(cell => cell.Length > 0))
            {
                throw grid.Error(row, 0, $"the row has {cells.Length} cells and the header {keys.Length}. Put quotes around a text that holds '{grid.Delimiter}'.");
            }

            var entries = new List<Setting>();
            for (var column = 0; column < Math.Min(keys.Length, cells.Length); column++)
            {
                if (keys[column].Length > 0 && !IsMissing(keys[column], cells[column]))
                {
                    entries.Add(new Setting(keys[column], place) { Text = cells[column] });
                }
            }

            rows.Add(new Setting("series", place) { Entries = entries });
        }

        return rows;
    }

    // A table may have columns of the user's own, such as remarks, but one that nearly spells a key it lacks is a slip.
    private static bool IsMistyped(string column, string[] header) => column.Length >= 3 && Keys.Except(header).Any(key =>
        key.StartsWith(column, StringComparison.Ordinal) || (key.Length > 2 && column.StartsWith(key, StringComparison.Ordinal))
        || (key[0] == column[0] && Math.Abs(key.Length - column.Length) <= 1 && key.Except(column).Count() + column.Except(key).Count() <= (key.Length > 4 ? 2 : 1)));

    private static bool IsMissing(string key, string text) => text.Length == 0 || (key != "id" && text.ToUpperInvariant() is "NA" or "N/A" or "#N/A" or "NAN" or "NULL" or "-");
}
