namespace DfmPipeline.Core.Data;

/// <summary>Applies and inverts a <see cref="Transform"/>, for monthly and coarser series.</summary>
internal static class Transforms
{
    /// <summary>A value is NaN where one it needs is missing or the formula is undefined; see <see cref="Fault"/>.</summary>
    public static SeriesValues Apply(Transform transform, SeriesValues levels)
    {
        var perYear = 12 / Period.MonthsIn(levels.Frequency);
        var x = levels.Values;
        var result = new double[x.Length];
        for (var t = 0; t < x.Length; t++)
        {
            var previous = t >= 1 ? x[t - 1] : double.NaN;
            var earlier = t >= 2 ? x[t - 2] : double.NaN;
            var value = transform switch
            {
                Transform.Lin => x[t],
                Transform.Log => Math.Log(x[t]),
                Transform.Chg => x[t] - previous,
                Transform.Chg2 => x[t] - previous - (previous - earlier),
                Transform.Dlog => Math.Log(x[t]) - Math.Log(previous),
                Transform.Dlog2 => Math.Log(x[t]) - (2 * Math.Log(previous)) + Math.Log(earlier),
                Transform.Pch => 100 * ((x[t] / previous) - 1),
                Transform.Pca => 100 * (Math.Pow(x[t] / previous, perYear) - 1),
                Transform.Dpch => (x[t] / previous) - (previous / earlier),
                Transform.Lgr => (Math.Log(x[t]) - Math.Log(previous)) / Math.Log(previous),
                _ => t >= perYear ? 100 * ((x[t] / x[t - perYear]) - 1) : double.NaN,
            };
            result[t] = double.IsFinite(value) ? value : double.NaN;
        }

        return new SeriesValues(levels.First, result);
    }

    /// <summary>The level of a period from its transformed value and the levels before it; NaN when one is missing.</summary>
    public static double Invert(Transform transform, double value, Period period, Func<Period, double> level)
    {
        var perYear = 12 / Period.MonthsIn(period.Frequency);
        double Back(int periods) => level(period.Add(-periods));
        return transform switch
        {
            Transform.Lin => value,
            Transform.Log => Math.Exp(value),
            Transform.Chg => Back(1) + value,
            Transform.Chg2 => (2 * Back(1)) - Back(2) + value,
            Transform.Dlog => Back(1) * Math.Exp(value),
            Transform.Dlog2 => Back(1) * Back(1) / Back(2) * Math.Exp(value),
            Transform.Pch => Back(1) * (1 + (value / 100)),
            Transform.Pca => Back(1) * Math.Pow(1 + (value / 100), 1.0 / perYear),
            Transform.Dpch => Back(1) * ((Back(1) / Back(2)) + value),
            Transform.Lgr => Math.Pow(Back(1), 1 + value),
            _ => Back(perYear) * (1 + (value / 100)),
        };
    }

    /// <summary>Why the transform cannot be taken of the values from a period on, or null when it can.</summary>
    public static string? Fault(Transform transform, SeriesValues levels, Period? from)
    {
        var perYear = 12 / Period.MonthsIn(levels.Frequency);
        var reach = transform switch
        {
            Transform.Log => 0,
            Transform.Dlog2 or Transform.Dpch => 2,
            Transform.Pc1 => perYear,
            _ => 1,
        };
        var x = levels.Values;
        var first = from is { } start ? Math.Max(0, start.Ordinal - reach - levels.First.Ordinal) : 0;
        var takesLog = transform is Transform.Log or Transform.Dlog or Transform.Dlog2 or Transform.Lgr;
        var divisors = transform is Transform.Pch or Transform.Pca or Transform.Dpch ? x.Length - 1 : transform == Transform.Pc1 ? x.Length - perYear : 0;
        for (var t = first; t < x.Length; t++)
        {
            if (takesLog && x[t] <= 0)
            {
                return FormattableString.Invariant($"{Name(transform)} takes the log of a non-positive value, {x[t]} in {levels.First.Add(t)}");
            }

            if (t < divisors && x[t] == 0)
            {
                return $"{Name(transform)} divides by the zero in {levels.First.Add(t)}";
            }
        }

        return null;
    }

    /// <summary>How far rounding alone can spread the transformed values near a level, such as the second differences of a straight line.</summary>
    public static double Rounding(Transform transform, double level) => 1e-14 * transform switch
    {
        Transform.Lin or Transform.Chg or Transform.Chg2 => Math.Abs(level),
        Transform.Pch or Transform.Pca or Transform.Pc1 => 1200,
        _ => 100,
    };

    /// <summary>As the pipeline file writes it.</summary>
    public static string Name(Transform transform) => transform.ToString().ToLowerInvariant();
}
