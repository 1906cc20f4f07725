using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Cells;

/// <summary>Reads a table's values. The decimal mark is the declared one, else what the column shows, else what the table shows.</summary>
/// <param name="rows">The rows that hold data.</param>
/// <param name="columns">The columns that may hold values.</param>
internal sealed class NumberColumns(Grid grid, int[] rows, IReadOnlyList<int> columns, ReadOptions options, List<string> warnings)
{
    private const MarkEvidence Clear = MarkEvidence.Point | MarkEvidence.Comma;
    private MarkEvidence? ofTable;
    private bool warned;

    /// <summary>One value for each row. A cell that is no number is NaN, and its index is added to <paramref name="faults"/>.</summary>
    public double[] Read(int column, List<int> faults)
    {
        var mark = (byte)(options.Decimal ?? (grid.MayHoldCommas ? FindMark(column) : '.'));
        var values = new double[rows.Length];
        for (var i = 0; i < rows.Length; i++)
        {
            var text = grid.Bytes(rows[i], column);
            if (text.Length > 0 ? !NumberText.TryParse(text, mark, out values[i]) : grid.TryStoredNumber(rows[i], column, out values[i]) && !double.IsFinite(values[i]))
            {
                values[i] = double.NaN;
                faults.Add(i);
            }
        }

        if (options.Missing.Count > 0)
        {
            ApplyDeclaredMissing(column, mark, values, faults);
        }

        return values;
    }

    public InputException NotANumber(int index, int column, string series) => grid.Error(
        rows[index],
        column,
        $"{grid.Quoted(rows[index], column)} in {series} is not a number. " + (NumberText.Evidence(grid.Bytes(rows[index], column)) == MarkEvidence.None
            ? "Correct it, or list it under the source's 'missing' key if it stands for no value."
            : "Its decimal mark is not that of the other values: correct it, or set the source's 'decimal' key."));

    private void ApplyDeclaredMissing(int column, byte mark, double[] values, List<int> faults)
    {
        faults.RemoveAll(i => options.Missing.Contains(grid.Text(rows[i], column), StringComparer.OrdinalIgnoreCase));
        foreach (var text in options.Missing)
        {
            if (NumberText.TryParse(System.Text.Encoding.UTF8.GetBytes(text), mark, out var code))
            {
                values.AsSpan().Replace(code, double.NaN);
            }
        }
    }

    private char FindMark(int column)
    {
        var (own, points, commas) = Study(column);
        if ((own & Clear) != 0 || own == MarkEvidence.None)
        {
            return commas > points ? ',' : '.';
        }

        ofTable ??= columns.Aggregate(MarkEvidence.None, (all, other) => all | Study(other).Evidence) & Clear;
        if (ofTable is MarkEvidence.Point or MarkEvidence.Comma)
        {
            return ofTable == MarkEvidence.Point ? '.' : ',';
        }

        var row = Array.Find(rows, row => NumberText.Evidence(grid.Bytes(row, column)) != MarkEvidence.None);
        if (ofTable == MarkEvidence.None && own == MarkEvidence.UnclearPoint && grid.Delimiter != ';')
        {
            return '.';
        }

        // Commas between cells go with decimal points, and semicolons with decimal commas. Only 987 beside 1,234 is evidence.
        var hasWhole = HasWholeNumber(column);
        if (ofTable != MarkEvidence.None || own != MarkEvidence.UnclearComma || !(grid.Delimiter == ',' || (grid.Delimiter == ';' && !hasWhole)))
        {
            throw grid.Error(row, column, $"{grid.Quoted(row, column)} may have a decimal mark or a thousands separator. Set the source's 'decimal' key to point or comma.");
        }

        if (!hasWhole && !warned)
        {
            warned = true;
            warnings.Add(grid.Error(row, column, $"the comma in {grid.Quoted(row, column)} is read as a {(grid.Delimiter == ',' ? "thousands separator" : "decimal mark")}. The source's 'decimal' key settles it.").Message);
        }

        return grid.Delimiter == ',' ? '.' : ',';
    }

    private bool HasWholeNumber(int column) =>
        Array.Exists(rows, row => grid.Bytes(row, column) is { Length: > 0 and <= 3 } text && !text.ContainsAnyExceptInRange((byte)'0', (byte)'9'));

    private (MarkEvidence Evidence, int Points, int Commas) Study(int column)
    {
        var (all, points, commas) = (MarkEvidence.None, 0, 0);
        for (var i = 0; i < rows.Length && Math.Abs(points - commas) < 20; i++)
        {
            var evidence = NumberText.Evidence(grid.Bytes(rows[i], column));
            (all, points, commas) = (all | evidence, points + (evidence == MarkEvidence.Point ? 1 : 0), commas + (evidence == MarkEvidence.Comma ? 1 : 0));
        }

        return (all, points, commas);
    }
}
