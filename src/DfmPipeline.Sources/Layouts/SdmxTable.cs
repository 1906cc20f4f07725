using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Reads SDMX-CSV 1 and 2 and the ECB's CSV, with its history columns. A series is named by its key: its dimensions joined by points.</summary>
internal sealed class SdmxTable
{
    private readonly Grid grid;
    private readonly ReadOptions options;
    private readonly string[] keys;
    private readonly int[] dimensions;
    private readonly bool hasLabelsInCells;
    private readonly int keyColumn;
    private readonly int flowColumn;

    private SdmxTable(Grid grid, int header, ReadOptions options)
    {
        (this.grid, this.options) = (grid, options);
        keys = Array.ConvertAll(Headers.Keys(grid, header), Code);
        hasLabelsInCells = grid.Text(header, Column("time_period")).Contains(':');
        (keyColumn, flowColumn) = (Column("key"), Math.Max(Column("dataflow"), Column("structure_id")));

        // Dimensions come before the period. With labels=name, a column of labels follows each.
        var stride = Column("structure_name") >= 0 ? 2 : 1;
        dimensions = [.. Enumerable.Range(0, Column("time_period"))
            .Where(column => keys[column] is not ("" or "dataflow" or "structure" or "structure_id" or "structure_name" or "action" or "last_update" or "key" or "series_key" or "obs_key" or "obs_value"))
            .Where((_, at) => at % stride == 0)];
    }

    public static bool IsHeader(string[] keys) => keys.Select(Code).ToList() is var codes
        && codes.Contains("time_period") && codes.Contains("obs_value") && codes.IndexOf("time_period") > 0 && !codes.Contains("series") && !codes.Contains("vintage");

    public static void Read(Grid grid, int header, ReadOptions options, FileContent content) => new SdmxTable(grid, header, options).Read(header, content);

    // "FREQ: Frequency" and "STRUCTURE[;]" without what follows the code.
    private static string Code(string text) => text.AsSpan().IndexOfAny(':', '[') is > 0 and var end ? text[..end].Trim() : text;

    private int Column(string key) => Array.IndexOf(keys, key);

    private void Read(int header, FileContent content)
    {
        var (periodColumn, valueColumn, actionColumn) = (Column("time_period"), Column("obs_value"), Column("action"));
        var rows = Tables.Records(grid, header, periodColumn, valueColumn);
        Tables.CheckShape(grid, header, rows, content);
        var periodCells = new PeriodColumn(grid, rows, periodColumn);
        var periods = periodCells.Periods(options.DateOrder, options.Names.AreWholeMonths);
        var (from, to) = (new PeriodColumn(grid, rows, Column("valid_from")).Vintages(options.DateOrder), new PeriodColumn(grid, rows, Column("valid_to")).Vintages(options.DateOrder));
        var (numbers, faults) = (new NumberColumns(grid, rows, [valueColumn], options, content.Warnings), new List<int>());
        var values = numbers.Read(valueColumn, faults);
        var (changes, byKey) = (new ChangeRows(grid.Name, options), new Dictionary<string, ChangeRows.Series?>());
        var taken = rows.ToHashSet();
        foreach (var row in Enumerable.Range(header + 1, grid.Rows - header - 1).Where(row => Action(row, actionColumn) == 'D' && (!taken.Contains(row) || IsPartial(row))).Take(1))
        {
            content.Warnings.Add($"{grid.Name}:{grid.Line(row)}: a deletion that names no single series and period is not applied; the earlier values stand.");
        }

        for (var i = 0; i < rows.Length; i++)
        {
            var (row, action) = (rows[i], Action(rows[i], actionColumn));
            if ((action == 'D' && (IsPartial(row) || DeletesAttribute(row, periodColumn, valueColumn))) || (action is 'A' or 'M' && grid.IsEmpty(row, valueColumn)))
            {
                continue;
            }

            var key = Key(row);
            if (key.Length == 0)
            {
                throw grid.Error(row, 0, "the row names no series.");
            }

            if (!byKey.TryGetValue(key, out var series))
            {
                byKey[key] = series = changes.For(options.Id is null ? Name(key, row) : byKey.Count == 0 ? options.Id
                    : throw grid.Error(row, 0, $"the source's 'id' names one series, but the table has several: {byKey.Keys.First()} and {key}."));
            }

            if (series is not { Fault: null })
            {
                continue;
            }

            // In SDMX a T is a third of a year.
            if (periods[i] is not { } period || grid.Bytes(row, periodColumn) is [_, _, _, _, (byte)'-', (byte)'T', _])
            {
                series.Fault = periodCells.NotAPeriod(i);
            }
            else if (action == 'D' && (to[i] ?? from[i]) is { } deleted)
            {
                series.End(period, deleted, grid.Line(row));
            }
            else if (action == 'D')
            {
                series.Add(period, null, double.NaN, grid.Line(row));
            }
            else
            {
                series.Fault = faults.BinarySearch(i) >= 0 ? numbers.NotANumber(i, valueColumn, series.Match.Id) : null;
                series.Add(period, from[i], values[i], grid.Line(row));
                if (to[i] is { Year: < 9000 } end)
                {
                    series.End(period, end, grid.Line(row));
                }
            }
        }

        changes.AddTo(content);
    }

    private char Action(int row, int column) => grid.Bytes(row, column) is [var first, ..] ? char.ToUpperInvariant((char)first) : 'I';

    private bool IsPartial(int row) => keyColumn < 0 && Array.Exists(dimensions, column => grid.IsEmpty(row, column));

    // A deletion marks with a dash what it removes; with no mark it removes the observation.
    private bool DeletesAttribute(int row, int periodColumn, int valueColumn) =>
        grid.IsEmpty(row, valueColumn) && Enumerable.Range(periodColumn + 1, keys.Length - periodColumn - 1).Any(column => grid.Bytes(row, column) is [(byte)'-']);

    private string Key(int row) => keyColumn >= 0 ? grid.Text(row, keyColumn)
        : dimensions.Length == 0 ? LoneSeries.Name(grid.Name, options)
        : string.Join('.', dimensions.Select(column => hasLabelsInCells ? Code(grid.Text(row, column)) : grid.Text(row, column)));

    // A pipeline may list the key with the flow's id before it, or without.
    private string Name(string key, int row)
    {
        var flow = grid.Text(row, flowColumn).Split('(')[0].Split(':')[^1];
        string[] names = keyColumn >= 0 ? [key, key[(key.IndexOf('.') + 1)..]] : [key, $"{flow}.{key}"];
        return Array.Find(names, name => options.Names.Listed(name) is not null) ?? key;
    }
}
