using System.Security.Cryptography;
using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pipelines;
using DfmPipeline.Worker.Running;
using Microsoft.Extensions.Logging;

namespace DfmPipeline.Worker.Hosting;

/// <summary>The last good version of a pipeline file.</summary>
/// <param name="Digest">Of the content of the file and of those read with it.</param>
internal sealed record LoadedPipeline(Pipeline Pipeline, string Path, string Digest);

/// <summary>
/// The pipelines that a worker serves. Files are polled and compared by content, as change events and times
/// are not to be trusted on network and Kubernetes volumes. One thread refreshes; any may read.
/// </summary>
internal sealed class PipelineRegistry(IReadOnlyList<string> paths, ILogger log)
{
    private readonly string[] roots = [.. paths.Select(path => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path))).Distinct()];
    private readonly Dictionary<string, LoadedPipeline> good = [];
    private readonly Dictionary<string, string> errors = [];
    private HashSet<string> absent = [];

    /// <summary>By name.</summary>
    public IReadOnlyDictionary<string, LoadedPipeline> Pipelines { get; private set; } = new Dictionary<string, LoadedPipeline>();

    /// <summary>Why each invalid file is so.</summary>
    public IReadOnlyList<string> Errors { get; private set; } = [];

    /// <summary>A file, or the YAML files directly in a folder.</summary>
    public static IEnumerable<string> FilesAt(string path) => Directory.Exists(path)
        ? Directory.EnumerateFiles(path)
            .Where(file => Path.GetExtension(file).ToLowerInvariant() is ".yaml" or ".yml" && Path.GetFileName(file)[0] is not ('.' or '~' or '#'))
            .Order(StringComparer.Ordinal)
        : File.Exists(path) ? [path] : [];

    /// <summary>Reads the files for the first time. One that is named must be valid; in a folder, one that is valid is enough.</summary>
    public void Load()
    {
        if (paths.FirstOrDefault(path => !Path.Exists(path)) is { } missing)
        {
            throw new InputException($"{missing}: there is no such pipeline file or folder.");
        }

        Scan();
        if (errors.FirstOrDefault(error => good.Count == 0 || roots.Contains(error.Key)).Value is { } fatal)
        {
            throw new InputException(fatal);
        }

        Report([]);
    }

    public void Refresh()
    {
        var known = Errors;
        Scan();
        Report(known);
    }

    /// <summary>Whether a file at this path would be ours and is gone or now defines another pipeline.</summary>
    public bool HasDropped(string path) => !errors.ContainsKey(path)
        && (roots.Contains(path) || (Path.GetDirectoryName(path) is { } folder && roots.Contains(folder) && !errors.ContainsKey(folder)));

    private static string DigestOf(Pipeline pipeline)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var file in pipeline.Files)
        {
            hash.AppendData(File.Exists(file) ? File.ReadAllBytes(file) : []);
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset());
    }

    private void Report(IReadOnlyList<string> known)
    {
        foreach (var error in Errors.Except(known))
        {
            log.PipelineFileInvalid(error);
        }
    }

    private void Scan()
    {
        errors.Clear();
        var files = roots.SelectMany(List).Distinct().ToList();

        // An editor may remove a file for a moment as it saves, so a pipeline goes only when it is missed twice.
        var missed = good.Keys.Except(files).Where(file => !errors.ContainsKey(Path.GetDirectoryName(file)!)).ToHashSet();
        foreach (var file in missed.Intersect(absent))
        {
            good.Remove(file);
        }

        absent = missed;
        files.ForEach(Read);
        Pipelines = good.Values.ToDictionary(loaded => loaded.Pipeline.Name);
        Errors = [.. errors.Values.Select(Sql.Storable)];
    }

    private List<string> List(string root)
    {
        try
        {
            // A folder that has vanished is more likely a lost volume than a wish to retire all its pipelines.
            return Path.Exists(root) || !good.Keys.Any(file => Path.GetDirectoryName(file) == root)
                ? [.. FilesAt(root)]
                : throw new DirectoryNotFoundException("the folder is gone.");
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            errors[root] = $"{root}: {fault.Message}";
            return [];
        }
    }

    private void Read(string file)
    {
        try
        {
            if (good.TryGetValue(file, out var last) && DigestOf(last.Pipeline) == last.Digest)
            {
                return;
            }

            // Hashed before the load that counts, so that an edit in between is seen at the next refresh.
            var digest = DigestOf(PipelineFile.Load(file));
            var pipeline = PipelineFile.Load(file);
            OneShot.Validate(pipeline, []);
            if (good.Values.FirstOrDefault(other => other.Path != file && other.Pipeline.Name == pipeline.Name) is { } twin)
            {
                // Where the other file is gone, this is the same one renamed.
                _ = absent.Contains(twin.Path) ? good.Remove(twin.Path) : throw new InputException($"{file}: the name '{pipeline.Name}' is taken by {twin.Path}.");
            }

            good[file] = new LoadedPipeline(pipeline, file, digest);
        }
        catch (Exception fault)
        {
            errors[file] = fault is InputException ? fault.Message : $"{file}: {fault.Message}";
        }
    }
}
