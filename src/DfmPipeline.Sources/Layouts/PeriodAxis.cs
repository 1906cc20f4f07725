using DfmPipeline.Core.Intake;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>The rows of one table, or of one unit or vintage within it, in order of time. Its columns share their arrays of periods.</summary>
internal sealed class PeriodAxis
{
    private const int FewestShowingSpacing = 8;

    private readonly WideLayout layout;
    private readonly int[] indexes;
    private readonly Period[] labels;
    private readonly List<Mapping> mappings = [];
    private Frequency? ownFrequency;

    /// <param name="members">Indexes into the layout's rows.</param>
    /// <param name="unit">The panel's unit that they belong to, if any.</param>
    public PeriodAxis(WideLayout layout, List<int> members, string? unit, Duplicates duplicates)
    {
        this.layout = layout;
        var (keys, isSorted) = (new long[members.Count], true);
        for (var i = 0; i < keys.Length; i++)
        {
            var label = layout.Labels[members[i]];
            keys[i] = ((long)label.FirstDay.DayNumber << 35) | ((long)label.Frequency << 32) | (uint)members[i];
            isSorted &= i == 0 || keys[i - 1] < keys[i];
        }

        if (!isSorted)
        {
            Array.Sort(keys);
        }

        var kept = new List<int>(keys.Length);
        for (var i = 0; i < keys.Length; i++)
        {
            var index = (int)keys[i];
            if (i == 0 || keys[i] >> 32 != keys[i - 1] >> 32)
            {
                kept.Add(index);
            }
            else if (duplicates != Duplicates.First)
            {
                kept[^1] = duplicates == Duplicates.Last ? index : throw Duplicate(kept[^1], index, unit);
            }
        }

        indexes = [.. kept];
        labels = new Period[indexes.Length];
        for (var i = 0; i < labels.Length; i++)
        {
            labels[i] = layout.Labels[indexes[i]];
        }
    }

    /// <summary>True when the rows themselves are too far apart for a series of this frequency, as quarters are for a monthly one.</summary>
    public bool IsCoarserThan(Frequency? declared, out Frequency own)
    {
        own = ownFrequency ??= labels.Length >= FewestShowingSpacing ? FrequencyChoice.Of(labels, new double[labels.Length], null, trustsLabels: false).Frequency
            : labels.Length > 0 ? labels.Min(label => label.Frequency) : Frequency.Daily;
        return own >= Frequency.Monthly && own > declared;
    }

    /// <summary>Adds a column's values on this axis as a series, unless it has none.</summary>
    /// <param name="cells">One value for each of the layout's rows.</param>
    public void AddSeries(List<SeriesDelivery> series, string id, Frequency? declared, int column, double[] cells, ReadOptions options)
    {
        var (values, any) = (new double[indexes.Length], false);
        for (var i = 0; i < values.Length; i++)
        {
            any |= !double.IsNaN(values[i] = cells[indexes[i]]);
        }

        if (!any)
        {
            return;
        }

        var choice = FrequencyChoice.Of(labels, values, declared, trustsLabels: false);
        if (options.EveryFrequency)
        {
            series.AddRange(labels.Where((label, i) => !double.IsNaN(values[i]) && choice.Map(label) is null)
                .Select(label => label.Frequency).Distinct().OrderDescending()
                .Select(other => Align(id, FrequencyChoice.Only(other), column, values, options.Duplicates)));
        }

        series.Add(Align(id, choice, column, values, options.Duplicates) with { IsUndeclared = declared is null });
    }

    private SeriesDelivery Align(string id, FrequencyChoice choice, int column, double[] values, Duplicates duplicates)
    {
        var (_, periods, slots) = MappingOf(choice);
        if (periods.Length == values.Length)
        {
            return new SeriesDelivery(id, periods, values, IsHistory: true);
        }

        var aligned = new double[periods.Length];
        Array.Fill(aligned, double.NaN);
        var (first, previous) = (-1, -1);
        for (var i = 0; i < values.Length; i++)
        {
            if (slots[i] < 0 || double.IsNaN(values[i]))
            {
                continue;
            }

            // A quarter's value may be repeated in each of its months.
            var taken = previous >= 0 && slots[previous] == slots[i];
            if (taken && values[i] != values[previous] && duplicates == Duplicates.Refuse)
            {
                throw layout.Grid.Error(layout.Rows[indexes[i]], column, $"{id} is read as {SeriesWords.Name(choice.Frequency)}, but has two values in {periods[slots[i]]}, for {labels[previous]} and {labels[i]}. "
                    + "Declare the series' true 'frequency', or set the source's 'duplicates' key to first or last.");
            }

            aligned[slots[i]] = taken && duplicates == Duplicates.First ? aligned[slots[i]] : values[i];
            (first, previous) = (first < 0 ? i : first, i);
        }

        // A table that starts in February says nothing of a first quarter whose values sit in January.
        int MonthWithin(int i) => (labels[i].FirstDay.Month - 1) % Period.MonthsIn(choice.Frequency);
        var skipped = choice.Frequency > Frequency.Monthly && slots[0] == 0 && slots[first] > 0 && MonthWithin(0) > MonthWithin(first) ? 1 : 0;
        return skipped == 0 ? new SeriesDelivery(id, periods, aligned, IsHistory: true) : new SeriesDelivery(id, periods[1..], aligned[1..], IsHistory: true);
    }

    private Mapping MappingOf(FrequencyChoice choice)
    {
        foreach (var known in mappings)
        {
            if (known.Choice == choice)
            {
                return known;
            }
        }

        var (periods, slots) = (new List<Period>(labels.Length), new int[labels.Length]);
        for (var i = 0; i < labels.Length; i++)
        {
            var period = choice.Map(labels[i]);
            if (period is { } next && (periods.Count == 0 || periods[^1] != next))
            {
                periods.Add(next);
            }

            slots[i] = period is null ? -1 : periods.Count - 1;
        }

        mappings.Add(new Mapping(choice, [.. periods], slots));
        return mappings[^1];
    }

    private InputException Duplicate(int first, int second, string? unit)
    {
        var (grid, column) = (layout.Grid, layout.PeriodColumn);
        var where = grid.IsTransposed ? $"columns {layout.Rows[first] + 1} and {layout.Rows[second] + 1}" : $"lines {grid.Line(layout.Rows[first])} and {grid.Line(layout.Rows[second])}";
        return grid.Error(layout.Rows[second], column, unit is null
            ? $"duplicate period {layout.Labels[second]}, in {where}. Remove one, or set the source's 'duplicates' key to first or last; a panel needs 'unit_column'."
            : $"duplicate unit and period: {unit}, {layout.Labels[second]}, in {where}. Remove one, or set the source's 'duplicates' key to first or last.");
    }

    /// <param name="Slots">For each label its index in <paramref name="Periods"/>, or −1.</param>
    private sealed record Mapping(FrequencyChoice Choice, Period[] Periods, int[] Slots);
}
