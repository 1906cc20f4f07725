using System.Globalization;
using System.Text;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Steps;
using DfmPipeline.Studies;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Benchmarks;

/// <summary>A pipeline file whose first model is the textbook one, and the day it is fitted on.</summary>
internal sealed record Workload(string Name, string File, string AsOf)
{
    public static Workload NyFed { get; } = Real("nyfed", "2016-12-23") with { Month = ("2016-11-23", "2016-12-23") };

    public static Workload FredMd { get; } = Real("fred-md", "2020-03-31") with { Month = ("2020-03-31", "2020-04-30") };

    public static Workload UkExports { get; } = Real("uk-exports", "2022-10-31");

    /// <summary>Two days a month apart; null where there is only one vintage.</summary>
    public (string From, string To)? Month { get; init; }

    public string[] FitArguments => ["fit", File, "--as-of", AsOf, "--json"];

    /// <summary>Four AR(1) factors behind quarterly gdp and monthly series with AR(1) errors and a ragged edge, in monthly vintages.</summary>
    public static Workload Simulated(int series, int months, int vintages = 1)
    {
        var folder = Directory.CreateDirectory(Path.Combine(Programs.Scratch, $"simulated-{series}-{months}-{vintages}", "data"));
        var (values, end) = (Draw(series, months), new DateOnly(2022, 12, 1));
        for (var back = 0; back < vintages; back++)
        {
            var text = new StringBuilder("date,gdp").AppendJoin("", Enumerable.Range(1, series - 1).Select(i => $",m{i}"));
            for (var t = 4; t < months + 4 - back; t++)
            {
                var month = end.AddMonths(t - months - 3);
                var age = months + 3 - back - t;
                var gdp = values[0][t] + (2 * values[0][t - 1]) + (3 * values[0][t - 2]) + (2 * values[0][t - 3]) + values[0][t - 4];
                text.Append(CultureInfo.InvariantCulture, $"\n{month:yyyy-MM},{(month.Month % 3 == 0 && age > 0 ? gdp : null):F4}");
                for (var i = 1; i < series; i++)
                {
                    text.Append(CultureInfo.InvariantCulture, $",{(age >= i % 3 ? values[i][t] : null):F4}");
                }
            }

            var path = Path.Combine(folder.FullName, $"{end.AddMonths(-back):yyyy-MM}.csv");
            System.IO.File.WriteAllText(path, text.Append('\n').ToString());

            // A file that looks settled is not waited for.
            System.IO.File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddDays(-1));
        }

        var file = Path.Combine(folder.Parent!.FullName, "simulated.yaml");
        System.IO.File.WriteAllText(file, """
            name: simulated
            sources: [{kind: folder, path: data, all: true, transform: lin}]
            targets: [gdp]
            models: [{name: textbook, method: em, factors: 4, lags: 2, errors: ar1, outliers: none, shrinkage: none, refit: quarterly}]
            """);
        return new Workload("simulated", file, "2022-12-31") { Month = vintages > 1 ? ("2022-11-30", "2022-12-31") : null };
    }

    /// <summary>The workload over each of some consecutive months.</summary>
    public IEnumerable<Workload> MonthsFrom(DateOnly first, int count) =>
        Enumerable.Range(0, count).Select(n => this with { Month = ($"{first.AddMonths(n):yyyy-MM-dd}", $"{first.AddMonths(n + 1):yyyy-MM-dd}") });

    /// <summary>The step that fits the first model on a day, by default <see cref="AsOf"/>.</summary>
    public async Task<StepInput> InputAsync(string? day = null)
    {
        var (spec, history) = await LocalData.LoadAsync(PipelineFile.Load(File), new Terminal(TextWriter.Null, TextWriter.Null), null, CancellationToken.None);
        var moment = DateOnly.Parse(day ?? AsOf, CultureInfo.InvariantCulture).ToDateTime(TimeOnly.MaxValue, DateTimeKind.Utc);
        return new StepInput(spec, spec.Models[0], history.AsOf(moment), history.VintageAt(moment)!.Value);
    }

    /// <summary>Two steps a month apart. With only one vintage, the earlier step lacks each series' last value.</summary>
    public async Task<(StepInput Before, StepInput After)> MonthAsync()
    {
        if (Month is var (from, to))
        {
            return (await InputAsync(from), await InputAsync(to));
        }

        var after = await InputAsync();
        return (after with { Data = after.Data.With(after.Data.Series.Select(one => new Change(one.Key, one.Value.Last, double.NaN))) }, after);
    }

    private static Workload Real(string name, string asOf) => new(name, Path.Combine(StudyPage.Shared, "workloads", $"{name}.yaml"), asOf);

    private static double[][] Draw(int series, int months)
    {
        var normal = new Normal(new Random(1));
        double[] Path(double ar)
        {
            var path = new double[months + 4];
            for (var t = 0; t < path.Length; t++)
            {
                path[t] = (t > 0 ? ar * path[t - 1] : 0) + normal.Sample();
            }

            return path;
        }

        double[][] factors = [Path(0.8), Path(0.7), Path(0.5), Path(0.3)];
        var values = new double[series][];
        for (var i = 0; i < series; i++)
        {
            values[i] = Path(0.3);
            foreach (var factor in factors)
            {
                Core.Numerics.Simd.AddScaled(0.4 * normal.Sample(), factor, values[i]);
            }
        }

        return values;
    }
}
