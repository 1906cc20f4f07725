using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Data;

/// <summary>Transforms a snapshot and lays it on one grid, setting aside what cannot be used.</summary>
internal static class DatasetBuilder
{
    /// <summary>Fewer values than this cannot give a series its mean, scale, loading and error dynamics.</summary>
    public const int FewestValues = 8;

    /// <summary>The grid ends with the period after the vintage's own, or with the newest value or <paramref name="through"/> if later.</summary>
    public static Dataset Build(PipelineSpec pipeline, Snapshot data, DateTime vintage, Period? through = null)
    {
        var usable = new List<(Column Column, SeriesValues Values)>();
        var setAside = new List<SetAside>();
        foreach (var (id, series, unit) in Members(pipeline, data))
        {
            if (Prepare(pipeline, series, data.Series.GetValueOrDefault(id), out var levels, out var values) is { } reason)
            {
                setAside.Add(new SetAside(id, reason));
            }
            else
            {
                usable.Add((new Column(id, series, [], levels!) { Unit = unit }, values!));
            }
        }

        var grid = pipeline.Series.Count == 0 ? Frequency.Monthly : pipeline.Series.Min(series => series.ModelFrequency);
        var (first, last) = (int.MaxValue, through?.EndIn(grid).Ordinal ?? int.MinValue);
        foreach (var (_, values) in usable)
        {
            first = Math.Min(first, values.First.EndIn(grid).Ordinal);
            last = Math.Max(last, values.Last.EndIn(grid).Ordinal);
        }

        foreach (var target in pipeline.Series.Where(series => pipeline.Targets.Contains(series.Id)))
        {
            last = Math.Max(last, Horizon(target, vintage).EndIn(grid).Ordinal);
        }

        if (usable.Count == 0)
        {
            return new Dataset(Period.Containing(Moments.DayOf(vintage), grid), 0, [], setAside);
        }

        var start = new Period(grid, first);
        return new Dataset(start, last - first + 1, [.. usable.Select(one => one.Column with { Values = OnGrid(one.Values, start, last - first + 1) })], setAside);
    }

    /// <summary>The last period that is nowcast: one past the vintage's own.</summary>
    public static Period Horizon(SeriesSpec target, DateTime vintage) =>
        Period.Containing(Moments.DayOf(vintage), target.ModelFrequency).Add(1);

    /// <summary>A series' untransformed values at the frequency that models see.</summary>
    public static SeriesValues LevelsOf(SeriesSpec series, SeriesValues stored) =>
        stored.Frequency == Frequency.Daily ? MonthlyValues.Of(series, stored) : stored;

    private static IEnumerable<(string Id, SeriesSpec Series, string? Unit)> Members(PipelineSpec pipeline, Snapshot data)
    {
        if (!pipeline.IsPanel)
        {
            return pipeline.Series.Select(series => (series.Id, series, (string?)null));
        }

        var ids = data.Series.Keys.Order(StringComparer.Ordinal).ToList();
        return pipeline.Series.SelectMany(series => ids
            .Select(id => (id, series, Unit: UnitSeries.UnitOf(id, series.Id)))
            .Where(member => member.Unit is not null)
            .DefaultIfEmpty((series.Id, series, null)));
    }

    private static string? Prepare(PipelineSpec pipeline, SeriesSpec series, SeriesValues? stored, out SeriesValues? levels, out SeriesValues? values)
    {
        (levels, values) = (null, null);
        if (stored is null)
        {
            return "absent: no source has delivered it";
        }

        if (stored.Frequency != new Period(series.Frequency, 0).Frequency)
        {
            return $"declared {series.Frequency} but delivered {stored.Frequency}".ToLowerInvariant();
        }

        levels = LevelsOf(series, stored);
        var start = pipeline.Start is { } cut ? Period.Containing(cut.FirstDay, series.ModelFrequency) : (Period?)null;
        if (Transforms.Fault(series.Transform, levels, start) is { } fault)
        {
            return fault;
        }

        values = Transforms.Apply(series.Transform, levels);
        var skipped = Math.Clamp((start?.Ordinal ?? 0) - values.First.Ordinal, 0, values.Length);
        values = new SeriesValues(values.First.Add(skipped), values.Values[skipped..].ToArray()).Trimmed();

        // A panel pools its units, so one unit's short or flat history is ordinary.
        return values is null ? "too short: no value in the sample after its transform" : pipeline.IsPanel ? null : Unfit(values.Values, Transforms.Rounding(series.Transform, levels[values.Last]));
    }

    private static string? Unfit(ReadOnlySpan<double> values, double rounding)
    {
        var (count, least, most) = (0, double.PositiveInfinity, double.NegativeInfinity);
        foreach (var value in values)
        {
            if (!double.IsNaN(value))
            {
                (count, least, most) = (count + 1, Math.Min(least, value), Math.Max(most, value));
            }
        }

        var size = Math.Max(Math.Abs(least), Math.Abs(most));
        return count < FewestValues ? $"too short: {count} values after its transform, and {FewestValues} are needed"
            : most - least <= Math.Max(1e-11 * size, rounding) ? "constant after its transform"
            : size > 1e150 ? "too large to compute with after its transform"
            : null;
    }

    private static double[] OnGrid(SeriesValues values, Period first, int rows)
    {
        var column = new double[rows];
        Array.Fill(column, double.NaN);
        var stride = Period.MonthsIn(values.Frequency) / Period.MonthsIn(first.Frequency);
        var row = values.First.EndIn(first.Frequency).Ordinal - first.Ordinal;
        foreach (var value in values.Values)
        {
            column[row] = value;
            row += stride;
        }

        return column;
    }
}
