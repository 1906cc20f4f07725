using System.Globalization;
using System.Text;

namespace DfmPipeline.Sources.Cells;

/// <summary>What a number's spelling shows of the decimal mark.</summary>
[Flags]
internal enum MarkEvidence
{
    None = 0,
    Point = 1,
    Comma = 2,

    /// <summary>Such as 1.234.</summary>
    UnclearPoint = 4,

    /// <summary>Such as 1,234.</summary>
    UnclearComma = 8,
}

/// <summary>Numbers and missing values as people write them.</summary>
internal static class NumberText
{
    private const int Longest = 400;

    private static readonly HashSet<string> MissingMarks = new(StringComparer.OrdinalIgnoreCase)
    {
        "NA", "N/A", "N.A.", "N.A", "#N/A", "#N/A N/A", "#NA", "<NA>", "NaN", "ND", "N.D.", "null", "(null)", "nil", "none", "missing", "\\N", "(NA)",
        ".", "..", "...", "…", "-", "--", "---", "–", "—", ":", "?", "x", "[x]", "#NV", "#N/D", "k.A.", "not available",
    };

    private static readonly double[] PowersOfTen = [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>A number with this decimal mark, or NaN for an empty cell or a mark of a missing value.</summary>
    public static bool TryParse(ReadOnlySpan<byte> text, byte mark, out double value)
    {
        value = double.NaN;
        return text.Length == 0 || TryPlain(text, mark, out value) || TryDressed(text, mark, out value);
    }

    public static MarkEvidence Evidence(ReadOnlySpan<byte> text)
    {
        var last = text.LastIndexOfAny((byte)'.', (byte)',');
        if (last < 0)
        {
            return MarkEvidence.None;
        }

        var (asPoint, asComma) = (TryParse(text, (byte)'.', out var value), TryParse(text, (byte)',', out _));
        return asPoint == asComma
            ? !asPoint || double.IsNaN(value) ? MarkEvidence.None : text[last] == '.' ? MarkEvidence.UnclearPoint : MarkEvidence.UnclearComma
            : asPoint ? MarkEvidence.Point : MarkEvidence.Comma;
    }

    // Up to 15 digits and a power of ten are both exact, so their quotient is the correctly rounded number.
    private static bool TryPlain(ReadOnlySpan<byte> text, byte mark, out double value)
    {
        value = double.NaN;
        var (whole, digits, markAt) = (0L, 0, -1);
        for (var i = text[0] == '-' ? 1 : 0; i < text.Length; i++)
        {
            var digit = (uint)(text[i] - '0');
            if (digit <= 9)
            {
                (whole, digits) = (unchecked((whole * 10) + digit), digits + 1);
            }
            else if (text[i] == mark && markAt < 0)
            {
                markAt = digits;
            }
            else
            {
                return false;
            }
        }

        if (digits is 0 or > 15)
        {
            return false;
        }

        value = (text[0] == '-' ? -whole : whole) / PowersOfTen[markAt < 0 ? 0 : digits - markAt];
        return true;
    }

    private static bool TryDressed(ReadOnlySpan<byte> utf8, byte mark, out double value)
    {
        value = double.NaN;
        if (utf8.SequenceEqual("NA"u8) || utf8.SequenceEqual("#N/A"u8))
        {
            return true;
        }

        if (utf8.Length > Longest)
        {
            return false;
        }

        Span<char> buffer = stackalloc char[utf8.Length];
        ReadOnlySpan<char> text = buffer[..Encoding.UTF8.GetChars(utf8, buffer)];
        if (!text.ContainsAnyInRange('0', '9'))
        {
            // Eurostat follows its colon with flags.
            return text is [':', ' ', ..] || MissingMarks.Contains(text.ToString());
        }

        const string Dress = "$€£¥% \u00A0\u202F";
        text = (text is ['=', '"', .. var formula, '"'] ? formula : text.TrimStart('\'')).Trim(Dress);
        var negative = text is ['(', .., ')'] or ['-' or '−' or '–', ..] or [.., '-'];
        text = (text switch { ['(', .. var inner, ')'] => inner, ['-' or '−' or '–' or '+', .. var rest] => rest, [.. var rest, '-'] => rest, _ => text }).Trim(Dress);
        Span<char> plain = stackalloc char[text.Length];
        if (!TryUngroup(text, (char)mark, plain, out var length)
            || !double.TryParse(plain[..length], NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent, CultureInfo.InvariantCulture, out var size)
            || !double.IsFinite(size))
        {
            return false;
        }

        value = negative && size != 0 ? -size : size;
        return true;
    }

    // Drops thousands separators, which must stand where they belong: 1,234,567, or 12,34,567 as in India.
    private static bool TryUngroup(ReadOnlySpan<char> text, char mark, Span<char> plain, out int length)
    {
        var (at, run, separator) = (0, 0, '\0');
        for (length = 0; at < text.Length && text[at] != mark && text[at] is not ('e' or 'E'); at++)
        {
            if (char.IsAsciiDigit(text[at]))
            {
                (plain[length++], run) = (text[at], run + 1);
            }
            else if (text[at] is '.' or ',' or ' ' or '\'' or '’' or '\u00A0' or '\u202F' or '\u2009'
                && (separator == '\0' ? run is >= 1 and <= 3 && text[0] != '0' : text[at] == separator && (run == 3 || (run == 2 && separator == ','))))
            {
                (separator, run) = (text[at], 0);
            }
            else
            {
                return false;
            }
        }

        if (separator != '\0' && (run != 3 || (at < text.Length && text[at] != mark)))
        {
            return false;
        }

        for (; at < text.Length; at++)
        {
            plain[length++] = text[at] == mark ? '.' : text[at] == '.' ? ',' : text[at];
        }

        return true;
    }
}
