using DfmPipeline.Core.Steps;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Backtests;

/// <summary>A model against one baseline on the same cases. Ratios below one, and a negative statistic, favour the model.</summary>
/// <param name="Statistic">Diebold and Mariano's, on squared errors; NaN with too few periods.</param>
/// <param name="PValue">Two-sided.</param>
internal sealed record Comparison(string Baseline, double MaeRatio, double RmseRatio, double Statistic, double PValue);

/// <summary>A model's accuracy on one nowcast day.</summary>
internal sealed record Score(string Model, string At, int Count, double Mae, double Rmse, double Crps, double Coverage68, double Coverage90, IReadOnlyList<Comparison> Against)
{
    /// <summary>One for each model and nowcast day among the cases.</summary>
    public static List<Score> Of(IEnumerable<BacktestCase> cases)
    {
        var groups = cases.ToLookup(one => (one.Model, one.At));
        return [.. groups.Select(group => new Score(
            group.Key.Model,
            group.Key.At,
            group.Count(),
            group.Average(one => Math.Abs(one.Error)),
            Math.Sqrt(group.Average(one => one.Error * one.Error)),
            group.Average(one => NormalCrps(one.Error, one.Forecast.StdDev)),
            group.Average(one => one.Actual >= one.Forecast.P16 && one.Actual <= one.Forecast.P84 ? 1.0 : 0),
            group.Average(one => one.Actual >= one.Forecast.P05 && one.Actual <= one.Forecast.P95 ? 1.0 : 0),
            [.. Baselines.Names.Where(name => name != group.Key.Model && groups.Contains((name, group.Key.At))).Select(name => Compare(name, group, groups[(name, group.Key.At)]))]))];
    }

    /// <summary>The continuous ranked probability score of a normal forecast (Gneiting and Raftery, 2007).</summary>
    public static double NormalCrps(double error, double stdDev)
    {
        var z = error / stdDev;
        return double.IsFinite(z) ? stdDev * ((z * ((2 * Normal.CDF(0, 1, z)) - 1)) + (2 * Normal.PDF(0, 1, z)) - (1 / Math.Sqrt(Math.PI))) : Math.Abs(error);
    }

    /// <summary>
    /// The test that loss differences have mean zero, for forecasts <paramref name="ahead"/> periods ahead, with Bartlett weights
    /// and the small-sample correction of Harvey, Leybourne and Newbold (1997).
    /// </summary>
    public static (double Statistic, double PValue) DieboldMariano(double[] differences, int ahead)
    {
        var (n, mean) = (differences.Length, differences.Length == 0 ? 0 : differences.Average());
        double Autocovariance(int lag) => differences.Zip(differences.Skip(lag), (a, b) => (a - mean) * (b - mean)).Sum() / n;
        var variance = Autocovariance(0) + Enumerable.Range(1, ahead - 1).Sum(lag => 2 * (1 - ((double)lag / ahead)) * Autocovariance(lag));
        var statistic = mean / Math.Sqrt(variance / n) * Math.Sqrt((n + 1 - (2 * ahead) + (ahead * (ahead - 1.0) / n)) / n);
        return n > ahead + 2 && double.IsFinite(statistic) ? (statistic, 2 * StudentT.CDF(0, 1, n - 1, -Math.Abs(statistic))) : (double.NaN, double.NaN);
    }

    // Targets of one period are not independent, so their losses are averaged before the test.
    private static Comparison Compare(string baseline, IEnumerable<BacktestCase> model, IEnumerable<BacktestCase> rule)
    {
        var pairs = model.Join(rule, one => (one.Target, one.Period), one => (one.Target, one.Period), (ours, theirs) => (Ours: ours, Theirs: theirs.Error)).ToList();
        double[] differences = [.. pairs.GroupBy(pair => pair.Ours.Period).Select(period => period.Average(pair => (pair.Ours.Error * pair.Ours.Error) - (pair.Theirs * pair.Theirs)))];
        var (statistic, p) = DieboldMariano(differences, pairs.Count == 0 ? 1 : pairs.Max(pair => pair.Ours.Ahead));
        return new Comparison(
            baseline,
            pairs.Sum(pair => Math.Abs(pair.Ours.Error)) / pairs.Sum(pair => Math.Abs(pair.Theirs)),
            Math.Sqrt(pairs.Sum(pair => pair.Ours.Error * pair.Ours.Error) / pairs.Sum(pair => pair.Theirs * pair.Theirs)),
            statistic,
            p);
    }
}
