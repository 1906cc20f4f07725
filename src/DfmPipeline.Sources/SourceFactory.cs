using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Files;
using DfmPipeline.Sources.Reading;
using DfmPipeline.Sources.Services;

namespace DfmPipeline.Sources;

/// <summary>One entry of a pipeline's <c>sources</c>, with what its kind needs to make the source.</summary>
/// <param name="Setting">The entry's whole map.</param>
/// <param name="Options">The keys that every kind takes, already checked.</param>
/// <param name="Series">The series that the pipeline lists.</param>
/// <param name="Folder">The pipeline file's folder, which paths are relative to.</param>
internal sealed record SourceEntry(string Kind, Setting Setting, ReadOptions Options, IReadOnlyList<SeriesSpec> Series, string Folder)
{
    /// <summary>Refuses any key but these and the common ones.</summary>
    public void AllowKeys(params string[] own) => Setting.AllowKeys(["kind", "name", .. own, .. ReadOptions.Keys]);

    public Setting Required(string key) => Setting[key] ?? throw Setting.Error($"a source of kind {Kind} needs '{key}'.");

    /// <summary>The source's <c>name</c> if it has one, else its kind and what it points at.</summary>
    public string Key(string target) => Setting["name"]?.AsText() ?? $"{Kind}:{target}";
}

/// <summary>Makes the sources that a pipeline file describes.</summary>
internal static class SourceFactory
{
    public static (ISource Source, ReadOptions Options) Create(Setting setting, IReadOnlyList<SeriesSpec> series, string folder)
    {
        if (setting.AsMap().All(entry => entry.Key != "kind"))
        {
            throw setting.AsMap().FirstOrDefault(entry => Spelling.Nearest(entry.Key, ["kind", "name", "path", "url", .. ReadOptions.Keys]) == "kind") is { } mistyped
                ? mistyped.Error($"unknown key '{mistyped.Key}'. Did you mean 'kind'?")
                : setting.Error("a source needs a 'kind': folder, file, http, fred or sdmx.");
        }

        var kind = setting["kind"]!.AsChoice("folder", "file", "http", "fred", "sdmx");
        if (kind is not ("folder" or "file"))
        {
            var service = new SourceEntry(kind, setting, ReadOptions.From(setting, series), series, folder);
            return (ServiceSources.Create(service), service.Options);
        }

        var entry = new SourceEntry(kind, setting, new ReadOptions(), series, folder);
        entry.AllowKeys(kind == "folder" ? ["path", "pattern"] : ["path"]);
        var options = ReadOptions.From(setting, series);
        var pattern = setting["pattern"]?.AsText();
        var written = entry.Required("path").AsText().Replace('\\', '/').TrimEnd('/');
        var key = entry.Key((written.StartsWith("./", StringComparison.Ordinal) ? written[2..] : written) + (pattern is null ? "" : $"/{pattern}"));
        return (new FileSource(key, Resolve(entry.Required("path"), folder), kind == "folder", pattern, options), options);
    }

    /// <summary>A path in the pipeline file, with either kind of slash, as short as it can be written from the working folder.</summary>
    public static string Resolve(Setting path, string folder)
    {
        var text = path.AsText().Replace('\\', '/');
        if (text.Length == 0 || text.Contains('\0'))
        {
            throw path.Error($"'{path.Key}' must be a path.");
        }

        var full = Path.GetFullPath(text.StartsWith("~/", StringComparison.Ordinal)
            ? Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), text[2..])
            : Path.Combine(folder, text));
        return Path.IsPathRooted(folder) || Path.IsPathRooted(text) ? full : Path.GetRelativePath(".", full);
    }
}
