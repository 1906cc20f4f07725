using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Files;

/// <summary>Turns the new and changed files of one pull into batches. Several files are read at once.</summary>
internal sealed class FileReading(ReadOptions options, PullContext context, bool inFolder, TimeProvider time)
{
    /// <summary>A watched file that looks unfinished is waited for this long. Then it is a fault, or is read if it only may be cut.</summary>
    public static TimeSpan Patience { get; } = TimeSpan.FromMinutes(5);

    public FileOutcome Read(ListedFile file)
    {
        var waiting = context.Watching && file.Stamp.Age(time).Duration() < Patience;
        FileCursor? cursor = null;
        try
        {
            var bytes = inFolder && file.Stamp.Size == 0 ? [] : DataFile.Load(file.Path);
            if (context.Watching && FileStamp.Of(file.Path) != file.Stamp)
            {
                return Later($"{file.Path} is still being written.");
            }

            // Content that was seen before keeps its first vintage, or an old file would overrule newer ones.
            var hash = ContentHash.Of(bytes);
            var same = file.Cursor is null && file.NamedVintage is null ? context.Cursors.Values.Select(FileCursor.Parse).FirstOrDefault(other => other?.Hash == hash)
                : file.Cursor?.Hash == hash ? file.Cursor : null;
            cursor = new FileCursor(options.Fingerprint, file.Stamp.Size, file.Stamp.Modified, hash, same?.FirstSeen ?? context.Now.Ticks, same?.Delivered ?? "");
            if (same?.Settings == options.Fingerprint)
            {
                return new FileOutcome(new Batch(file.Name, cursor.ToString(), []), cursor);
            }

            var content = DataFile.Read(bytes, file.Path, options);
            if (file.NameFault is { } fault && content.Parts.Exists(part => part.Vintage is null))
            {
                throw fault;
            }

            if (content.MayBeCut && waiting)
            {
                return Later($"{file.Path} has no line end after its last value, which may be cut short.");
            }

            var deliveries = content.Deliveries(options, file.NamedVintage ?? new DateTime(cursor.FirstSeen, DateTimeKind.Utc));
            var delivered = deliveries.SelectMany(delivery => delivery.Series).Select(series => options.UnitColumn is null ? series.Id : Indicator(series.Id)).ToHashSet();
            cursor = cursor with { Delivered = FileCursor.Encode(options.Names.Tracked, delivered) };
            var named = deliveries.ConvertAll(delivery => delivery with { Origin = file.Name + delivery.Origin[file.Path.Length..] });
            return new FileOutcome(new Batch(file.Name, cursor.ToString(), named), cursor) { Warnings = content.Warnings, Content = content };
        }
        catch (InputException fault) when (waiting && fault.IsIncomplete())
        {
            return Later(fault.Message);
        }
        catch (InputException fault) when (inFolder && cursor is not null && FileNames.IsNote(file.Name, file.NamedVintage is not null, fault))
        {
            var isPlainNote = file.NamedVintage is null && file.Name.EndsWith(".txt", StringComparison.OrdinalIgnoreCase);
            return new FileOutcome(new Batch(file.Name, cursor.ToString(), []), null) { Warnings = isPlainNote ? [] : [$"{file.Path} holds no table of data, and is passed over."] };
        }
        catch (InputException fault)
        {
            return new FileOutcome(new Batch(file.Name, "", []) { Fault = fault.Message }, null);
        }
    }

    private static FileOutcome Later(string cause) => new(null, null) { Warnings = [$"{cause} It is left for a later firing."] };

    private string Indicator(string id) => options.Names.Tracked.FirstOrDefault(indicator => Core.Data.UnitSeries.UnitOf(id, indicator) is not null) ?? id;
}
