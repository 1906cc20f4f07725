using System.Text;
using System.Text.Unicode;

namespace DfmPipeline.Sources.Grids;

/// <summary>The one place where a text file's encoding is found.</summary>
internal static class TextDecoder
{
    private const int WesternCodePage = 1252;

    /// <summary>The text as UTF-8 without a byte-order mark; the same array where it already is that.</summary>
    /// <param name="declared">The encoding of text that is marked as no other and is not valid UTF-8.</param>
    /// <param name="guessed">True when the text had to be taken for Windows-1252.</param>
    public static byte[] ToUtf8(byte[] bytes, Encoding? declared, out bool guessed)
    {
        guessed = false;
        var (encoding, mark) = bytes switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Encoding.UTF32, 4),
            [0, 0, 0xFE, 0xFF, ..] => (new UTF32Encoding(bigEndian: true, byteOrderMark: false), 4),
            [0xFF, 0xFE, ..] => (Encoding.Unicode, 2),
            [0xFE, 0xFF, ..] => (Encoding.BigEndianUnicode, 2),
            [> 0, 0, > 0, 0, ..] => (Encoding.Unicode, 0),
            [0, > 0, 0, > 0, ..] => (Encoding.BigEndianUnicode, 0),
            _ => ((Encoding?)null, 0),
        };
        if (encoding is null && Utf8.IsValid(bytes.AsSpan(mark)))
        {
            return mark == 0 ? bytes : bytes[mark..];
        }

        if (encoding is null && declared is null && IsMostlyUtf8(bytes.AsSpan(mark)))
        {
            return Encoding.UTF8.GetBytes(Encoding.UTF8.GetString(bytes.AsSpan(mark)));
        }

        guessed = encoding is null && declared is null;
        encoding ??= declared ?? CodePagesEncodingProvider.Instance.GetEncoding(WesternCodePage)!;
        return Encoding.Convert(encoding, Encoding.UTF8, bytes, mark, bytes.Length - mark);
    }

    /// <summary>An encoding by a name such as <c>windows-1250</c>, or null.</summary>
    public static Encoding? Find(string name)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        try
        {
            return Encoding.GetEncoding(name.StartsWith("cp125", StringComparison.OrdinalIgnoreCase) ? $"windows-{name[2..]}" : name);
        }
        catch (Exception fault) when (fault is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>Without spaces, no-break spaces and invisible marks at either end.</summary>
    public static ReadOnlySpan<byte> Trim(ReadOnlySpan<byte> text, out int skipped)
    {
        var length = text.Length;
        while (text switch { [<= 0x20, ..] => 1, [0xC2, 0xA0, ..] => 2, [0xE2, 0x80, <= 0x8F or 0xAF, ..] or [0xEF, 0xBB, 0xBF, ..] or [0xE3, 0x80, 0x80, ..] => 3, _ => 0 } is > 0 and var head)
        {
            text = text[head..];
        }

        skipped = length - text.Length;
        while (text switch { [.., <= 0x20] => 1, [.., 0xC2, 0xA0] => 2, [.., 0xE2, 0x80, <= 0x8F or 0xAF] or [.., 0xEF, 0xBB, 0xBF] or [.., 0xE3, 0x80, 0x80] => 3, _ => 0 } is > 0 and var tail)
        {
            text = text[..^tail];
        }

        return text;
    }

    // A stray byte from another program must not garble every accent in the file.
    private static bool IsMostlyUtf8(ReadOnlySpan<byte> text)
    {
        var (valid, invalid) = (0, 0);
        while (invalid < 100 && text.IndexOfAnyInRange((byte)0x80, (byte)0xFF) is >= 0 and var next)
        {
            _ = Rune.DecodeFromUtf8(text[next..], out _, out var length) == System.Buffers.OperationStatus.Done ? valid++ : invalid++;
            text = text[(next + length)..];
        }

        return valid >= 3 * invalid;
    }
}
