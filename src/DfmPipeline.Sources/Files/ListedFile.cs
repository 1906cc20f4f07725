namespace DfmPipeline.Sources.Files;

/// <summary>A file's size and time of change, in ticks; the default for one that is not there.</summary>
internal readonly record struct FileStamp(long Size, long Modified)
{
    /// <summary>Of the file itself where the path is a link to it.</summary>
    public static FileStamp Of(string path)
    {
        try
        {
            var file = new FileInfo(path);
            file = file.LinkTarget is null ? file : file.ResolveLinkTarget(returnFinalTarget: true) as FileInfo;
            return file is { Exists: true } ? new FileStamp(file.Length, file.LastWriteTimeUtc.Ticks) : default;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return default;
        }
    }

    public TimeSpan Age(TimeProvider time) => TimeSpan.FromTicks(time.GetUtcNow().UtcTicks - Modified);
}

/// <summary>A file as a pull finds it.</summary>
internal sealed record ListedFile(string Path, string Name, FileStamp Stamp, FileCursor? Cursor)
{
    public DateTime? NamedVintage { get; init; }

    /// <summary>The same for files whose names differ only in their dates. An undated file is alone in its family.</summary>
    public string Family => NamedVintage is null ? Name : string.Concat(System.IO.Path.GetFileNameWithoutExtension(Name).Split("0123456789-_. ()".ToCharArray())).ToUpperInvariant();

    /// <summary>Why the date in its name cannot be read.</summary>
    public InputException? NameFault { get; init; }

    /// <summary>True when it is as its cursor remembers it, and need not be opened.</summary>
    public bool IsKnown { get; init; }
}

/// <summary>What came of a file: no batch where it is known or left for later, and no cursor where it was not read.</summary>
internal sealed record FileOutcome(Batch? Batch, FileCursor? Cursor)
{
    public List<string> Warnings { get; init; } = [];

    /// <summary>Null unless a table was read from it in this pull.</summary>
    public Reading.FileContent? Content { get; init; }
}
