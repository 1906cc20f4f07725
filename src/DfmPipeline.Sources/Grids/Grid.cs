using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;

namespace DfmPipeline.Sources.Grids;

/// <summary>A stretch of a grid's bytes: UTF-8 text, or the eight bytes of a workbook's number.</summary>
internal readonly record struct Cell(int Start, int Length)
{
    public const int NumberMark = -1;
}

/// <summary>The cells of a text file or a sheet, trimmed, without empty rows. No cell is an object.</summary>
/// <param name="rowStarts">Where each row's cells start, and after them the count of cells.</param>
/// <param name="lines">Each row's line in the file.</param>
internal sealed class Grid(string name, byte[] bytes, Cell[] cells, int[] rowStarts, int[] lines)
{
    private const int LongestQuoted = 60;

    // The lines of the rows that became this grid's columns.
    private int[]? columnLines;

    public string Name => name;

    public int Rows => lines.Length;

    /// <summary>Zero for a sheet.</summary>
    public char Delimiter { get; init; }

    /// <summary>False when no cell can hold a decimal comma, so that numbers need no study.</summary>
    public bool MayHoldCommas { get; init; }

    /// <summary>True for text whose last row has no line end.</summary>
    public bool EndsMidLine { get; init; }

    public bool IsTransposed => columnLines is not null;

    public int Width(int row) => rowStarts[row + 1] - rowStarts[row];

    /// <summary>A text cell's bytes; empty for a number and beyond the row's end.</summary>
    public ReadOnlySpan<byte> Bytes(int row, int column) => At(row, column) is { Length: > 0 } cell ? bytes.AsSpan(cell.Start, cell.Length) : default;

    public bool IsEmpty(int row, int column) => At(row, column).Length == 0;

    /// <summary>True for a cell that a workbook stores as a number.</summary>
    public bool TryStoredNumber(int row, int column, out double number)
    {
        var cell = At(row, column);
        number = cell.Length == Cell.NumberMark ? MemoryMarshal.Read<double>(bytes.AsSpan(cell.Start)) : double.NaN;
        return cell.Length == Cell.NumberMark;
    }

    public string Text(int row, int column) => TryStoredNumber(row, column, out var number)
        ? number.ToString(CultureInfo.InvariantCulture)
        : Encoding.UTF8.GetString(Bytes(row, column));

    public string[] Texts(int row)
    {
        var texts = new string[Width(row)];
        for (var column = 0; column < texts.Length; column++)
        {
            texts[column] = Text(row, column);
        }

        return texts;
    }

    /// <summary>A cell in quotes, cut short for a message.</summary>
    public string Quoted(int row, int column) => Text(row, column) is var text && text.Length > LongestQuoted ? $"'{text[..LongestQuoted]}...'" : $"'{text}'";

    /// <summary>A cell's line in the file.</summary>
    public int Line(int row, int column = 0) => columnLines is null ? lines[row] : columnLines[Math.Min(column, columnLines.Length - 1)];

    public InputException Error(int row, int column, string cause) => new($"{name}:{Line(row, column)}: {cause}");

    /// <summary>Numbers the distinct texts of a column in these rows, making one string of each.</summary>
    public (int[] Codes, List<string> Texts) Distinct(int[] rows, int column)
    {
        var (codes, texts, known) = (new int[rows.Length], new List<string>(), new Dictionary<string, int>());
        var bySpan = known.GetAlternateLookup<ReadOnlySpan<char>>();
        Span<char> buffer = stackalloc char[128];
        for (var i = 0; i < rows.Length; i++)
        {
            var cell = Bytes(rows[i], column);
            if (cell.Length > 0 && i > 0 && cell.SequenceEqual(Bytes(rows[i - 1], column)))
            {
                codes[i] = codes[i - 1];
                continue;
            }

            ReadOnlySpan<char> text = cell.Length is > 0 and <= 128 ? buffer[..Encoding.UTF8.GetChars(cell, buffer)] : Text(rows[i], column);
            if (!bySpan.TryGetValue(text, out codes[i]))
            {
                texts.Add(text.ToString());
                known[texts[^1]] = codes[i] = texts.Count - 1;
            }
        }

        return (codes, texts);
    }

    /// <summary>Rows become columns. Messages still name the file's lines.</summary>
    public Grid Transposed()
    {
        var width = Enumerable.Range(0, Rows).Max(Width);
        if ((long)width * Rows > Limits.Cells)
        {
            throw Limits.Exceeded(name, Limits.Cells, "cells");
        }

        var (turned, starts) = (new Cell[width * Rows], new int[width + 1]);
        for (var column = 0; column < width; column++)
        {
            starts[column + 1] = (column + 1) * Rows;
            for (var row = 0; row < Rows; row++)
            {
                turned[(column * Rows) + row] = At(row, column);
            }
        }

        return new Grid(name, bytes, turned, starts, new int[width]) { Delimiter = Delimiter, MayHoldCommas = MayHoldCommas, columnLines = lines };
    }

    private Cell At(int row, int column) => (uint)column < (uint)Width(row) ? cells[rowStarts[row] + column] : default;
}
