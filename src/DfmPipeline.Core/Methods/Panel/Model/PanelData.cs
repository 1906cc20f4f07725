using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>An indicator with its mean and standard deviation over all units and periods.</summary>
internal sealed record Indicator(string Id, double Mean, double Scale, bool LessIsBetter)
{
    /// <summary>What a deviation from the mean is divided by, so that more is always better.</summary>
    public double SignedScale => LessIsBetter ? -Scale : Scale;

    public double Standardize(double value) => (value - Mean) / SignedScale;
}

/// <summary>A standardized panel. A cell is one indicator of one unit, numbered unit × indicators + indicator.</summary>
/// <param name="Values">By unit, then period, then indicator; NaN where missing.</param>
internal sealed record PanelData(string[] Units, int Indicators, int Rows, double[] Values)
{
    public static string[] UnitsOf(Dataset data) => [.. data.Columns.Select(column => column.Unit).OfType<string>().Distinct().Order(StringComparer.Ordinal)];

    /// <summary>Columns of other units or indicators are ignored.</summary>
    public static PanelData Of(Dataset data, string[] units, Indicator[] indicators)
    {
        var panel = new PanelData(units, indicators.Length, data.Rows, new double[(long)units.Length * data.Rows * indicators.Length]);
        Array.Fill(panel.Values, double.NaN);
        var (unitAt, indicatorAt) = (Positions(units), Positions(indicators.Select(indicator => indicator.Id)));
        foreach (var column in data.Columns)
        {
            if (column.Unit is not null && unitAt.TryGetValue(column.Unit, out var unit) && indicatorAt.TryGetValue(column.Spec.Id, out var i))
            {
                for (var row = 0; row < data.Rows; row++)
                {
                    panel.At(unit, row)[i] = indicators[i].Standardize(column.Values[row]);
                }
            }
        }

        return panel;
    }

    public static Dictionary<string, int> Positions(IEnumerable<string> names) => names.Index().ToDictionary(one => one.Item, one => one.Index);

    /// <summary>A unit's indicators in one period.</summary>
    public Span<double> At(int unit, int row) => Values.AsSpan(((unit * Rows) + row) * Indicators, Indicators);

    public bool HasValue(int unit, int row) => At(unit, row).ContainsAnyExcept(double.NaN);

    public int CountValues() => Values.Length - Values.AsSpan().Count(double.NaN);

    /// <summary>The number of periods in which a unit has a value.</summary>
    public int PeriodsOf(int unit) => Enumerable.Range(0, Rows).Count(row => HasValue(unit, row));

    /// <summary>The rows of a unit's first and last value; the last is before the first when it has none.</summary>
    public (int First, int Last) SpanOf(int unit)
    {
        int first = 0, last = Rows - 1;
        while (first < Rows && !HasValue(unit, first))
        {
            first++;
        }

        while (last >= first && !HasValue(unit, last))
        {
            last--;
        }

        return (first, last);
    }

    /// <summary>For each cell, its number of values and their sum of squares.</summary>
    public (int[] Counts, double[] Squares) Totals()
    {
        var (counts, squares) = (new int[Units.Length * Indicators], new double[Units.Length * Indicators]);
        for (var unit = 0; unit < Units.Length; unit++)
        {
            for (var row = 0; row < Rows; row++)
            {
                var cell = unit * Indicators;
                foreach (var value in At(unit, row))
                {
                    counts[cell] += double.IsNaN(value) ? 0 : 1;
                    squares[cell++] += double.IsNaN(value) ? 0 : value * value;
                }
            }
        }

        return (counts, squares);
    }

    /// <summary>A copy that holds these units, in this order.</summary>
    public PanelData Select(int[] units)
    {
        var (size, values) = (Rows * Indicators, new double[units.Length * Rows * Indicators]);
        for (var n = 0; n < units.Length; n++)
        {
            Array.Copy(Values, units[n] * size, values, n * size, size);
        }

        return new PanelData(Array.ConvertAll(units, unit => Units[unit]), Indicators, Rows, values);
    }
}
