using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Methods.Inference;
using DfmPipeline.Core.Specs;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Tests.Classical;

/// <summary>Simulated monthly series s0, s1, … with the truth behind them. The tests and the studies share it.</summary>
/// <param name="Values">By series, then period; so is <paramref name="Common"/>.</param>
/// <param name="Factors">By factor, then period.</param>
/// <param name="Loadings">By series, then factor.</param>
/// <param name="NoiseScales">What each series' error was multiplied by.</param>
internal sealed record SimulatedPanel(double[][] Values, double[][] Common, double[][] Factors, double[][] Loadings, double[] NoiseScales)
{
    private const int BurnIn = 50;

    public PipelineSpec Spec { get; } = new("simulated", [.. Values.Select((_, i) => new SeriesSpec($"s{i}", Frequency.Monthly, Transform.Lin))], [], []);

    public Dataset Data => new(Period.Parse("2000-01"), Values[0].Length, [.. Spec.Series.Select((series, i) => new Column(series.Id, series, Values[i], new SeriesValues(Period.Parse("2000-01"), Values[i])))], []);

    /// <summary>A textbook estimator with white-noise errors, unless the settings say otherwise.</summary>
    public static ModelSpec Model(string method, params (string Key, object Value)[] settings) =>
        new("test", Setting.Map(("method", method), ("errors", "iid"), ("outliers", "none"), ("shrinkage", "none")).With(settings));

    /// <summary>
    /// Section 9 of Barigozzi and Luciani (2022) with Gaussian shocks: four factors, which are four shocks' VAR, or two shocks' VAR and its lag.
    /// </summary>
    /// <param name="correlated">Errors with τ = δ = 0.5.</param>
    /// <param name="twins">Gives s1 the loadings of s0, s21 those of s20, and so on.</param>
    public static SimulatedPanel BarigozziLuciani(int seed, int size, int shocks, bool correlated, bool twins = false)
    {
        var random = new Random(seed);
        var transition = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(shocks, shocks, (j, k) => (j == k ? 0.5 : 0) + (0.3 * random.NextDouble()));
        var paths = Var(random, (transition * (0.7 / transition.Evd().EigenValues.Max(value => value.Magnitude))).ToRowArrays(), size + 1);
        double[][] factors = [.. paths.Select(path => path[1..]), .. paths.Take(4 - shocks).Select(path => path[..^1])];
        var loadings = Table(size, 4, (_, _) => Normal.Sample(random, 1, 1));
        for (var i = 0; twins && i < size; i += 20)
        {
            loadings[i + 1] = loadings[i];
        }

        // An AR(1) across the series gives correlations τ^|i−j|. The paper cuts them off beyond ten, where they are below 0.0005.
        var (tau, innovations) = (correlated ? 0.5 : 0, new double[size + BurnIn]);
        var errors = new double[size][];
        for (var i = 0; i < size; i++)
        {
            var (carry, spread, ar, error) = (i == 0 ? 0 : tau, Math.Sqrt(0.5 + random.NextDouble()), tau * random.NextDouble(), 0.0);
            innovations = Array.ConvertAll(innovations, last => (carry * last) + Normal.Sample(random, 0, Math.Sqrt(1 - (carry * carry))));
            errors[i] = Array.ConvertAll(innovations, innovation => error = (ar * error) + (spread * innovation))[BurnIn..];
        }

        return Of(factors, loadings, errors, (common, error) => Math.Sqrt((0.25 + (0.25 * random.NextDouble())) * Variance(common) / Variance(error)));
    }

    /// <summary>AR(1) factors of variance one. Each series loads on one, and every fourth on the next one too, by 0.5 to 1.</summary>
    public static SimulatedPanel Sparse(int seed, int series, int periods, int factors, double noise, double errorAr = 0)
    {
        var random = new Random(seed);
        double[] Ar1(double ar) => Array.ConvertAll(Var(random, [[ar]], periods)[0], value => value * Math.Sqrt(1 - (ar * ar)));
        var loadings = Table(series, factors, (i, k) => k == i * factors / series || (i % 4 == 3 && k == ((i * factors / series) + 1) % factors) ? 0.5 + (0.5 * random.NextDouble()) : 0);
        return Of([.. Enumerable.Range(0, factors).Select(k => Ar1(0.8 - (0.6 * k / factors)))], loadings, [.. loadings.Select(_ => Ar1(errorAr))], (_, _) => noise);
    }

    public FactorFit Fit(ModelSpec model, IFit? warm = null)
    {
        MethodCatalog.Validate(model, Spec);
        return (FactorFit)MethodCatalog.For(model).Fit(new FitRequest(Spec, model, Data) { WarmStart = warm });
    }

    public FactorInference Infer(FactorFit fit, ModelSpec model, string covariance) =>
        new(fit, Spec, model with { Settings = model.Settings.With(("covariance", covariance)) }, Data);

    /// <summary>Each estimated common component's error, over its standard error and in units of the series' noise scale.</summary>
    public IEnumerable<(double Z, double Error)> CommonErrors(FactorInference inference) => Common.SelectMany((truth, i) =>
        inference.Common.Of(i, Enumerable.Range(0, truth.Length)).Select(one => ((one.Mean - truth[one.Row]) / one.StdDev, (one.Mean - truth[one.Row]) / NoiseScales[i])));

    /// <summary>The shares of true nonzero loadings that are kept and of true zeros that are found, under the best matching of factors.</summary>
    public (double Kept, double Found) Recovery(FactorFit fit)
    {
        IEnumerable<int[]> Orders(int[] rest) => rest.Length == 0 ? [[]] : rest.SelectMany(first => Orders([.. rest.Except([first])]).Select(order => (int[])[first, .. order]));
        return Orders([.. Enumerable.Range(0, Factors.Length)]).Select(order =>
        {
            var cells = Loadings.SelectMany((row, i) => row.Select((truth, k) => (Zero: truth == 0, Right: truth == 0 == (fit.Estimates.Loadings(i)[order[k]] == 0) ? 1.0 : 0))).ToLookup(cell => cell.Zero, cell => cell.Right);
            return (Kept: cells[false].Average(), Found: cells[true].Average());
        }).MaxBy(shares => shares.Kept + shares.Found);
    }

    private static SimulatedPanel Of(double[][] factors, double[][] loadings, double[][] errors, Func<double[], double[], double> noiseScale)
    {
        var common = Table(loadings.Length, factors[0].Length, (i, t) => factors.Select((path, k) => loadings[i][k] * path[t]).Sum());
        double[] scales = [.. common.Zip(errors, noiseScale)];
        return new SimulatedPanel(Table(common.Length, common[0].Length, (i, t) => common[i][t] + (scales[i] * errors[i][t])), common, factors, loadings, scales);
    }

    private static double[][] Var(Random random, double[][] transition, int periods)
    {
        var states = new List<double[]> { new double[transition.Length] };
        while (states.Count < BurnIn + periods)
        {
            states.Add(Array.ConvertAll(transition, row => row.Zip(states[^1], (a, f) => a * f).Sum() + Normal.Sample(random, 0, 1)));
        }

        return Table(transition.Length, periods, (k, t) => states[BurnIn + t][k]);
    }

    private static double Variance(double[] values) => MathNet.Numerics.Statistics.ArrayStatistics.Variance(values);

    private static double[][] Table(int rows, int columns, Func<int, int, double> cell) =>
        [.. Enumerable.Range(0, rows).Select(row => Enumerable.Range(0, columns).Select(column => cell(row, column)).ToArray())];
}
