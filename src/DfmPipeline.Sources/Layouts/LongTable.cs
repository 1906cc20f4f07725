using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Reads rows of <c>series,period,vintage,value</c>, in any order of columns. The series or the vintage may be left out.</summary>
internal static class LongTable
{
    public static bool IsHeader(string[] keys, ReadOptions options) =>
        keys.Any(Headers.IsValue) && PeriodIndex(keys, options) >= 0 && (keys.Any(Headers.IsSeries) || keys.Any(Headers.IsVintage));

    public static void Read(Grid grid, int header, ReadOptions options, FileContent content)
    {
        var keys = Headers.Keys(grid, header);
        var (periodColumn, valueColumn, vintageColumn) = (PeriodIndex(keys, options), Array.FindIndex(keys, Headers.IsValue), Array.FindIndex(keys, Headers.IsVintage));
        var seriesColumn = Array.IndexOf(keys, "series") is >= 0 and var plain ? plain : Array.FindIndex(keys, Headers.IsSeries);
        foreach (var column in (int[])[periodColumn, valueColumn, vintageColumn, seriesColumn])
        {
            if (column >= 0 && Array.LastIndexOf(keys, keys[column]) != column)
            {
                throw grid.Error(header, column, $"duplicate column {grid.Quoted(header, column)}. Rename or remove one.");
            }
        }

        var rows = Tables.Records(grid, header, periodColumn, valueColumn);
        Tables.CheckShape(grid, header, rows, content);
        if (rows.Length == 0)
        {
            content.Warnings.Add($"{grid.Name} has a header and no rows.");
        }

        content.MayBeCut |= grid.EndsMidLine && grid.IsEmpty(grid.Rows - 1, valueColumn);
        var (periodCells, vintageCells) = (new PeriodColumn(grid, rows, periodColumn), new PeriodColumn(grid, rows, vintageColumn));
        var periods = periodCells.Periods(options.DateOrder ?? periodCells.ProvenOrder() ?? vintageCells.ProvenOrder(), options.Names.AreWholeMonths);
        var vintages = vintageCells.Vintages(options.DateOrder ?? vintageCells.ProvenOrder() ?? periodCells.Order);
        var (numbers, faults) = (new NumberColumns(grid, rows, [valueColumn], options, content.Warnings), new List<int>());
        var values = numbers.Read(valueColumn, faults);
        var (codes, names) = grid.Distinct(rows, seriesColumn);
        var unitColumn = options.UnitColumn is { } unit ? Headers.Named(grid, header, "unit_column", unit) : -1;
        var (changes, anyDated) = (new ChangeRows(grid.Name, options), Array.Exists(vintages, vintage => vintage is not null));
        var lone = seriesColumn < 0 || (options.Id is not null && names.Count == 1) ? LoneSeries.Name(grid.Name, options) : null;
        var byCode = unitColumn < 0 ? names.ConvertAll(name => changes.For(lone ?? name)) : null;
        for (var i = 0; i < rows.Length; i++)
        {
            if ((lone is null && names[codes[i]].Length == 0) || (unitColumn >= 0 && grid.IsEmpty(rows[i], unitColumn)))
            {
                throw grid.Error(rows[i], 0, $"the row names no {(lone is null && names[codes[i]].Length == 0 ? "series" : "unit")}.");
            }

            if ((byCode is null ? changes.For(lone ?? names[codes[i]], SeriesNames.Tidy(grid.Text(rows[i], unitColumn))) : byCode[codes[i]]) is not { Fault: null } series)
            {
                continue;
            }

            series.Fault = periods[i] is null ? periodCells.NotAPeriod(i)
                : faults.BinarySearch(i) >= 0 ? numbers.NotANumber(i, valueColumn, series.Match.Id)
                : anyDated && vintages[i] is null && options.Vintage is null ? grid.Error(rows[i], 0, "the row has no vintage, though others have. Fill it in, or set the source's 'vintage' key.")
                : null;
            series.Add(periods[i] ?? Period.Containing(default, Frequency.Daily), vintages[i], values[i], grid.Line(rows[i]));
        }

        changes.AddTo(content);
    }

    private static int PeriodIndex(string[] keys, ReadOptions options) => options.PeriodColumn is { } named ? Array.IndexOf(keys, Headers.Key(named))
        : Array.FindIndex(keys, key => key is "period" or "date") is >= 0 and var plain ? plain
        : Array.FindIndex(keys, Headers.IsPeriod);
}
