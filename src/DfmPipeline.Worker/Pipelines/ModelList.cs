using DfmPipeline.Core.Specs;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>Reads a pipeline's <c>models</c> as far as their shape and names. Each method checks its own keys.</summary>
internal static class ModelList
{
    public static List<ModelSpec> Read(Setting root, string folder)
    {
        if (root["models"] is not { } setting)
        {
            return [new ModelSpec(ModelSpec.Default, new Setting("models", root.Place) { Entries = [new Setting("name", root.Place) { Text = ModelSpec.Default }] })];
        }

        var models = new List<ModelSpec>();
        foreach (var item in setting.AsList())
        {
            var map = item.Entries is null ? throw item.Error("each model must be a map, such as {name: default}.") : SettingMaps.Keyed(item);
            var name = map["name"]?.AsText() is { Length: > 0 } given ? given : throw map.Error("a model needs a 'name'.");
            if (models.Find(model => model.Name == name) is { } twin)
            {
                throw map.Error($"duplicate model: '{name}' is already the name of the one at {twin.Settings.Place}.");
            }

            models.Add(new ModelSpec(name, map with { Entries = [.. map.AsMap().Select(entry => IsTablePath(entry) ? Inlined(entry, folder) : entry)] }));
        }

        return models.Count > 0 ? models : throw setting.Error("'models' lists none. Leave the key out to get the recommended model.");
    }

    public static IEnumerable<Setting> TablePaths(Setting root) => root["models"]?.AsList().SelectMany(model => SettingMaps.Keyed(model).AsMap()).Where(IsTablePath) ?? [];

    /// <summary>The series with their blocks spelt as the models spell them.</summary>
    public static List<SeriesSpec> WithModelsBlocks(List<SeriesSpec> series, List<ModelSpec> models)
    {
        var spelling = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (var block in models.SelectMany(model => model.Settings["factors"]?.Entries ?? []).Select(entry => entry.Key).Concat(series.SelectMany(one => one.Blocks)))
        {
            spelling.TryAdd(block, block);
        }

        return series.ConvertAll(one => one with { Blocks = [.. one.Blocks.Select(block => spelling[block]).Distinct()] });
    }

    private static bool IsTablePath(Setting entry) => entry is { Key: "coordinates" or "distances", Text: not null };

    // Methods do no I/O, so they get a table's rows in place of its path.
    private static Setting Inlined(Setting path, string folder)
    {
        var grid = SeriesList.Table(path, folder);
        Setting Row(int row)
        {
            var node = new Setting(path.Key, $"{grid.Name}:{grid.Line(row)}");
            return node with { Items = [.. grid.Texts(row).Select(text => node with { Text = grid.Delimiter == ';' && IsDecimalComma(text) ? text.Replace(',', '.') : text })] };
        }

        return path with { Text = null, Items = [.. Enumerable.Range(0, grid.Rows).Select(Row)] };
    }

    private static bool IsDecimalComma(string text) => text.All(next => char.IsAsciiDigit(next) || next is ',' or '-');
}
