using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Gathers rows of series, period, vintage and value, in any order, into one part for each vintage.</summary>
internal sealed class ChangeRows(string name, ReadOptions options)
{
    private readonly Dictionary<string, Series> byId = [];

    /// <summary>Where the rows of the series with this name go, or null when the source leaves it.</summary>
    public Series? For(string series, string? unit = null)
    {
        if (options.Names.Match(series) is not { } match)
        {
            return null;
        }

        var id = unit is null ? match.Id : UnitSeries.Id(match.Id, unit);
        var key = options.Names.Listed(series) is null ? SeriesNames.Fold(id) : id;
        return byId.GetValueOrDefault(key) ?? (byId[key] = byId.Count < Limits.Series ? new Series(match with { Id = id }) : throw Limits.Exceeded(name, Limits.Series, "series"));
    }

    public void AddTo(FileContent content)
    {
        var parts = new Dictionary<long, FilePart>();
        foreach (var series in byId.Values)
        {
            try
            {
                foreach (var (ticks, delivery) in series.Fault is { } fault ? throw fault : Deliveries(series))
                {
                    if (delivery.Periods[0].Frequency is >= Frequency.Monthly and var found && found > series.Match.Frequency)
                    {
                        content.WarnOfCoarser(name, found, [delivery.Id]);
                        break;
                    }

                    (parts.GetValueOrDefault(ticks) ?? (parts[ticks] = new FilePart(ticks == 0 ? null : new DateTime(ticks, DateTimeKind.Utc), name, []))).Series.Add(delivery);
                }
            }
            catch (InputException fault) when (!series.Match.IsNeeded)
            {
                content.Warnings.AddRange(content.Warnings.Count < 3 ? [$"{fault.Message} The pipeline does not list the series, so it is passed over."] : []);
            }
        }

        content.Parts.AddRange(parts.Values.Order(Comparer<FilePart>.Create((a, b) => Nullable.Compare(a.Vintage, b.Vintage))));
    }

    private List<Dated> Deliveries(Series series)
    {
        var rows = series.Rows;
        rows.Sort((a, b) => a.Day.CompareTo(b.Day));
        var choice = FrequencyChoice.Of([.. rows.Select(row => row.Label)], [.. rows.Select(row => row.Value)], series.Match.Frequency, trustsLabels: true);
        List<FrequencyChoice> others = options.EveryFrequency ? [.. rows.Where(row => choice.Map(row.Label) is null).Select(row => FrequencyChoice.Only(row.Label.Frequency)).Distinct()] : [];
        var deliveries = new List<Dated>();
        foreach (var one in others.Append(choice))
        {
            var kept = rows.FindAll(row => one.Map(row.Label) is not null);
            kept.ForEach(row => row.Period = one.Map(row.Label)!.Value);
            kept.Sort((a, b) => a.Ticks != b.Ticks ? a.Ticks.CompareTo(b.Ticks) : a.Period != b.Period ? a.Period.Ordinal.CompareTo(b.Period.Ordinal) : a.Line.CompareTo(b.Line));
            var vintage = new List<Row>();
            for (var i = 0; i < kept.Count; i++)
            {
                if (vintage.Count > 0 && vintage[^1].Period == kept[i].Period)
                {
                    vintage[^1] = Settle(series.Match.Id, vintage[^1], kept[i]);
                }
                else
                {
                    vintage.Add(kept[i]);
                }

                if (i + 1 == kept.Count || kept[i + 1].Ticks != kept[i].Ticks)
                {
                    deliveries.Add(new Dated(kept[i].Ticks, Delivery(series.Match, vintage)));
                    vintage.Clear();
                }
            }
        }

        return deliveries;
    }

    private static SeriesDelivery Delivery(SeriesMatch match, List<Row> rows)
    {
        var (periods, values) = (new Period[rows.Count], new double[rows.Count]);
        for (var i = 0; i < rows.Count; i++)
        {
            (periods[i], values[i]) = (rows[i].Period, rows[i].Value);
        }

        return new SeriesDelivery(match.Id, periods, values, IsHistory: false) { IsUndeclared = match.Frequency is null };
    }

    // Two rows for one period and vintage. The end of a span, and an empty month of a quarter, yield to a value.
    private Row Settle(string id, Row earlier, Row later)
    {
        bool Yields(Row row) => row.EndsSpan || (double.IsNaN(row.Value) && earlier.Label != later.Label);
        return earlier.Value.Equals(later.Value) || Yields(later) ? earlier
            : Yields(earlier) || options.Duplicates == Duplicates.Last ? later
            : options.Duplicates == Duplicates.First ? earlier
            : throw new InputException($"{name}:{later.Line}: duplicate period: {id} has two values for {later.Period}"
                + $"{(later.Ticks == 0 ? "" : $" in vintage {Moments.Format(new DateTime(later.Ticks))}")}, in lines {earlier.Line} and {later.Line}. "
                + "Remove one, check the series' 'frequency', or set the source's 'duplicates' key to first or last.");
    }

    internal sealed class Series(SeriesMatch match)
    {
        public SeriesMatch Match => match;

        /// <summary>The first fault among its rows.</summary>
        public InputException? Fault { get; set; }

        internal List<Row> Rows { get; } = [];

        /// <summary>NaN withdraws the value.</summary>
        public void Add(Period label, DateTime? vintage, double value, int line) => Rows.Add(new Row(label, vintage?.Ticks ?? 0, value, line, EndsSpan: false));

        /// <summary>Withdraws the value at a moment, unless another starts then.</summary>
        public void End(Period label, DateTime vintage, int line) => Rows.Add(new Row(label, vintage.Ticks, double.NaN, line, EndsSpan: true));
    }

    /// <param name="Ticks">The vintage; zero for none.</param>
    internal sealed record Row(Period Label, long Ticks, double Value, int Line, bool EndsSpan)
    {
        public int Day { get; } = Label.FirstDay.DayNumber;

        public Period Period { get; set; }
    }

    private sealed record Dated(long Ticks, SeriesDelivery Delivery);
}
