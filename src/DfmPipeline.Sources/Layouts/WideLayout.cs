using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Where the parts of a table of series by period are, with the periods running down.</summary>
/// <param name="Rows">The rows that hold data, in the file's order.</param>
/// <param name="Labels">Each such row's period as written.</param>
internal sealed record WideLayout(Grid Grid, int Header, int PeriodColumn, int[] Rows, Period[] Labels)
{
    private const int CellsSampled = 100;
    private const int ColumnsSearched = 12;

    /// <summary>The column of months or quarters beside a column of years, or −1.</summary>
    public int PartColumn { get; init; } = -1;

    public DateOrder? Order { get; init; }

    public static WideLayout Find(Grid grid, ReadOptions options)
    {
        (grid, var column) = FindPeriods(grid, options);
        var firstData = FirstDataRow(grid, column);
        var header = FindHeader(grid, column, firstData, options);
        var keys = Headers.Keys(grid, header);
        var below = Enumerable.Range(header + 1, grid.Rows - header - 1).Where(row => row >= firstData || !IsPreamble(grid, row, column)).ToArray();
        var cells = new PeriodColumn(grid, below, column);
        var periods = cells.Periods(options.DateOrder ?? (keys.ElementAtOrDefault(column) == "sasdate" ? SasDateOrder(grid, firstData, column, cells) : null), options.Names.AreWholeMonths);
        var lastData = Array.FindLastIndex(periods, period => period is not null);
        var (rows, labels) = (new List<int>(below.Length), new List<Period>(below.Length));
        for (var i = 0; i < below.Length; i++)
        {
            if (periods[i] is { } period)
            {
                rows.Add(below[i]);
                labels.Add(period);
            }
            else if (HasNumber(grid, below[i], column) && !IsNote(grid, below[i], column, i > lastData) && !Headers.Keys(grid, below[i]).SequenceEqual(keys))
            {
                throw cells.NotAPeriod(i);
            }
        }

        return new WideLayout(grid, header, column, [.. rows], [.. labels]) { Order = cells.Order }.WithParts(keys);
    }

    // FRED-MD writes months first; a spreadsheet in another locale may have turned that round.
    private static DateOrder? SasDateOrder(Grid grid, int firstData, int column, PeriodColumn cells) =>
        grid.Rows - firstData < 24 ? cells.ProvenOrder() ?? DateOrder.MonthFirst
        : grid.Bytes(firstData + 1, column) is [not (byte)'1' and not (byte)'0', (byte)'/', (byte)'1', (byte)'/', ..] ? DateOrder.MonthFirst
        : null;

    private static (Grid Grid, int Column) FindPeriods(Grid grid, ReadOptions options)
    {
        var searched = Math.Min(grid.Rows, Headers.RowsSearched);
        if (options.PeriodColumn is { } name && grid.Rows > 0)
        {
            var row = Enumerable.Range(0, searched).FirstOrDefault(row => Headers.Keys(grid, row).Contains(Headers.Key(name)), Enumerable.Range(0, searched).MaxBy(grid.Width));
            return (grid, Headers.Named(grid, row, "period_column", name));
        }

        var sampled = Math.Min(grid.Rows, CellsSampled);
        var (down, downScore) = (0, 0);
        var width = 0;
        for (var row = 0; row < searched; row++)
        {
            width = Math.Max(width, grid.Width(row));
        }

        for (var column = 0; column < width && (column < ColumnsSearched || downScore < 2); column++)
        {
            var (score, key) = Score(sampled, row => grid.Text(row, column));
            if (score > 0 && Headers.IsPeriod(key))
            {
                // A table with periods across may also say "date" in its corner, but then has none below it.
                return (grid, column);
            }

            (down, downScore) = score > downScore && !Headers.IsVintage(key) ? (column, score) : (down, downScore);
        }

        var (across, acrossScore) = (0, 0);
        for (var row = 0; row < searched && downScore < Math.Max(5, sampled / 2); row++)
        {
            var score = Score(Math.Min(grid.Width(row), CellsSampled), column => grid.Text(row, column)).Score;
            (across, acrossScore) = score > acrossScore ? (row, score) : (across, acrossScore);
        }

        return acrossScore > downScore ? (grid.Transposed(), across)
            : downScore > 0 ? (grid, down)
            : throw ReadFaults.NoTable($"{grid.Name}:1: no column or row of periods was found. A table needs a header and periods such as 2016, 2016Q4, 2016-12 or 2016-12-24; the source's 'period_column' key names their column.");
    }

    // Counts the periods along a line of cells, and gives the name before them. Bare numbers count only in steps of a period.
    private static (int Score, string Key) Score(int count, Func<int, string> cell)
    {
        var (score, key, previous, seen) = (0, "", (Period?)null, false);
        for (var i = 0; i < count; i++)
        {
            var text = cell(i);
            var form = PeriodText.ReadEitherWay(text, out var period);

            // Below an ONS header, "Release date" names a row and not the column.
            if (form == PeriodForm.None && !seen && text.Length > 0 && !Headers.IsPeriod(key) && key != "cdid")
            {
                key = Headers.Key(text);
            }

            var step = previous is { } before && before.Frequency == period.Frequency ? Math.Abs(period.Ordinal - before.Ordinal) : 0;
            var isStep = period.Frequency == Frequency.Daily ? step is 1 or 7 or (>= 28 and <= 31) or (>= 89 and <= 92) or 365 or 366 : step is 1 or 3;
            score += form > PeriodForm.Number || (form == PeriodForm.Number && (isStep || Headers.IsPeriod(key))) ? 1 : 0;
            (previous, seen) = (form == PeriodForm.None ? null : period, seen || form != PeriodForm.None);
        }

        return (score, key);
    }

    // A title may be a date too, so the data start at the first period with a number or another period next to it.
    private static int FirstDataRow(Grid grid, int column)
    {
        bool IsPeriod(int row) => row < grid.Rows && PeriodText.ReadEitherWay(grid.Text(row, column), out _) != PeriodForm.None;
        for (var row = 0; row < grid.Rows; row++)
        {
            if (IsPeriod(row) && (HasNumber(grid, row, column) || IsPeriod(row + 1) || (row == grid.Rows - 1 && grid.Width(row) > 1 && row > 0)))
            {
                return row;
            }
        }

        throw ReadFaults.NoTable($"{grid.Name}:1: no row with a period and a value was found.");
    }

    private static int FindHeader(Grid grid, int column, int firstData, ReadOptions options)
    {
        if (options.HeaderRow is { } line && !grid.IsTransposed)
        {
            return Enumerable.Range(0, grid.Rows).FirstOrDefault(row => grid.Line(row) == line, -1) is >= 0 and var row
                ? row
                : throw new InputException($"{grid.Name}:{line}: 'header_row' names a line that is empty or beyond the end.");
        }

        // Most listed names first; then a row that calls itself a header; then the fullest; then the nearest to the data.
        var (best, bestRank) = (-1, (0, 0, 0));
        for (var row = Math.Max(0, firstData - Headers.RowsSearched); row < firstData; row++)
        {
            var key = Headers.Key(grid.Text(row, column));
            var names = grid.Texts(row).Where((text, at) => at != column && text.Length > 0).ToList();
            var kind = Headers.IsPeriod(key) || Headers.IsSeries(key) ? 2 : Headers.IsDescription(key) || IsMostlyNumbers(grid, row, column) ? 0 : 1;
            var rank = (names.Count(name => options.Names.Listed(name) is not null), kind, names.Count);
            if (names.Count > 0 && (kind > 0 || rank.Item1 > 0) && rank.CompareTo(bestRank) is var order && (order > 0 || (order == 0 && kind != 2 && key.Length > 0)))
            {
                (best, bestRank) = (row, rank);
            }
        }

        return best >= 0 ? best : throw (firstData > 0 && !HasNumber(grid, firstData, column)
            ? ReadFaults.NoTable($"{grid.Name}:1: no row with a period and a value was found.")
            : grid.Error(firstData, column, "the data have no header above them to name the series."));
    }

    // Between the header and the first period, a row of numbers must say what it is, or it may be one with a mistyped period.
    private static bool IsPreamble(Grid grid, int row, int column) => !IsMostlyNumbers(grid, row, column)
        || (Headers.Key(grid.Text(row, column)) is var key && (Headers.IsDescription(key) || Headers.IsVintage(key) || key.Contains("code", StringComparison.Ordinal) || key.StartsWith("weight", StringComparison.Ordinal)));

    private static bool IsNote(Grid grid, int row, int column, bool belowData)
    {
        var text = grid.Text(row, column);
        return Headers.IsSummary(Headers.Key(text)) || text.StartsWith('#') || (belowData && text.Count(char.IsLetter) >= 4 && text.AsSpan().ContainsAny(':', ' ', '*')
            && !(IsMostlyNumbers(grid, row, column) && text.Count(char.IsAsciiDigit) >= 2 && !text.Contains(':')));
    }

    private static bool HasNumber(Grid grid, int row, int except) => Enumerable.Range(0, grid.Width(row)).Any(column => column != except && IsNumber(grid, row, column));

    private static bool IsMostlyNumbers(Grid grid, int row, int except) => Enumerable.Range(0, grid.Width(row))
        .Sum(column => column == except || grid.IsEmpty(row, column) ? 0 : IsNumber(grid, row, column) ? 1 : -1) > 0;

    private static bool IsNumber(Grid grid, int row, int column) => grid.TryStoredNumber(row, column, out _)
        || ((NumberText.TryParse(grid.Bytes(row, column), (byte)'.', out var value) || NumberText.TryParse(grid.Bytes(row, column), (byte)',', out value)) && !double.IsNaN(value));

    // Years in one column and months or quarters in another.
    private WideLayout WithParts(string[] keys)
    {
        var part = Array.FindIndex(keys, key => key is "month" or "monat" or "quarter" or "quartal" or "qtr");
        if (part < 0 || part == PeriodColumn || !Array.TrueForAll(Labels, label => label.Frequency == Frequency.Annual))
        {
            return this;
        }

        var labels = new Period[Rows.Length];
        for (var i = 0; i < labels.Length; i++)
        {
            var text = Grid.Text(Rows[i], part);
            var prefix = text is [>= '0' and <= '9', ..] ? keys[part][..1] : " ";
            if (PeriodText.Read($"{Labels[i]}{prefix}{text}", DateOrder.DayFirst, out labels[i]) != PeriodForm.Clear)
            {
                throw Grid.Error(Rows[i], part, $"{Grid.Quoted(Rows[i], part)} is not a {keys[part]} of {Labels[i]}.");
            }
        }

        return this with { Labels = labels, PartColumn = part };
    }
}
