namespace DfmPipeline.Sources.Layouts;

/// <summary>The frequency at which a series is read, and which of its periods as written count.</summary>
/// <param name="Kept">A bit for each <see cref="Core.Frequency"/> of label that is used.</param>
internal readonly record struct FrequencyChoice(Frequency Frequency, int Kept)
{
    // With fewer values than this, only even spacing shows a frequency.
    private const int Many = 8;

    /// <summary>The period that a label stands for; null for one of another frequency, as a year among quarters is.</summary>
    public Period? Map(Period label) => (Kept & Bit(label.Frequency)) == 0 ? null : label.Frequency == Frequency ? label : Period.Containing(label.FirstDay, Frequency);

    /// <param name="labels">Periods as written, in order of time.</param>
    /// <param name="values">Their values; only labels with one show the frequency.</param>
    /// <param name="trustsLabels">True where each row has its own label, so that a month means a month; a date never says.</param>
    public static FrequencyChoice Of(ReadOnlySpan<Period> labels, ReadOnlySpan<double> values, Frequency? declared, bool trustsLabels)
    {
        int valued = 0, count = 0, all = 0;
        for (var i = 0; i < labels.Length; i++)
        {
            all |= Bit(labels[i].Frequency);
            if (!double.IsNaN(values[i]))
            {
                (valued, count) = (valued | Bit(labels[i].Frequency), count + 1);
            }
        }

        var present = valued == 0 ? all : valued;
        bool Has(Frequency frequency) => (present & Bit(frequency)) != 0;
        var dates = Bit(Frequency.Daily);
        if (declared is >= Frequency.Monthly and var wanted && Has(wanted))
        {
            return new FrequencyChoice(wanted, Bit(wanted) | (Has(Frequency.Daily) && wanted == Frequency.Annual ? 0 : dates));
        }

        // Dates among months or quarters are another spelling of them.
        var finest = Has(Frequency.Monthly) ? Frequency.Monthly : Has(Frequency.Quarterly) ? Frequency.Quarterly : Has(Frequency.Daily) ? Frequency.Daily : Frequency.Annual;
        var kept = Bit(finest) | (finest == Frequency.Annual ? 0 : dates);
        if (declared is { } stated)
        {
            return new FrequencyChoice(stated >= Frequency.Monthly && stated > finest ? stated : finest, kept);
        }

        var inferred = trustsLabels && finest != Frequency.Daily ? finest : Infer(labels, count < 3 ? [] : values, kept);
        return new FrequencyChoice(inferred > finest ? inferred : finest, kept);
    }

    public static FrequencyChoice Only(Frequency frequency) => new(frequency, Bit(frequency));

    private static int Bit(Frequency frequency) => 1 << (int)frequency;

    private static Frequency Infer(ReadOnlySpan<Period> labels, ReadOnlySpan<double> values, int kept)
    {
        int steps = 0, sameMonth = 0, sameQuarter = 0, sameYear = 0, offQuarter = 0, offYear = 0, previousMonth = 0;
        DateOnly? previous = null;
        foreach (var i in Enumerable.Range(0, labels.Length))
        {
            if ((kept & Bit(labels[i].Frequency)) == 0 || (values.Length > 0 && double.IsNaN(values[i])) || labels[i].FirstDay is var day && day == previous)
            {
                continue;
            }

            day = labels[i].FirstDay;
            var month = (day.Year * 12) + day.Month - 1;
            if (previous is { } before)
            {
                steps++;
                sameMonth += month == previousMonth || day.DayNumber - before.DayNumber <= 7 ? 1 : 0;
                sameQuarter += month / 3 == previousMonth / 3 ? 1 : 0;
                sameYear += month / 12 == previousMonth / 12 ? 1 : 0;
                offQuarter += (month - previousMonth) % 3 != 0 ? 1 : 0;
                offYear += (month - previousMonth) % 12 != 0 ? 1 : 0;
            }

            (previous, previousMonth) = (day, month);
        }

        return steps == 0 ? previous is { } only && (only.Day == 1 || only.AddDays(1).Day == 1) ? Frequency.Monthly : Frequency.Daily
            : sameMonth * 3 > steps ? Frequency.Daily
            : sameYear == 0 && (offYear == 0 || steps >= Many) ? Frequency.Annual
            : sameQuarter == 0 && (offQuarter == 0 || steps >= Many) ? Frequency.Quarterly
            : Frequency.Monthly;
    }
}
