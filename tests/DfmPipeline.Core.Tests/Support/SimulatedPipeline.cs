using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Tests.Support;

/// <summary>Monthly series m0, m1, … and a quarterly <c>gdp</c>, simulated from one AR(1) factor and kept as levels.</summary>
internal sealed class SimulatedPipeline
{
    public const double Persistence = 0.7;

    public SimulatedPipeline(int seed, int monthly = 8, int months = 180)
    {
        var random = new Random(seed);
        Factor = Ar1(random, months, Persistence, Math.Sqrt(1 - (Persistence * Persistence)));
        var (levels, specs) = (new Dictionary<string, SeriesValues>(), new List<SeriesSpec>());
        for (var i = 0; i < monthly; i++)
        {
            var (loading, error) = (0.5 + random.NextDouble(), Ar1(random, months, 0.3, 0.6));
            levels[$"m{i}"] = new SeriesValues(First, Cumulate(Factor.Zip(error, (f, e) => 0.2 + (loading * f) + e)));
            specs.Add(new SeriesSpec($"m{i}", Frequency.Monthly, Transform.Chg) { Lag = 1 + (i % 2) });
        }

        var monthlyGdp = Cumulate(Factor.Zip(Ar1(random, months, 0, 0.5), (f, e) => 0.1 + (0.8 * f) + e));
        levels["gdp"] = new SeriesValues(First.EndIn(Frequency.Quarterly), [.. monthlyGdp.Chunk(3).Where(quarter => quarter.Length == 3).Select(quarter => quarter.Sum())]);
        specs.Add(new SeriesSpec("gdp", Frequency.Quarterly, Transform.Chg) { Lag = 1 });
        (Full, Spec, Months) = (Snapshot.Of(levels), new PipelineSpec("simulated", specs, ["gdp"], []), months);
    }

    public static Period First { get; } = Period.Parse("2000-01");

    public static ModelSpec Textbook { get; } = ModelSpec.Of("textbook", ("method", "em"), ("factors", 1), ("outliers", "none"), ("shrinkage", "none"));

    public double[] Factor { get; }

    public PipelineSpec Spec { get; }

    public int Months { get; }

    /// <summary>Every value, with no ragged edge.</summary>
    public Snapshot Full { get; }

    /// <summary>The last day of a month counted from <see cref="First"/>.</summary>
    public static DateTime Vintage(int month) => Moments.StartOf(First.Add(month).LastDay);

    /// <summary>What had been published by the end of a month, by each series' lag.</summary>
    public Snapshot Known(int month) => Snapshot.Of(Spec.Series.Select(series =>
        KeyValuePair.Create(series.Id, Full.Series[series.Id].Through(First.Add(month - series.Lag!.Value + 1).EndIn(series.Frequency).Add(-1))!)));

    public StepInput Input(ModelSpec model, int month, ModelState? previous = null) => new(Spec, model, Known(month), Vintage(month)) { Previous = previous };

    private static double[] Ar1(Random random, int length, double ar, double shock)
    {
        var value = 0.0;
        return [.. Enumerable.Range(0, length).Select(_ => value = (ar * value) + Normal.Sample(random, 0, shock))];
    }

    private static double[] Cumulate(IEnumerable<double> changes)
    {
        var level = 500.0;
        return [.. changes.Select(change => level += change)];
    }
}
