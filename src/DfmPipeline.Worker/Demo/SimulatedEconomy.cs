using DfmPipeline.Core;

namespace DfmPipeline.Worker.Demo;

/// <summary>A value, and the day on which the simulated statistical office publishes it.</summary>
internal readonly record struct Release(DateOnly Day, Indicator Series, Period Period, double Value);

/// <summary>
/// An economy with a business cycle, inflation and two recessions. Every shock is a function of its series and month
/// alone, so simulating further never changes the past. Homes keep what was published: changing a number here revises their data.
/// </summary>
internal static class SimulatedEconomy
{
    public static readonly Period Start = Period.Parse("2003-01");

    private const ulong Seed = 11;
    private const int Editions = 3;
    private static readonly double[] ErrorOfEdition = [0.5, 0.2, 0];
    private static readonly (int FirstMonth, int Months, double Depth)[] Recessions = [(88, 13, 4.2), (197, 8, 2.6)];

    private enum Shock
    {
        Activity,
        Inflation,
        Own,
        Measurement,
    }

    /// <summary>Every release up to a day, in the order of their days.</summary>
    public static List<Release> Releases(DateOnly until)
    {
        var cycle = Cycle(Period.Containing(until, Frequency.Monthly).Ordinal - Start.Ordinal + 1);
        return [.. Indicator.All.SelectMany((series, place) => Publish(series, place, Truth(series, place, cycle))).Where(release => release.Day <= until).OrderBy(release => release.Day)];
    }

    /// <summary>A standard normal draw for each pair of keys: two SplitMix64 outputs through the Box-Muller transform.</summary>
    public static double Normal(int stream, long index)
    {
        var key = Mix(Mix(Seed + (ulong)stream) + (ulong)index);
        return Math.Sqrt(-2 * Math.Log(Uniform(key))) * Math.Cos(2 * Math.PI * Uniform(Mix(key)));

        static double Uniform(ulong bits) => ((bits >> 11) + 0.5) / (1UL << 53);

        static ulong Mix(ulong x)
        {
            x += 0x9E3779B97F4A7C15;
            x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9;
            x = (x ^ (x >> 27)) * 0x94D049BB133111EB;
            return x ^ (x >> 31);
        }
    }

    private static double Draw(Shock shock, int place, int index) => Normal(((int)shock * 1000) + place, index);

    private static Month[] Cycle(int months)
    {
        var cycle = new Month[months];
        var (ordinary, last) = (0.0, default(Month));
        for (var t = 0; t < months; t++)
        {
            ordinary = (0.72 * ordinary) + (0.55 * Draw(Shock.Activity, 0, t));
            var slump = Recessions.Where(r => t >= r.FirstMonth && t < r.FirstMonth + r.Months).Sum(r => r.Depth * Math.Sin(Math.PI * (t - r.FirstMonth + 0.5) / r.Months));
            var activity = ordinary - slump + 0.15;
            cycle[t] = last = new Month(
                activity,
                Recent: (0.45 * last.Recent) + (0.55 * activity),
                Gap: (0.97 * last.Gap) + (0.14 * activity),
                Inflation: (0.8 * last.Inflation) + (0.08 * activity) + (0.55 * Draw(Shock.Inflation, 0, t)));
        }

        return cycle;
    }

    /// <summary>The final values by period. A quarter is the mean of its months.</summary>
    private static double[] Truth(Indicator series, int place, Month[] cycle)
    {
        var months = new double[cycle.Length];
        var (level, own) = (series.Level, 0.0);
        for (var t = 0; t < months.Length; t++)
        {
            own = ((series.Grows ? -0.2 : 0.6) * own) + (series.Noise * Draw(Shock.Own, place, t));
            var move = own + (series.Loading * series.Response switch
            {
                Response.Growth => cycle[t].Activity,
                Response.Price => cycle[t].Inflation,
                Response.Balance => cycle[t].Recent,
                _ => cycle[t].Gap,
            });
            months[t] = series.Grows ? level *= 1 + ((series.Trend + move) / 100) : series.Level + move;
        }

        var length = Period.MonthsIn(series.Frequency);
        return [.. months.Chunk(length).Where(period => period.Length == length).Select(period => period.Average())];
    }

    private static IEnumerable<Release> Publish(Indicator series, int place, double[] truth)
    {
        var first = Period.Containing(Start.FirstDay, series.Frequency);
        for (var t = 0; t < truth.Length; t++)
        {
            var period = first.Add(t);
            for (var edition = 0; edition < (series.Revised ? Editions : 1); edition++)
            {
                var error = series.Revised ? ErrorOfEdition[edition] * series.Noise * Draw(Shock.Measurement, place, (t * Editions) + edition) : 0;
                var day = period.EndIn(Frequency.Monthly).Add(edition).LastDay.AddDays(series.Delay);
                day = day.AddDays(day.DayOfWeek switch { DayOfWeek.Saturday => 2, DayOfWeek.Sunday => 1, _ => 0 });
                yield return new Release(day, series, period, Math.Round(series.Grows ? truth[t] * (1 + (error / 100)) : truth[t] + error, series.Decimals));
            }
        }
    }

    private readonly record struct Month(double Activity, double Recent, double Gap, double Inflation);
}
