namespace DfmPipeline.Core.Data;

/// <summary>One series' values over consecutive periods; NaN is missing. Never changed once made.</summary>
internal sealed class SeriesValues(Period first, double[] values)
{
    public Period First => first;

    public Period Last => first.Add(values.Length - 1);

    public Frequency Frequency => first.Frequency;

    public ReadOnlySpan<double> Values => values;

    public int Length => values.Length;

    /// <summary>NaN outside the span, and for a period of another frequency.</summary>
    public double this[Period period]
    {
        get
        {
            var at = period.Ordinal - first.Ordinal;
            return period.Frequency == Frequency && (uint)at < (uint)values.Length ? values[at] : double.NaN;
        }
    }

    /// <summary>The same values without the missing ones at either end, or null when none is left.</summary>
    public SeriesValues? Trimmed()
    {
        int from = 0, to = values.Length;
        while (from < to && double.IsNaN(values[from]))
        {
            from++;
        }

        while (to > from && double.IsNaN(values[to - 1]))
        {
            to--;
        }

        return from == to ? null : to - from == values.Length ? this : new SeriesValues(first.Add(from), values[from..to]);
    }

    /// <summary>The values up to and including a period, or null when none is left.</summary>
    public SeriesValues? Through(Period last) => last.Ordinal >= Last.Ordinal
        ? this
        : new SeriesValues(first, values[..Math.Max(0, last.Ordinal - first.Ordinal + 1)]).Trimmed();
}
