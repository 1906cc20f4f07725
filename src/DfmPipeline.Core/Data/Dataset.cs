using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Data;

/// <summary>A series that cannot be used, and why.</summary>
internal sealed record SetAside(string Series, string Reason);

/// <summary>One transformed series on a data set's grid.</summary>
/// <param name="Id">The series' id; in a panel, <see cref="UnitSeries.Id"/>.</param>
/// <param name="Values">One for each row, NaN where missing. A quarter sits in its last month.</param>
/// <param name="Levels">The untransformed values at the model's frequency, not cut at the sample's start.</param>
internal sealed record Column(string Id, SeriesSpec Spec, double[] Values, SeriesValues Levels)
{
    /// <summary>In a panel, the unit; <see cref="Spec"/> is then the indicator.</summary>
    public string? Unit { get; init; }

    /// <summary>The row of the newest value, or −1.</summary>
    public int LastRow
    {
        get
        {
            var row = Values.Length - 1;
            while (row >= 0 && double.IsNaN(Values[row]))
            {
                row--;
            }

            return row;
        }
    }
}

/// <summary>One vintage, transformed and on one grid: what a method sees. The grid runs on to the last period to nowcast.</summary>
internal sealed class Dataset
{
    private readonly Dictionary<string, Column> byId;

    public Dataset(Period first, int rows, IReadOnlyList<Column> columns, IReadOnlyList<SetAside> setAside)
    {
        (First, Rows, Columns, SetAside) = (first, rows, columns, setAside);
        byId = columns.ToDictionary(column => column.Id);
    }

    /// <summary>The period of row 0. Its frequency is the finest of any series.</summary>
    public Period First { get; }

    public int Rows { get; }

    /// <summary>The rows up to the newest value of any series: the sample for estimation.</summary>
    public int RowsWithValues => Columns.Count == 0 ? 0 : Columns.Max(column => column.LastRow) + 1;

    /// <summary>The usable series, in the pipeline's order.</summary>
    public IReadOnlyList<Column> Columns { get; }

    public IReadOnlyList<SetAside> SetAside { get; }

    public Column? Find(string id) => byId.GetValueOrDefault(id);

    /// <summary>NaN where the series or the period is missing.</summary>
    public double ValueOf(string id, Period period) =>
        Find(id) is { } column && column.Spec.ModelFrequency == period.Frequency && RowOf(period) is >= 0 and var row && row < Rows ? column.Values[row] : double.NaN;

    /// <summary>The row in which a period ends.</summary>
    public int RowOf(Period period) => period.EndIn(First.Frequency).Ordinal - First.Ordinal;

    /// <summary>A series' own period at a row.</summary>
    public Period PeriodAt(SeriesSpec series, int row) => First.Add(row).EndIn(series.ModelFrequency);

    /// <summary>Rows to one period of a series: 3 for a quarterly series among monthly ones.</summary>
    public int StrideOf(SeriesSpec series) => Period.MonthsIn(series.ModelFrequency) / Period.MonthsIn(First.Frequency);

    /// <summary>The same grid with other columns.</summary>
    public Dataset With(IEnumerable<Column> columns) => new(First, Rows, [.. columns], SetAside);
}
