using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>A column that the source takes, and the vintage that its header gives.</summary>
internal sealed record WideColumn(int Column, SeriesMatch Match, DateTime? Vintage);

/// <summary>Reads the header of a table of series by period.</summary>
internal static class WideColumns
{
    /// <summary>For each series and vintage, its columns: the one under its id first, then those under its aliases.</summary>
    public static List<List<WideColumn>> Choose(WideLayout layout, List<int> columns, ReadOptions options)
    {
        var grid = layout.Grid;
        var headers = columns.ConvertAll(column => grid.Text(layout.Header, column));
        var dated = MatrixHeaders(headers, grid.Name, options);
        var names = dated?.ConvertAll(header => header.Series) ?? headers;
        if (options.Id is not null && names.Distinct().Count() > 1)
        {
            throw grid.Error(layout.Header, 0, $"the source's 'id' names one series, but the table has {names.Distinct().Count()}. Use 'only', and 'aliases' on the series.");
        }

        var (chosen, byKey) = (new List<List<WideColumn>>(), new Dictionary<string, List<WideColumn>>());
        for (var i = 0; i < columns.Count; i++)
        {
            if (options.Names.Match(options.Id ?? names[i]) is not { } match)
            {
                continue;
            }

            var column = new WideColumn(columns[i], match, dated?[i].Vintage);
            var key = column.Vintage is { } vintage ? $"{match.Id}\n{vintage.Ticks}" : match.Id;
            if (!byKey.TryGetValue(key, out var rivals))
            {
                chosen.Add(byKey[key] = [column]);
            }
            else if (rivals.FindIndex(rival => Math.Max(1, rival.Match.Rank) == Math.Max(1, match.Rank)) is not (>= 0 and var twin))
            {
                rivals.Insert(rivals.Count(rival => rival.Match.Rank < match.Rank), column);
            }
            else if (options.Duplicates == Duplicates.Last)
            {
                rivals[twin] = column;
            }
            else if (options.Duplicates == Duplicates.Refuse)
            {
                var where = grid.IsTransposed ? $"lines {grid.Line(0, rivals[twin].Column)} and {grid.Line(0, columns[i])}" : $"columns {rivals[twin].Column + 1} and {columns[i] + 1}";
                _ = match.IsNeeded
                    ? throw grid.Error(layout.Header, columns[i], $"duplicate series '{headers[i]}', in {where}. Rename one, or set the source's 'duplicates' key to first or last.")
                    : chosen.Remove(rivals);
            }
        }

        return chosen;
    }

    // A matrix has a vintage in most headers. Short ones such as GDP65Q4 could be names, so they count only when a series has several.
    private static List<DatedHeader>? MatrixHeaders(List<string> headers, string file, ReadOptions options)
    {
        var (all, undated, areShort) = (new List<DatedHeader>(headers.Count), 0, false);
        foreach (var header in headers)
        {
            var isListed = options.Names.Listed(header) is not null;
            all.Add(!isListed && VintageText.InHeader(header) is var (series, vintage) ? new DatedHeader(series, vintage)
                : !isListed && PeriodText.ReadEitherWay(header, out _) > PeriodForm.Number && VintageText.Parse(header) is { } bare ? new DatedHeader(LoneSeries.Name(file, options), bare)
                : new DatedHeader(header, null));
            areShort |= all[^1].Vintage is not null && !header.Contains('_');
            if (all[^1].Vintage is null && 2 * ++undated > headers.Count)
            {
                return null;
            }
        }

        return !areShort || all.DistinctBy(header => header.Series).Count() < all.Count ? all : null;
    }

    private sealed record DatedHeader(string Series, DateTime? Vintage);
}
