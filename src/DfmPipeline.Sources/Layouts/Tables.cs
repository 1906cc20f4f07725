using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Finds a grid's layout and hands it to that layout's reader.</summary>
internal static class Tables
{
    // Tables of rows have few columns, so wider rows need no look.
    private const int WidestHeader = 300;

    public static void Read(Grid grid, ReadOptions options, FileContent content)
    {
        for (var row = 0; row < Math.Min(grid.Rows, Headers.RowsSearched); row++)
        {
            if (grid.Width(row) > WidestHeader || (options.HeaderRow is { } line && grid.Line(row) != line) || !HasValueHeader(grid, row))
            {
                continue;
            }

            var keys = Headers.Keys(grid, row);
            if (SdmxTable.IsHeader(keys))
            {
                SdmxTable.Read(grid, row, options, content);
                return;
            }

            if (LongTable.IsHeader(keys, options))
            {
                LongTable.Read(grid, row, options, content);
                return;
            }
        }

        WideTable.Read(WideLayout.Find(grid, options), options, content);
    }

    /// <summary>Refuses rows whose cells cannot be matched to the header's columns.</summary>
    /// <param name="rows">The rows that hold data, in the file's order.</param>
    public static void CheckShape(Grid grid, int header, int[] rows, FileContent content)
    {
        if (grid.Delimiter == '\0' || grid.IsTransposed || rows.Length == 0)
        {
            return;
        }

        var width = grid.Width(header);
        bool IsFull(int i) => i >= 0 && i < rows.Length && !grid.IsEmpty(rows[i], width - 1);
        for (var i = 0; i < rows.Length; i++)
        {
            var (row, own) = (rows[i], grid.Width(rows[i]));
            for (var column = width; column < own; column++)
            {
                if (!grid.IsEmpty(row, column))
                {
                    throw grid.Error(row, column, $"the row has {own} cells and the header {width}. Put quotes around a number that holds '{grid.Delimiter}', or set the source's 'delimiter' key.");
                }
            }

            if (own < width && IsFull(i - 1) && IsFull(i + 1))
            {
                throw grid.Error(row, 0, $"the row has {own} cells and the header {width}. Leave a cell empty where a value is missing.");
            }
        }

        var last = grid.Rows - 1;
        if (!grid.EndsMidLine || last == header)
        {
            return;
        }

        var isData = rows[^1] == last || (grid.Width(last) == 1 && grid.Bytes(last, 0) is [>= (byte)'0' and <= (byte)'9', ..] and { Length: <= 10 });
        if (isData && grid.Width(last) < width && grid.Width(last - 1) >= width)
        {
            throw ReadFaults.Incomplete($"{grid.Name}:{grid.Line(last)}: the file ends in the middle of a row, after {grid.Width(last)} of {width} cells.");
        }

        var length = grid.Bytes(last, width - 1).Length;
        content.MayBeCut |= isData && length > 0 && rows.Length > 1 && rows[Math.Max(0, rows.Length - 4)..^1].All(row => grid.Bytes(row, width - 1).Length > length);
    }

    /// <summary>The rows below a header, less repeats of it and the notes that lack a period and a value.</summary>
    public static int[] Records(Grid grid, int header, int period, int value)
    {
        // An empty value withdraws one, so it must be an empty cell and not a row that stops short.
        var rows = new List<int>(grid.Rows);
        for (var row = header + 1; row < grid.Rows; row++)
        {
            if (!IsNote(grid, row, period, value) || IsCutRow(grid, header, row))
            {
                rows.Add(grid.Width(row) > value || IsCutRow(grid, header, row) ? row
                    : throw grid.Error(row, 0, $"the row has {grid.Width(row)} cells and the header {grid.Width(header)}. Leave the value's cell empty to withdraw a value."));
            }
        }

        return [.. rows];
    }

    private static bool IsNote(Grid grid, int row, int period, int value)
    {
        bool HasDigit(int column) => grid.Bytes(row, column).ContainsAnyInRange((byte)'0', (byte)'9') || grid.TryStoredNumber(row, column, out _);
        return grid.IsEmpty(row, value) ? Cells.PeriodText.ReadEitherWay(grid.Text(row, period), out _) == Cells.PeriodForm.None || (grid.Width(row) <= value && grid.Bytes(row, 0).Contains((byte)' '))
            : !HasDigit(period) && (!HasDigit(value) || Headers.IsSummary(Headers.Key(grid.Text(row, 0))));
    }

    private static bool IsCutRow(Grid grid, int header, int row) =>
        grid.EndsMidLine && row == grid.Rows - 1 && grid.Width(row) < grid.Width(header) && grid.Bytes(row - 1, 0) is var above
        && (above.StartsWith(grid.Bytes(row, 0)) || !grid.Bytes(row, 0).ContainsAny(" #*:`"u8));

    private static bool HasValueHeader(Grid grid, int row)
    {
        for (var column = 0; column < grid.Width(row); column++)
        {
            if (grid.Bytes(row, column) is [var first, ..] && (first | 0x20) is 'v' or 'o' or 'w'
                && Headers.Key(grid.Text(row, column)) is var key && (Headers.IsValue(key) || key.StartsWith("obs_value", StringComparison.Ordinal)))
            {
                return true;
            }
        }

        return false;
    }
}
