using System.IO.Enumeration;
using System.Runtime.CompilerServices;
using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Files;

/// <summary>One file, or the files of a folder, each read once for each content it has.</summary>
/// <param name="pattern">Limits a folder's files by name, with * and ?.</param>
internal sealed class FileSource(string key, string path, bool isFolder, string? pattern, ReadOptions options) : ISource
{
    private const int LookAhead = 4;

    public string Key => key;

    /// <summary>How long a watched file must have been left alone.</summary>
    public TimeSpan SettleTime { get; init; } = TimeSpan.FromSeconds(2);

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public async IAsyncEnumerable<Batch> PullAsync(PullContext context, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var files = List(context);
        foreach (var family in context.Until is null ? [] : files.Where(file => file.NamedVintage > context.Until).GroupBy(file => file.Family).ToList())
        {
            // A name dates only data without vintages of their own. One file answers for those named like it.
            files = HasOwnVintages(family.First()) ? files : files.FindAll(file => !(file.NamedVintage > context.Until && file.Family == family.Key));
        }

        if (context.Watching)
        {
            await SettleAsync(files, context, cancellation);
        }

        var reader = new FileReading(options, context, isFolder, Time);
        var absences = new AbsentSeries(options);
        var reading = new Queue<Task<FileOutcome>>();
        var due = new Queue<ListedFile>(files.Where(file => !file.IsKnown));
        foreach (var file in files)
        {
            cancellation.ThrowIfCancellationRequested();
            while (reading.Count < LookAhead && due.TryDequeue(out var next))
            {
                reading.Enqueue(Task.Run(() => reader.Read(next), cancellation));
            }

            var outcome = file.IsKnown ? new FileOutcome(null, file.Cursor) : await reading.Dequeue();
            outcome.Warnings.ForEach(context.Warn);
            absences.Next(file, outcome, context.Warn);
            if (outcome.Batch is { } batch)
            {
                yield return batch;
            }
        }
    }

    // Dated files by date, then the others as they were written.
    private List<ListedFile> List(PullContext context)
    {
        var files = new List<ListedFile>();
        try
        {
            foreach (var entry in isFolder ? Directory.GetFiles(path) : [path])
            {
                var name = Path.GetFileName(entry);
                if (isFolder && !(FileNames.IsData(name) && (pattern is null || FileSystemName.MatchesSimpleExpression(pattern, name))))
                {
                    continue;
                }

                var file = Dated(new ListedFile(entry, name, FileStamp.Of(entry), FileCursor.Parse(context.Cursors.GetValueOrDefault(name))));
                files.Add(file with { IsKnown = file.Cursor is { } cursor && cursor.Settings == options.Fingerprint && new FileStamp(cursor.Size, cursor.Modified) == file.Stamp });
            }
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new SourceException(
                File.Exists(path) ? $"{path}: this is a file, not a folder. Use 'kind: file'." : fault is DirectoryNotFoundException ? $"{path}: there is no such folder." : $"{path}: cannot be listed: {fault.Message}",
                new InputException(fault.Message, fault));
        }

        static long Rank(ListedFile file) => file.NamedVintage?.Ticks ?? (DateTime.MaxValue.Ticks + file.Stamp.Modified);
        files.Sort((a, b) => Rank(a) != Rank(b) ? Rank(a).CompareTo(Rank(b))
            : string.CompareOrdinal(Path.GetFileNameWithoutExtension(a.Name), Path.GetFileNameWithoutExtension(b.Name)) is not 0 and var order ? order
            : string.CompareOrdinal(a.Name, b.Name));
        return files;
    }

    private bool HasOwnVintages(ListedFile file)
    {
        try
        {
            return DataFile.Read(DataFile.Load(file.Path), file.Path, options).Parts.Exists(part => part.Vintage is not null);
        }
        catch (InputException)
        {
            // A fault in a later file does not touch what was known before it.
            return false;
        }
    }

    private ListedFile Dated(ListedFile file)
    {
        try
        {
            return isFolder && options.Vintage is null ? file with { NamedVintage = VintageText.InFileName(file.Path, options.DateOrder) } : file;
        }
        catch (InputException fault)
        {
            return file with { NameFault = fault };
        }
    }

    // A file that has just arrived is taken at this firing if it stays as it is for a moment.
    private async Task SettleAsync(List<ListedFile> files, PullContext context, CancellationToken cancellation)
    {
        if (!files.Exists(file => !file.IsKnown && file.Stamp.Age(Time) < SettleTime))
        {
            return;
        }

        await Task.Delay(SettleTime, Time, cancellation);
        foreach (var file in files.FindAll(file => !file.IsKnown && FileStamp.Of(file.Path) != file.Stamp))
        {
            context.Warn($"{file.Path} is still being written, and is left for the next firing.");
            files.Remove(file);
        }
    }
}
