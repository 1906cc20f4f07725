namespace DfmPipeline.Sources.Grids;

/// <summary>Collects cells row by row, dropping empty rows and keeping to the limits.</summary>
internal sealed class GridBuilder(string name, int expectedCells)
{
    private readonly List<int> rowStarts = [0];
    private readonly List<int> lines = [];
    private Cell[] cells = GC.AllocateUninitializedArray<Cell>(Math.Clamp(expectedCells, 16, Limits.Cells));
    private int count;
    private bool rowHasContent;

    public void Add(Cell cell)
    {
        if (count == cells.Length)
        {
            Grow();
        }

        cells[count++] = cell;
        rowHasContent |= cell.Length != 0;
    }

    /// <summary>True when the row is kept.</summary>
    public bool EndRow(int line)
    {
        if (!rowHasContent)
        {
            count = rowStarts[^1];
            return false;
        }

        CheckWidth();
        rowStarts.Add(count);
        lines.Add(line);
        rowHasContent = false;
        return lines.Count <= Limits.Rows ? true : throw Limits.Exceeded(name, Limits.Rows, "rows");
    }

    public Grid Build(byte[] bytes, char delimiter, bool mayHoldCommas, bool endsMidLine = false) =>
        new(name, bytes, cells, [.. rowStarts], [.. lines]) { Delimiter = delimiter, MayHoldCommas = mayHoldCommas, EndsMidLine = endsMidLine };

    private void CheckWidth()
    {
        if (count - rowStarts[^1] > Limits.Columns)
        {
            throw Limits.Exceeded(name, Limits.Columns, "columns");
        }
    }

    private void Grow()
    {
        CheckWidth();
        Array.Resize(ref cells, count < Limits.Cells ? Math.Min(2 * count, Limits.Cells) : throw Limits.Exceeded(name, Limits.Cells, "cells"));
    }
}
