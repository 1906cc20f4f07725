using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Intake;

/// <summary>Finds known values that come again under other periods.</summary>
internal static class ShiftCheck
{
    private const int FewestChanged = 6;
    private const int FewestForShape = 24;
    private const int MostCompared = 120;

    public static string? Fault(SeriesValues old, SeriesValues next, ReadOnlySpan<Change> changes)
    {
        var (from, to, count) = (int.MaxValue, int.MinValue, 0);
        foreach (var change in changes)
        {
            if (!double.IsNaN(change.Value) && change.Period.Ordinal >= old.First.Ordinal && change.Period.Ordinal <= old.Last.Ordinal)
            {
                (from, to, count) = (Math.Min(from, change.Period.Ordinal), change.Period.Ordinal, count + 1);
            }
        }

        if (count < FewestChanged)
        {
            return null;
        }

        var (reach, unit) = old.Frequency switch
        {
            Frequency.Daily => (14, "day"),
            Frequency.Monthly => (12, "month"),
            Frequency.Quarterly => (4, "quarter"),
            _ => (2, "year"),
        };
        from = Math.Max(from, to - (MostCompared * (old.Frequency == Frequency.Daily ? 7 : 1)));
        for (var size = 1; size <= reach; size++)
        {
            for (var shift = size; shift >= -size; shift -= 2 * size)
            {
                if (Repeats(old, next, from, to, shift) || (count >= FewestForShape && HasSameShape(old, next, from, to, shift)))
                {
                    return $"its history is shifted in time: the known values come again {size} {unit}{(size == 1 ? "" : "s")} {(shift > 0 ? "later" : "earlier")}";
                }
            }
        }

        return null;
    }

    // Only periods where a shift would show count. Rounded values often equal a neighbour's by chance, so a short run must match in full.
    private static bool Repeats(SeriesValues old, SeriesValues next, int from, int to, int shift)
    {
        var (telling, repeated) = (0, 0);
        for (var t = from; t <= to && telling - repeated <= MostCompared / 5; t++)
        {
            var (value, moved) = (At(next, t), At(old, t - shift));
            if (!double.IsNaN(value) && !double.IsNaN(moved) && (moved != At(old, t) || value != moved))
            {
                (telling, repeated) = (telling + 1, repeated + (value == moved ? 1 : 0));
            }
        }

        return repeated >= FewestChanged && (repeated == telling || (repeated >= 2 * FewestChanged && repeated >= 0.75 * telling));
    }

    // Catches a shift that comes with a revision or a new base: the moves match the old ones far better shifted than in place.
    private static bool HasSameShape(SeriesValues old, SeriesValues next, int from, int to, int shift)
    {
        var (compared, closer) = (0, 0);
        for (var t = from + 1; t <= to && compared - closer <= MostCompared / 4; t++)
        {
            var move = At(next, t) / At(next, t - 1);
            var (inPlace, shifted) = (Math.Abs(move - (At(old, t) / At(old, t - 1))), Math.Abs(move - (At(old, t - shift) / At(old, t - shift - 1))));
            if (double.IsFinite(inPlace) && double.IsFinite(shifted))
            {
                (compared, closer) = (compared + 1, closer + (inPlace > 1e-9 && shifted < 0.2 * inPlace ? 1 : 0));
            }
        }

        return compared >= FewestForShape && closer >= 0.75 * compared;
    }

    private static double At(SeriesValues series, int ordinal) => series[new Period(series.Frequency, ordinal)];
}
