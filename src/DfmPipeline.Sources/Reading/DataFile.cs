using DfmPipeline.Core.Intake;
using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Layouts;

namespace DfmPipeline.Sources.Reading;

/// <summary>The one entry to every reader. A file's kind is told from its content, never from its name.</summary>
internal static class DataFile
{
    /// <summary>Reads a table, a workbook, an ALFRED reply, or a zip or gzip of them.</summary>
    /// <param name="name">Names the file in messages and as the deliveries' origin, so it must hold no secret.</param>
    /// <exception cref="InputException">The bytes are not sound data, or pass a limit.</exception>
    public static FileContent Read(byte[] bytes, string name, ReadOptions options)
    {
        var content = new FileContent();
        Read(bytes, name, options, content, new Unpacker());
        CheckSize(content, name);
        return content;
    }

    /// <summary>Takes in a stream to its end, refusing it as soon as it passes the limit on file size.</summary>
    public static async Task<byte[]> BufferAsync(Stream stream, string name, CancellationToken cancellation)
    {
        var (bytes, length) = (new byte[1 << 16], 0);
        while (await stream.ReadAsync(bytes.AsMemory(length), cancellation) is > 0 and var count)
        {
            if ((length += count) == bytes.Length)
            {
                Array.Resize(ref bytes, length > Limits.FileBytes ? throw Limits.TooLarge(name, Limits.FileBytes) : length >= Limits.FileBytes / 2 ? Limits.FileBytes + 1 : 2 * length);
            }
        }

        return bytes[..length];
    }

    /// <summary>A file's bytes, even while another program has it open.</summary>
    public static byte[] Load(string path, int limit = Limits.FileBytes)
    {
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
            if (!stream.CanSeek)
            {
                return BufferAsync(stream, path, CancellationToken.None).GetAwaiter().GetResult() is var piped && piped.Length <= limit ? piped : throw Limits.TooLarge(path, limit);
            }

            var bytes = GC.AllocateUninitializedArray<byte>(stream.Length is var length && length <= limit ? (int)length : throw Limits.TooLarge(path, limit));
            stream.ReadExactly(bytes);
            return bytes;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                fault is FileNotFoundException or DirectoryNotFoundException ? $"{path}: there is no such file."
                : Directory.Exists(path) ? $"{path}: this is a folder, and a file is needed."
                : $"{path}: cannot be read: {fault.Message}",
                fault);
        }
    }

    /// <summary>The cells of a text file, or of each sheet of a workbook, for tables that are not data.</summary>
    public static List<Grid> Grids(byte[] bytes, string name) => IsWorkbook(bytes, name, new Unpacker())
        ? [.. Workbook.Read(bytes, name, null).Select(sheet => sheet.Grid)]
        : [DelimitedText.Split(TextDecoder.ToUtf8(bytes, null, out _), name)];

    internal static void Read(byte[] bytes, string name, ReadOptions options, FileContent content, Unpacker unpacker)
    {
        if (IsWorkbook(bytes, name, unpacker))
        {
            ReadSheets(Workbook.Read(bytes, name, options.Sheet), name, options, content);
        }
        else if (Unpacker.IsZip(bytes) || Unpacker.IsGzip(bytes))
        {
            unpacker.ReadMembers(bytes, name, options, content);
        }
        else
        {
            ReadText(bytes, name, options, content);
        }
    }

    private static bool IsWorkbook(byte[] bytes, string name, Unpacker unpacker) =>
        bytes is [0xD0, 0xCF, 0x11, 0xE0, ..] || (Unpacker.IsZip(bytes) && unpacker.IsWorkbook(bytes, name));

    private static void ReadText(byte[] bytes, string name, ReadOptions options, FileContent content)
    {
        var text = TextDecoder.ToUtf8(bytes, options.Encoding, out var guessed);
        var start = TextDecoder.Trim(text, out _);
        if (start.IsEmpty || text[^1] == 0)
        {
            throw ReadFaults.Incomplete($"{name}: the file {(start.IsEmpty ? "is empty" : "ends in zero bytes: it is incomplete, or not text")}.");
        }

        if (text.AsSpan().Contains((byte)0) || start is [(byte)'<', (byte)'!' or (byte)'?' or (byte)'h' or (byte)'H', ..] || start.StartsWith("%PDF"u8))
        {
            throw ReadFaults.NoTable($"{name}: this is {(start[0] == '<' ? "an HTML or XML page" : "a binary file")}, not CSV, a workbook or ALFRED JSON.");
        }

        if (start[0] == '{')
        {
            AlfredJson.Read(text, name, options, content);
            return;
        }

        var before = content.Parts.Count;
        Tables.Read(DelimitedText.Split(text, name, options.Delimiter), options, content);
        if (guessed && content.Parts.Skip(before).SelectMany(part => part.Series).FirstOrDefault(series => !System.Text.Ascii.IsValid(series.Id) && options.Names.Listed(series.Id) is null) is { } odd)
        {
            content.Warnings.Add($"{name} is not UTF-8 and was read as windows-1252. If '{odd.Id}' looks wrong, set the source's 'encoding' key.");
        }
    }

    // Sheets without a table are notes. Several tables are read together, as a monthly and a quarterly sheet are meant to be.
    private static void ReadSheets(List<(string Sheet, Grid Grid)> sheets, string name, ReadOptions options, FileContent content)
    {
        var named = sheets.FindAll(sheet => sheet.Sheet.Trim().Equals("data", StringComparison.OrdinalIgnoreCase));
        var sheetOf = new Dictionary<string, string>();
        var (first, found) = (content.Parts.Count, false);
        InputException? none = null;
        foreach (var (sheet, grid) in sheets)
        {
            var before = content.Parts.Count;
            try
            {
                Tables.Read(grid, options, content);
                found = true;
            }
            catch (InputException fault) when (fault.IsNoTable())
            {
                none ??= fault;
            }
            catch (InputException fault) when (sheets.Count > 1)
            {
                if (named.Count == 0 || named[0].Sheet == sheet)
                {
                    throw new InputException($"{fault.Message} The source's 'sheet' key reads one sheet alone.", fault);
                }

                content.Warnings.Add($"{fault.Message} The sheet is passed over.");
            }

            foreach (var series in sheets.Count == 1 ? [] : content.Parts.Skip(before).SelectMany(part => part.Series))
            {
                if (!sheetOf.TryAdd(series.Id, sheet) && sheetOf[series.Id] != sheet && options.Names.Match(series.Id) is not { IsNeeded: false })
                {
                    throw new InputException($"{name}: {series.Id} is on the sheets '{sheetOf[series.Id]}' and '{sheet}'. Choose one with the source's 'sheet' key.");
                }
            }
        }

        if (!found && content.Parts.Count == first)
        {
            throw none ?? ReadFaults.NoTable($"{name}: the workbook has no visible sheet.");
        }
    }

    private static void CheckSize(FileContent content, string name)
    {
        var spans = new Dictionary<string, int[]>();
        foreach (var part in content.Parts)
        {
            foreach (SeriesDelivery series in part.Series)
            {
                var (first, last) = (series.Periods[0].Ordinal, series.Periods[^1].Ordinal);
                var span = spans.GetValueOrDefault(series.Id) ?? (spans[series.Id] = [first, last]);
                (span[0], span[1]) = (Math.Min(span[0], first), Math.Max(span[1], last));
            }
        }

        if (spans.Count > Limits.Series)
        {
            throw Limits.Exceeded(name, Limits.Series, "series");
        }

        var spanned = 0L;
        foreach (var span in spans.Values)
        {
            spanned += span[1] - span[0];
        }

        if (spanned > Limits.SpannedPeriods)
        {
            throw Limits.Exceeded(name, Limits.SpannedPeriods, "periods spanned by all series together");
        }
    }
}
