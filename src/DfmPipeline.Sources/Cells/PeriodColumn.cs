using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Cells;

/// <summary>Reads a column of periods or dates as a whole, since one cell may not show its day from its month.</summary>
internal sealed class PeriodColumn
{
    private readonly Grid grid;
    private readonly int[] rows;
    private readonly int column;
    private readonly int[] codes;
    private readonly List<string> texts;

    public PeriodColumn(Grid grid, int[] rows, int column)
    {
        (this.grid, this.rows, this.column) = (grid, rows, column);
        (codes, texts) = grid.Distinct(rows, column);
    }

    /// <summary>The order that dates such as 13/01/2024 prove, if any do.</summary>
    public DateOrder? ProvenOrder()
    {
        var (dayFirst, monthFirst) = (0, 0);
        foreach (var text in texts)
        {
            var (asDay, asMonth) = (PeriodText.Read(text, DateOrder.DayFirst, out _), PeriodText.Read(text, DateOrder.MonthFirst, out _));
            dayFirst += asDay != PeriodForm.None && asMonth == PeriodForm.None ? 1 : 0;
            monthFirst += asMonth != PeriodForm.None && asDay == PeriodForm.None ? 1 : 0;
        }

        return dayFirst + monthFirst == 0 ? null : dayFirst > monthFirst ? DateOrder.DayFirst : DateOrder.MonthFirst;
    }

    /// <summary>The order that was declared or could be told; null where no date needs one.</summary>
    public DateOrder? Order { get; private set; }

    /// <summary>Each row's period, or null where the cell is none.</summary>
    /// <param name="wholeMonths">True when the dates are known to stand for months or longer periods.</param>
    public Period?[] Periods(DateOrder? declared, bool wholeMonths)
    {
        var distinct = ReadDistinct(declared, wholeMonths);
        var periods = new Period?[rows.Length];
        for (var i = 0; i < periods.Length; i++)
        {
            periods[i] = distinct[codes[i]];
        }

        return periods;
    }

    /// <summary>Each row's vintage, or null where the cell is empty.</summary>
    public DateTime?[] Vintages(DateOrder? declared)
    {
        var days = ReadDistinct(declared, wholeMonths: false);
        var distinct = new DateTime?[texts.Count];
        for (var code = 0; code < distinct.Length; code++)
        {
            if (texts[code].Length > 0 && (distinct[code] = days[code] is { } day ? VintageText.Of(day, texts[code]) : null) is null)
            {
                var row = rows[Array.IndexOf(codes, code)];
                throw grid.Error(row, column, $"{grid.Quoted(row, column)} is not a vintage. Write a day, 2016-12-23, or a time, 2016-12-23T13:30:00Z.");
            }
        }

        var vintages = new DateTime?[rows.Length];
        for (var i = 0; i < vintages.Length; i++)
        {
            vintages[i] = distinct[codes[i]];
        }

        return vintages;
    }

    public InputException NotAPeriod(int index) => grid.IsEmpty(rows[index], column)
        ? grid.Error(rows[index], column, "there are values without a period.")
        : grid.Error(rows[index], column, $"{grid.Quoted(rows[index], column)} is not a period or a date{(Order is null ? "" : $" in the order {ReadOptions.NameOf(Order.Value)} (the source's 'date_order' key)")}. Write 2016, 2016Q4, 2016-12 or 2016-12-24.");

    private Period?[] ReadDistinct(DateOrder? declared, bool wholeMonths)
    {
        var periods = Read(declared ?? DateOrder.MonthFirst, out var forms);
        if (declared is not null)
        {
            Order = forms[(int)PeriodForm.Ordered] > 0 ? declared : null;
        }
        else if (forms[(int)PeriodForm.Ordered] > 0 || forms[(int)PeriodForm.None] > 0)
        {
            var dayFirst = Read(DateOrder.DayFirst, out _);
            Order = ProvenOrder() ?? Likelier(dayFirst, periods, wholeMonths);
            periods = Order == DateOrder.DayFirst ? dayFirst : periods;
        }

        // 2016:1 to 2016:4, then 2017:1, are quarters.
        if (forms[(int)PeriodForm.MonthOrQuarter] > 4 && Array.TrueForAll(periods, period => period is not { } month || (month.Frequency == Frequency.Monthly && month.Ordinal % 12 < 4)))
        {
            return Array.ConvertAll(periods, period => period is { } month ? PeriodText.Of(Frequency.Quarterly, month.Ordinal / 12, (month.Ordinal % 12) + 1) : null);
        }

        return periods;
    }

    private Period?[] Read(DateOrder order, out int[] forms)
    {
        var periods = new Period?[texts.Count];
        forms = new int[(int)PeriodForm.Clear + 1];
        for (var code = 0; code < periods.Length; code++)
        {
            var form = PeriodText.Read(texts[code], order, out var period);
            forms[(int)form]++;
            periods[code] = form == PeriodForm.None ? null : period;
        }

        return periods;
    }

    // The first of each month over the years is likelier than the first twelve days of each January.
    private DateOrder? Likelier(Period?[] dayFirst, Period?[] monthFirst, bool wholeMonths)
    {
        var differing = Enumerable.Range(0, texts.Count).Where(code => dayFirst[code] != monthFirst[code]).ToList();
        if (differing.Count == 0)
        {
            return null;
        }

        bool SameDay(Period?[] days) => differing.All(code => days[code]!.Value.FirstDay.Day == (differing.Count > 1 ? days[differing[0]]!.Value.FirstDay.Day : 1));
        var overYears = dayFirst.Where(day => day is not null).DistinctBy(day => day!.Value.FirstDay.Year).Skip(1).Any();
        if ((overYears || wholeMonths) && SameDay(dayFirst) != SameDay(monthFirst))
        {
            return SameDay(dayFirst) ? DateOrder.DayFirst : DateOrder.MonthFirst;
        }

        var row = rows[Array.IndexOf(codes, differing[0])];
        throw grid.Error(row, column, $"{grid.Quoted(row, column)} is ambiguous: the day or the month may come first. Set the source's 'date_order' key to dmy or mdy.");
    }
}
