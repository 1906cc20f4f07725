using System.Globalization;
using System.Text;
using DfmPipeline.Core;

namespace DfmPipeline.Browser.Tests;

/// <summary>Pipeline files over simulated data. The economy's names are markup, formulas and templates, which must stay text.</summary>
internal static class Simulated
{
    public const string Economy = "a/b <i>&\"é\"";
    public const string Model = "<u>one</u>";
    public const string Target = "GDP <img src=x onerror=alert(1)>";
    public const string Formula = "=1+1, </script><i>{a}</i>";
    public const string Group = "<i>{b|c}</i>";
    public const int WideSeries = 445;

    private static readonly Period Start = Period.Parse("2010-01");

    /// <summary>Returns the path of the economy's file. The others lie beside it.</summary>
    public static string Write(TempFolder folder)
    {
        var random = new Random(7);
        double Shock() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());
        var factor = new double[84];
        for (var t = 1; t < factor.Length; t++)
        {
            factor[t] = (0.7 * factor[t - 1]) + Shock();
        }

        double[] Noisy() => [.. factor.Select(value => Math.Round(value + Shock(), 3))];
        void Data(string name, string text) => File.SetLastWriteTimeUtc(folder.Write(name, text), DateTime.UtcNow.AddHours(-1));
        Data("economy.csv", Vintages([.. Enumerable.Range(0, 6).Select(_ => Noisy())]));

        // Every other series follows the factor backwards in time, which makes a second one.
        Data("wide.csv", Wide([.. Enumerable.Range(0, WideSeries).Select(i => i % 2 == 0 ? Noisy() : [.. Enumerable.Reverse(Noisy())])]));
        Data("panel.csv", Panel(Shock));
        Directory.CreateDirectory(Path.Combine(folder.Path, "nothing"));
        folder.Write("pipelines/empty.yaml", """
            schedule: "0 0 1 1 *"
            sources: [{kind: folder, path: ../nothing}]
            series: [{id: x, frequency: monthly, transform: lin}, {id: y, frequency: monthly, transform: lin}]
            targets: [x]
            models: [{name: em, method: em, factors: 1}]
            """);
        folder.Write("pipelines/wide.yaml", """
            schedule: "0 0 1 1 *"
            sources: [{kind: file, path: ../wide.csv, vintage: 2017-01-10, all: true, transform: lin}]
            targets: [s0]
            models: [{name: sparse, method: sparse, factors: 2, errors: iid, max_iterations: 4, penalties: [0, 0.005, 0.01]}]
            """);
        folder.Write("pipelines/panel.yaml", """
            schedule: "0 0 1 1 *"
            sources: [{kind: file, path: ../panel.csv, vintage: 2020-01-01, unit_column: unit, period_column: year}]
            series: [{id: a, frequency: annual, transform: lin}, {id: b, frequency: annual, transform: lin}, {id: c, frequency: annual, transform: lin}]
            models: [{name: index, method: panel}]
            """);
        return folder.Write("pipelines/economy.yaml", $$"""
            name: '{{Economy}}'
            schedule: "0 0 1 1 *"
            sources: [{kind: file, path: ../economy.csv}]
            series:
              - {id: gdp, name: '{{Target}}', frequency: quarterly, transform: lin}
              - {id: m0, name: '{{Formula}}', frequency: monthly, transform: lin, group: '{{Group}}'}
              - {id: m1, frequency: monthly, transform: lin, group: '{{Group}}'}
              - {id: m2, frequency: monthly, transform: chg, group: __proto__}
              - {id: m3, frequency: monthly, transform: lin, group: __proto__}
              - {id: m4, frequency: monthly, transform: lin}
              - {id: lost, frequency: monthly, transform: lin}
            targets: [gdp]
            models:
              - {name: '{{Model}}', method: em, factors: 1, refit: quarterly}
              - {name: two, method: two-step, factors: 2, refit: yearly}
            """);
    }

    /// <summary>Vintages through 2016. A monthly value comes on the 5th or the 20th, and is revised by 0.25 a month later. m1 lacks 2012-07.</summary>
    private static string Vintages(double[][] series)
    {
        var text = new StringBuilder("series,period,vintage,value\n");
        void Add(string id, Period period, DateOnly day, double value)
        {
            var first = new DateOnly(2016, 1, 5);
            if (day.Year <= 2016)
            {
                text.Append(CultureInfo.InvariantCulture, $"{id},{period},{(day < first ? first : day):O},{Math.Round(value, 3)}\n");
            }
        }

        for (var t = 0; t < series[0].Length; t++)
        {
            var month = Start.Add(t);
            foreach (var i in Enumerable.Range(0, 5).Where(i => (i, t) != (1, 30)))
            {
                var day = month.LastDay.AddDays(i % 2 == 0 ? 5 : 20);
                Add($"m{i}", month, day, series[i][t]);
                if (day.Year == 2016)
                {
                    Add($"m{i}", month, day.AddMonths(1), series[i][t] + 0.25);
                }
            }

            if (t % 3 == 2)
            {
                Add("gdp", month.EndIn(Frequency.Quarterly), month.LastDay.AddDays(20), series[5][(t - 2)..(t + 1)].Average());
            }
        }

        return text.ToString();
    }

    /// <summary>With a ragged edge. s7 stopped years ago.</summary>
    private static string Wide(double[][] series) => $"date,{string.Join(',', series.Select((_, i) => $"s{i}"))}\n" + string.Concat(series[0].Select((_, t) =>
        $"{Start.Add(t)},{string.Join(',', series.Select((values, i) => t < (i == 7 ? 48 : values.Length - 2 + (i % 3)) ? values[t].ToString(CultureInfo.InvariantCulture) : ""))}\n"));

    private static string Panel(Func<double> shock) => "unit,year,a,b,c\n" + string.Concat(
        from unit in Enumerable.Range(0, 12)
        from year in Enumerable.Range(2005, 14)
        let index = (unit / 3.0) + (0.1 * (year - 2005)) + (0.2 * shock())
        select string.Create(CultureInfo.InvariantCulture, $"<i>u{unit}</i>,{year},{index + (0.4 * shock()):F3},{index + (0.4 * shock()):F3},{index + (0.4 * shock()):F3}\n"));
}
