using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Reads a table of series by period. A column of units makes it a panel; a column of vintages, or vintages in the header, date it.</summary>
internal static class WideTable
{
    // By FRED-MD's codes, from 1.
    private static readonly Transform[] Coded = [Transform.Lin, Transform.Chg, Transform.Chg2, Transform.Log, Transform.Dlog, Transform.Dlog2, Transform.Dpch];

    public static void Read(WideLayout layout, ReadOptions options, FileContent content)
    {
        var grid = layout.Grid;
        Tables.CheckShape(grid, layout.Header, layout.Rows, content);
        var unitColumn = options.UnitColumn is { } unit ? Headers.Named(grid, layout.Header, "unit_column", unit) : -1;
        var vintageColumn = grid.IsTransposed ? -1 : Array.FindIndex(Headers.Keys(grid, layout.Header), Headers.IsVintage);
        List<int> valueColumns = [.. Enumerable.Range(0, grid.Width(layout.Header))
            .Where(column => column != layout.PeriodColumn && column != layout.PartColumn && column != unitColumn && column != vintageColumn && !grid.IsEmpty(layout.Header, column))];
        var groups = Groups(layout, unitColumn, vintageColumn, options);
        if ((long)layout.Rows.Length * valueColumns.Count > Limits.Cells || (unitColumn >= 0 && (long)groups.DistinctBy(group => group.Unit).Count() * (options.Names.Only?.Count ?? valueColumns.Count) > Limits.Series))
        {
            throw unitColumn < 0 ? Limits.Exceeded(grid.Name, Limits.Cells, "cells") : Limits.Exceeded(grid.Name, Limits.Series, "series, one for each unit and column");
        }

        var numbers = new NumberColumns(grid, layout.Rows, valueColumns, options, content.Warnings);
        var (parts, stated) = (new Dictionary<long, FilePart>(), StatedVintages(layout));
        var (faults, read, warnings) = (new List<int>(), new List<SeriesDelivery>(), new List<string>());
        var (delivered, empty, anyNumbers) = (new HashSet<string>(), new List<string>(), false);
        var (coarser, rowFrequency) = (new List<string>(), Frequency.Daily);
        foreach (var candidates in WideColumns.Choose(layout, valueColumns, options))
        {
            // Of the columns that a series goes by, the first with values is taken.
            foreach (var (column, match, vintage) in candidates)
            {
                if (groups is [var whole] && whole.Axis.IsCoarserThan(match.Frequency, out var own))
                {
                    coarser.Add(match.Id);
                    (anyNumbers, rowFrequency) = (true, own);
                    break;
                }

                try
                {
                    faults.Clear();
                    var cells = numbers.Read(column, faults);
                    var hasValues = Array.Exists(cells, double.IsFinite);
                    anyNumbers |= hasValues;
                    if (faults.Count > 0 && (hasValues || options.Names.Listed(match.Id) is not null))
                    {
                        throw numbers.NotANumber(faults[0], column, match.Id);
                    }

                    if (!hasValues)
                    {
                        empty.AddRange(faults.Count == 0 && match.IsNeeded ? [match.Id] : []);
                        continue;
                    }

                    foreach (var group in groups)
                    {
                        read.Clear();
                        group.Axis.AddSeries(read, group.Unit is null ? match.Id : UnitSeries.Id(match.Id, group.Unit), match.Frequency, column, cells, options);
                        var at = vintage ?? group.Vintage ?? stated(column);
                        if (read.Count > 0)
                        {
                            (parts.GetValueOrDefault(at?.Ticks ?? 0) ?? (parts[at?.Ticks ?? 0] = new FilePart(at, grid.Name, []))).Series.AddRange(read);
                        }
                    }

                    delivered.Add(match.Id);
                    ProposeTransform(layout, column, match.Id, content);
                    break;
                }
                catch (InputException fault) when (!match.IsNeeded)
                {
                    warnings.Add($"{fault.Message} The pipeline does not list the series, so it is passed over.");
                }
            }
        }

        if (!anyNumbers && empty.Count == 0 && warnings.Count == 0 && options.Names.Only is null)
        {
            throw ReadFaults.NoTable($"{grid.Name}:{grid.Line(layout.Header)}: the table has no column of numbers.");
        }

        content.WarnOfCoarser(grid.Name, rowFrequency, coarser);
        content.Parts.AddRange(parts.Values);
        content.Warnings.AddRange(warnings.Take(3));
        content.EmptyColumns.AddRange(empty.Where(id => !delivered.Contains(id)).Distinct());
    }

    private static List<RowGroup> Groups(WideLayout layout, int unitColumn, int vintageColumn, ReadOptions options)
    {
        var (grid, rows) = (layout.Grid, layout.Rows);
        if (unitColumn < 0 && vintageColumn < 0)
        {
            return [new RowGroup(null, null, new PeriodAxis(layout, [.. Enumerable.Range(0, rows.Length)], null, options.Duplicates))];
        }

        var (codes, units) = grid.Distinct(rows, unitColumn);
        var vintages = new PeriodColumn(grid, rows, vintageColumn).Vintages(options.DateOrder ?? layout.Order);
        if (unitColumn >= 0 && units.IndexOf("") is >= 0 and var blank)
        {
            throw grid.Error(rows[Array.IndexOf(codes, blank)], unitColumn, $"the row has no unit in '{options.UnitColumn}'.");
        }

        // A unit keeps the spelling that it has first.
        var spelling = new Dictionary<string, string>();
        var names = units.ConvertAll(unit => spelling.TryAdd(SeriesNames.Fold(unit), SeriesNames.Tidy(unit)) ? SeriesNames.Tidy(unit) : spelling[SeriesNames.Fold(unit)]);
        return names.Count > Limits.Series ? throw Limits.Exceeded(grid.Name, Limits.Series, "series") :
        [
            .. Enumerable.Range(0, rows.Length)
                .GroupBy(i => (Unit: unitColumn < 0 ? null : names[codes[i]], Vintage: vintages[i]))
                .Select(group => new RowGroup(group.Key.Unit, group.Key.Vintage, new PeriodAxis(layout, [.. group], group.Key.Unit, options.Duplicates))),
        ];
    }

    // By column, from a row above the data: a row's only date stands for all. The ONS writes the day first.
    private static Func<int, DateTime?> StatedVintages(WideLayout layout)
    {
        var grid = layout.Grid;
        var isOns = Headers.Key(grid.Text(layout.Header, layout.PeriodColumn)) == "cdid";
        var row = Described(layout, key => key == "vintage" || (isOns && key == "release_date"));
        DateTime? Parse(string text) => isOns && PeriodText.Read(text, DateOrder.DayFirst, out var day) != PeriodForm.None ? VintageText.Of(day, text) : VintageText.Parse(text);
        DateTime?[] dates = row < 0 ? [] : [.. grid.Texts(row).Select((text, column) => column != layout.PeriodColumn && text.Length > 0 ? Parse(text) : null)];
        var only = dates.OfType<DateTime>().Distinct().ToList() is [var date] ? date : (DateTime?)null;
        return column => dates.ElementAtOrDefault(column) ?? only;
    }

    private static void ProposeTransform(WideLayout layout, int column, string id, FileContent content)
    {
        for (var row = layout.Header + 1; row < layout.Rows[0]; row++)
        {
            if (layout.Grid.Bytes(row, layout.PeriodColumn) is [(byte)'t' or (byte)'T', ..] && layout.Grid.Text(row, column) is [>= '1' and <= '7' and var code]
                && Headers.Key(layout.Grid.Text(row, layout.PeriodColumn)) is "transform" or "transformation" or "tcode")
            {
                content.Transforms[id] = Coded[code - '1'];
            }
        }
    }

    private static int Described(WideLayout layout, Func<string, bool> isKey) => Enumerable.Range(0, layout.Rows.Length == 0 ? 0 : layout.Rows[0])
        .FirstOrDefault(row => row != layout.Header && isKey(Headers.Key(layout.Grid.Text(row, layout.PeriodColumn))), -1);

    private sealed record RowGroup(string? Unit, DateTime? Vintage, PeriodAxis Axis);
}
