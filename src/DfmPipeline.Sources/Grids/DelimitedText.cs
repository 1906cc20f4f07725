using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Grids;

/// <summary>Splits CSV and its kin (RFC 4180 quoting, any line ends, rows of any length) without copying a cell.</summary>
internal static class DelimitedText
{
    private const int LinesSampled = 40;

    // In order of preference: a comma may as well be a decimal mark.
    private static ReadOnlySpan<byte> Delimiters => "\t;|,"u8;

    public static Grid Split(byte[] utf8, string name, char? declared = null)
    {
        var (at, line) = (0, 1);
        var delimiter = declared is { } given ? (byte)given : Detect(utf8);
        if (utf8 is [(byte)'s' or (byte)'S', (byte)'e' or (byte)'E', (byte)'p' or (byte)'P', (byte)'=', < 0x80 and var stated, (byte)'\r' or (byte)'\n', ..])
        {
            (delimiter, at) = (stated, 5);
        }

        var text = utf8;
        var lineEnds = Math.Max(text.AsSpan().Count((byte)'\n'), text.AsSpan().Count((byte)'\r'));
        var cells = text.AsSpan().Count(delimiter) + lineEnds + 1;
        var grid = lineEnds > Limits.Rows ? throw Limits.Exceeded(name, Limits.Rows, "rows")
            : cells > Limits.Cells ? throw Limits.Exceeded(name, Limits.Cells, "cells")
            : new GridBuilder(name, cells);
        var (commas, endsMidLine) = (delimiter != ',' && text.AsSpan().Contains((byte)','), false);
        while (at < text.Length)
        {
            var rowLine = line;
            do
            {
                var start = at;
                at = CellEnd(text, at, delimiter);
                var cell = new Cell(start, at - start);
                if (at > start && (text[start] is <= (byte)'"' or >= 0x80 || text[at - 1] is <= 0x20 or >= 0x80))
                {
                    cell = Trimmed(text, cell);
                    if (cell.Length > 0 && text[cell.Start] == '"')
                    {
                        // Unescaping writes into the text, which is the caller's.
                        text = ReferenceEquals(text, utf8) ? (byte[])utf8.Clone() : text;
                        cell = Unquote(text, cell.Start, delimiter, ref at, ref line) ?? throw ReadFaults.Incomplete($"{name}:{rowLine}: a quote is opened and never closed.");
                        commas |= text.AsSpan(cell.Start, cell.Length).Contains((byte)',');
                    }
                }

                grid.Add(cell.Length <= Limits.CellBytes ? cell : throw Limits.Exceeded($"{name}:{rowLine}", Limits.CellBytes, "bytes in a cell"));
            }
            while (at < text.Length && text[at++] == delimiter);

            endsMidLine = grid.EndRow(rowLine) && text[at - 1] is not ((byte)'\r' or (byte)'\n');
            at += at < text.Length && text[at - 1] == '\r' && text[at] == '\n' ? 1 : 0;
            line++;
        }

        return grid.Build(text, (char)delimiter, commas || delimiter == ';', endsMidLine);
    }

    private static int CellEnd(byte[] text, int at, byte delimiter)
    {
        var length = text.AsSpan(at).IndexOfAny(delimiter, (byte)'\n', (byte)'\r');
        return length < 0 ? text.Length : at + length;
    }

    private static Cell Trimmed(byte[] text, Cell cell)
    {
        var length = TextDecoder.Trim(text.AsSpan(cell.Start, cell.Length), out var skipped).Length;
        return new Cell(cell.Start + skipped, length);
    }

    private static Cell? Unquote(byte[] text, int quote, byte delimiter, ref int at, ref int line)
    {
        var written = quote + 1;
        for (at = quote + 1; at < text.Length; at++)
        {
            if (text[at] == '"' && (++at == text.Length || text[at] != '"'))
            {
                // A cell that goes on after its closing quote keeps its quotes, so that "1"2 is not read as a number.
                var closed = at;
                at = CellEnd(text, at, delimiter);
                return Trimmed(text, Trimmed(text, new Cell(closed, at - closed)).Length == 0 ? new Cell(quote + 1, written - quote - 1) : new Cell(quote, at - quote));
            }

            line += text[at] == '\n' ? 1 : 0;
            text[written++] = text[at];
        }

        return null;
    }

    // The delimiter that splits the most lines into the same number of cells.
    private static byte Detect(ReadOnlySpan<byte> text)
    {
        text = text[..Math.Min(text.Length, 1 << 20)];
        var (best, bestLines, bestCount) = ((byte)',', 0, 0);
        var counts = new List<int>();
        foreach (var candidate in Delimiters)
        {
            if (text.IndexOf(candidate) < 0)
            {
                continue;
            }

            CountByLine(text, candidate, counts);
            var (lines, usual) = (0, 0);
            foreach (var count in counts)
            {
                (lines, usual) = count > 0 && counts.FindAll(other => other == count).Count is var same && same > lines ? (same, count) : (lines, usual);
            }

            // Decimal commas and commas in titles can fill more lines than the true delimiter, but not many more cells.
            var wins = candidate != ',' ? lines > bestLines : usual > 2 * bestCount ? lines >= bestLines : lines > 2 * bestLines;
            (best, bestLines, bestCount) = wins ? (candidate, lines, usual) : (best, bestLines, bestCount);
        }

        return best;
    }

    private static void CountByLine(ReadOnlySpan<byte> text, byte delimiter, List<int> counts)
    {
        counts.Clear();
        while (text.Length > 0 && counts.Count < LinesSampled)
        {
            var end = text.IndexOfAny((byte)'\n', (byte)'\r');
            var line = end < 0 ? text : text[..end];
            text = text[Math.Min(text.Length, line.Length + 1)..];
            if (line.IsEmpty)
            {
                continue;
            }

            var (count, quoted) = (0, false);
            for (int quote; (quote = line.IndexOf((byte)'"')) >= 0; line = line[(quote + 1)..], quoted = !quoted)
            {
                count += quoted ? 0 : line[..quote].Count(delimiter);
            }

            counts.Add(count + line.Count(delimiter));
        }
    }
}
