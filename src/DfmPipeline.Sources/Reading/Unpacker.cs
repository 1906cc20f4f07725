using System.IO.Compression;
using DfmPipeline.Sources.Cells;

namespace DfmPipeline.Sources.Reading;

/// <summary>Opens one file's zip and gzip layers, in memory and within the limits.</summary>
internal sealed class Unpacker
{
    private const int SmallPartBytes = 4 << 20;

    private long unpacked;
    private int members;
    private int depth;

    public static bool IsZip(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [(byte)'P', (byte)'K', 5, 6, ..];

    public static bool IsGzip(byte[] bytes) => bytes is [0x1F, 0x8B, ..];

    public bool IsWorkbook(byte[] zip, string name) => Guarded(name, () =>
    {
        using var archive = Open(zip, name);
        if (!archive.Entries.Any(entry => entry.FullName.Replace('\\', '/').StartsWith("xl/workbook.", StringComparison.OrdinalIgnoreCase)))
        {
            return false;
        }

        foreach (var entry in archive.Entries)
        {
            // Sheets are streamed; the other parts, such as the shared text, are held in memory.
            var limit = entry.FullName.Contains("worksheets", StringComparison.OrdinalIgnoreCase) ? Limits.FileBytes : Limits.WorkbookPartBytes;
            Count(entry.Length <= limit ? entry.Length : throw Limits.TooLarge(name, limit, $"the unpacked size of {entry.Name}"), name);
            if (entry.Length > SmallPartBytes && Path.GetExtension(entry.Name).ToLowerInvariant() is not (".png" or ".jpg" or ".jpeg" or ".gif" or ".emf" or ".bin"))
            {
                CheckXml(entry, name);
            }
        }

        return true;
    });

    /// <summary>A zip's members are read as a folder's files are: dated by their names, with notes passed over.</summary>
    public void ReadMembers(byte[] bytes, string name, ReadOptions options, FileContent content)
    {
        if (++depth > Limits.ArchiveDepth)
        {
            throw Limits.Exceeded(name, Limits.ArchiveDepth, "archives within one another");
        }

        if (IsGzip(bytes))
        {
            DataFile.Read(Guarded(name, () => Gunzip(bytes, name)), name, options, content, this);
        }
        else
        {
            ReadZip(bytes, name, options, content);
        }

        depth--;
    }

    private static T Guarded<T>(string name, Func<T> unpack)
    {
        try
        {
            return unpack();
        }
        catch (Exception fault) when (fault is InvalidDataException or IOException or NotSupportedException or ArgumentException or InvalidOperationException)
        {
            throw ReadFaults.Incomplete($"{name}: the archive or workbook is incomplete or damaged ({fault.Message.TrimEnd('.')}).");
        }
    }

    // The directory's entries are counted by their signature, before any is built.
    private static ZipArchive Open(byte[] zip, string name) => zip.AsSpan().Count("PK\x01\x02"u8) <= Limits.ArchiveMembers
        ? new ZipArchive(new MemoryStream(zip, writable: false))
        : throw Limits.Exceeded(name, Limits.ArchiveMembers, "files in an archive");

    private void ReadZip(byte[] bytes, string name, ReadOptions options, FileContent content)
    {
        using var archive = Guarded(name, () => Open(bytes, name));
        var entries = Guarded(name, () => archive.Entries)
            .Where(entry => FileNames.IsData(entry.Name) && !entry.FullName.StartsWith("__MACOSX", StringComparison.Ordinal))
            .OrderBy(entry => entry.FullName, StringComparer.Ordinal)
            .ToList();
        entries.ForEach(entry => Count(entry.Length, name));
        var found = false;
        foreach (var entry in entries)
        {
            var (member, first) = ($"{name}/{entry.FullName}", content.Parts.Count);
            var named = options.Vintage is null ? VintageText.InFileName(member, options.DateOrder) : null;
            try
            {
                DataFile.Read(Guarded(member, () => Extract(entry, member)), member, options, content, this);
                found = true;
            }
            catch (InputException fault) when (FileNames.IsNote(entry.Name, named is not null, fault))
            {
            }

            for (var i = first; i < content.Parts.Count; i++)
            {
                content.Parts[i] = content.Parts[i] with { Vintage = content.Parts[i].Vintage ?? named };
            }
        }

        content.MayBeCut = false;
        if (!found)
        {
            throw ReadFaults.NoTable($"{name}: the archive holds no data file.");
        }
    }

    // The workbook reader holds every open element and a whole cell in memory, so a large part is measured first.
    private static void CheckXml(ZipArchiveEntry entry, string name)
    {
        using var stream = entry.Open();
        var (buffer, open, run, previous) = (new byte[1 << 16], 0, 0, (byte)0);
        while (stream.Read(buffer) is > 0 and var count)
        {
            foreach (var next in buffer.AsSpan(0, count))
            {
                open += previous == '<' ? next == '/' ? -1 : next is (byte)'?' or (byte)'!' ? 0 : 1 : previous == '/' && next == '>' ? -1 : 0;
                (run, previous) = (next == '<' ? 0 : run + 1, next);
            }

            if (open > Limits.Nesting || run > SmallPartBytes)
            {
                throw open > Limits.Nesting ? Limits.Exceeded(name, Limits.Nesting, "levels of nesting") : Limits.TooLarge(name, SmallPartBytes, "a workbook's cell");
            }
        }
    }

    private static byte[] Extract(ZipArchiveEntry entry, string name)
    {
        var bytes = new byte[entry.Length <= Limits.FileBytes ? entry.Length : throw Limits.TooLarge(name, Limits.FileBytes, "one file's unpacked size")];
        using var stream = entry.Open();
        stream.ReadExactly(bytes);
        return Crc32.Of(bytes) == entry.Crc32 ? bytes : throw new InvalidDataException("its checksum does not match");
    }

    // The first pass only measures, so that a bomb takes no memory.
    private byte[] Gunzip(byte[] bytes, string name)
    {
        var (length, scratch) = (0, new byte[1 << 16]);
        using (var measured = new GZipStream(new MemoryStream(bytes, writable: false), CompressionMode.Decompress))
        {
            while (measured.Read(scratch) is > 0 and var count)
            {
                length = length + count <= Limits.FileBytes ? length + count : throw Limits.TooLarge(name, Limits.FileBytes, "one file's unpacked size");
            }
        }

        Count(length, name);
        var plain = new byte[length];
        using var stream = new GZipStream(new MemoryStream(bytes, writable: false), CompressionMode.Decompress);
        stream.ReadExactly(plain);

        // The decoder ends quietly on a cut stream. A whole one ends with the checksum and length of its last member.
        var last = bytes.Length >= 18 ? BitConverter.ToUInt32(bytes, bytes.Length - 4) : uint.MaxValue;
        return last <= length && (last > 0 || length == 0) && Crc32.Of(plain.AsSpan(length - (int)last)) == BitConverter.ToUInt32(bytes, bytes.Length - 8)
            ? plain
            : throw new InvalidDataException("it is cut short");
    }

    private void Count(long length, string name)
    {
        if (length is < 0 or > Limits.UnpackedBytes || (unpacked += length) > Limits.UnpackedBytes)
        {
            throw Limits.TooLarge(name, Limits.UnpackedBytes, "unpacked size");
        }

        if (++members > 10 * Limits.ArchiveMembers)
        {
            throw Limits.Exceeded(name, 10 * Limits.ArchiveMembers, "files in nested archives");
        }
    }
}
