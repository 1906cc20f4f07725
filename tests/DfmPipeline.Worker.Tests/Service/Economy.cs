using System.Globalization;
using System.Text;
using DfmPipeline.Core;

namespace DfmPipeline.Worker.Tests.Service;

/// <summary>A simulated one-factor economy: monthly series m0, m1, ... and a quarterly gdp, published with lags and revised once.</summary>
internal sealed class Economy
{
    private const int Months = 1300;
    private static readonly Period Start = Period.Parse("2010-01");
    private readonly double[][] levels;

    public Economy(int series = 5, int seed = 1)
    {
        var random = new Random(seed);
        double Shock() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        levels = [.. Enumerable.Range(0, series + 1).Select(_ => new double[Months])];
        var factor = 0.0;
        for (var t = 0; t < Months; t++)
        {
            factor = (0.7 * factor) + Shock();
            foreach (var level in levels)
            {
                level[t] = (t == 0 ? 100 : level[t - 1]) * (1 + (0.003 * (factor + Shock())));
            }
        }

        Monthly = [.. Enumerable.Range(0, series).Select(i => $"m{i}")];
    }

    public IReadOnlyList<string> Monthly { get; }

    /// <summary>Vintages come every ten days from the start of 2016.</summary>
    public static DateOnly Day(int vintage) => new DateOnly(2016, 1, 4).AddDays(10 * vintage);

    /// <summary>The table as known on a day. <paramref name="edit"/> may change any cell, and NaN empties it.</summary>
    public string Csv(DateOnly day, Func<string, Period, double, double>? edit = null)
    {
        var text = new StringBuilder($"date,{string.Join(',', Monthly)},gdp\n");
        for (var t = 0; Start.Add(t).LastDay < day; t++)
        {
            var (month, age) = (Start.Add(t), day.DayNumber - Start.Add(t).LastDay.DayNumber);
            text.Append(month);
            for (var i = 0; i <= Monthly.Count; i++)
            {
                var value = i < Monthly.Count
                    ? age < 3 + (7 * (i % 5)) ? double.NaN : levels[i][t] * (age < 45 ? 1.0005 : 1)
                    : t % 3 != 2 || age < 28 ? double.NaN : levels[i][(t - 2)..(t + 1)].Average() * (age < 60 ? 0.9995 : 1);
                value = edit?.Invoke(i < Monthly.Count ? Monthly[i] : "gdp", month, value) ?? value;
                text.Append(',').Append(double.IsNaN(value) ? "" : value.ToString("G9", CultureInfo.InvariantCulture));
            }

            text.Append('\n');
        }

        return text.ToString();
    }
}
