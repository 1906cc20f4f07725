using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Inference;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Tests.Classical;

namespace DfmPipeline.Studies.Classical;

/// <summary>Section 9 of Barigozzi and Luciani (2022), beside their published figures.</summary>
internal sealed class MonteCarlo
{
    private const int Samples = 100;
    private static readonly string[] Kinds = ["hac", "non-robust"];

    // From their Tables 4 and 5, and Tables 2 to 4 of their appendix G.
    private static readonly Design[] Designs =
    [
        new(false, 4, 100, 0.2822, 0.9759, 1.0005, [0.05, 0.09, 0.06, 0.11]),
        new(false, 4, 200, 0.1999, 0.9814, 1.0006, [0.04, 0.08, 0.05, 0.11]),
        new(false, 2, 100, 0.2650, 0.9030, 1.0170, [0.03, 0.07, 0.04, 0.09]),
        new(false, 2, 200, 0.1866, 0.9108, 1.0087, [0.03, 0.06, 0.04, 0.08]),
        new(true, 4, 100, 0.3489, 0.9886, 0.9987, [0.08, 0.14, 0.12, 0.19]),
        new(true, 4, 200, 0.2436, 0.9852, 1.0003, [0.07, 0.12, 0.11, 0.17]),
        new(true, 2, 100, 0.3272, 0.9089, 1.0201, [0.06, 0.11, 0.10, 0.16]),
        new(true, 2, 200, 0.2284, 0.9167, 1.0095, [0.05, 0.10, 0.09, 0.15]),
    ];

    private readonly Dictionary<Design, Outcome[]> outcomes = Designs.ToDictionary(design => design, design => Enumerable.Range(0, Samples).Select(seed => Run(design, seed)).ToArray());

    public string Errors() => Table(["RMSE (paper)", "RMSE over PC's (paper)", "factors' trace R² over PC's (paper)", "factors' trace R²", "loadings' trace R²", "`shocks: auto` right"], (design, runs) =>
    [
        $"{Math.Sqrt(runs.Average(run => run.Square)):0.000} ({design.Rmse:0.000})",
        $"{Math.Sqrt(runs.Sum(run => run.Square) / runs.Sum(run => run.ComponentSquare)):0.000} ({design.RelativeRmse:0.000})",
        $"{runs.Average(run => run.FactorTrace / run.ComponentTrace):0.000} ({design.RelativeTrace:0.000})",
        $"{runs.Average(run => run.FactorTrace):0.000}",
        $"{runs.Average(run => run.LoadingTrace):0.000}",
        $"{runs.Average(run => run.ShocksFound ? 1.0 : 0):0%}",
    ]);

    public string Coverage() => Table(["`hac` 5%", "`hac` 10%", "`non-robust` 5%", "`non-robust` 10%", "largest gap"], (design, runs) =>
    [
        .. design.Misses.Select((paper, n) => $"{runs.Average(run => run.Misses[n]):0.000} ({paper:0.00})"),
        $"{design.Misses.Select((paper, n) => Math.Abs(runs.Average(run => run.Misses[n]) - paper)).Max():0.000}",
    ]);

    public string Wald() => Table(["`hac` size", "the same by χ²", "`hac` power", "`non-robust` size", "the same by χ²", "`non-robust` power"], (_, runs) =>
        [.. Enumerable.Range(0, 6).Select(n => $"{runs.Average(run => run.Rejections[n]):0.000}")]);

    private static Outcome Run(Design design, int seed)
    {
        var panel = SimulatedPanel.BarigozziLuciani(seed, design.Size, design.Shocks, design.Correlated, twins: true);
        var model = SimulatedPanel.Model("em", ("factors", 4), ("shocks", design.Shocks), ("tolerance", 1e-4));
        var fit = panel.Fit(model);
        var inferences = Array.ConvertAll(Kinds, kind => panel.Infer(fit, model, kind));
        var errors = Array.ConvertAll(inferences, inference => panel.CommonErrors(inference).ToList());

        // Plain principal components of the standardized series, with no smoother.
        var standardized = Core.Engine.ObservedSeries.Of(fit.Estimates.Shape, panel.Data, design.Size);
        double[][] components = [.. Enumerable.Range(0, 4).Select(new PrincipalComponents(Array.ConvertAll(standardized, one => one.Values)).Factor)];
        var onComponents = new LeastSquares(components);
        var componentSquare = standardized.SelectMany((one, i) => onComponents.Fit(one.Values).Residuals.Select((residual, t) =>
            Math.Pow((panel.Values[i][t] - (fit.Estimates.Shape.Series[i].Scale * residual) - panel.Common[i][t]) / panel.NoiseScales[i], 2))).Average();

        var truth = Array.ConvertAll(panel.Factors, path => Array.ConvertAll(path, value => value - path.Average()));
        double[][] ByFactor(Func<int, int, double> loading) => [.. Enumerable.Range(0, 4).Select(k => Enumerable.Range(0, design.Size).Select(i => loading(i, k)).ToArray())];
        double Rejects(FactorInference inference, int apart, Func<WaldTest, double> pValue) => Enumerable.Range(0, design.Size / 20).Average(pair =>
            pValue(inference.Test(new Hypothesis("", EquationParser.Parse(new Setting("tests", "") { Text = $"response[s{20 * pair}] = response[s{(20 * pair) + apart}]" })))) < 0.05 ? 1.0 : 0);
        return new Outcome(
            errors[0].Average(one => one.Error * one.Error),
            componentSquare,
            Trace(truth, [.. inferences[0].Factors().Select(one => one.Mean).Chunk(design.Size)]),
            Trace(truth, components),
            Trace(ByFactor((i, k) => panel.Loadings[i][k]), ByFactor((i, k) => fit.Estimates.Loadings(i)[k] * fit.Estimates.Shape.Series[i].Scale)),
            FactorCriteria.OfShocks(standardized, 4, 1).Best("ic2") == design.Shocks,
            [.. errors.SelectMany(all => new[] { all.Average(one => Math.Abs(one.Z) > 1.959964 ? 1.0 : 0), all.Average(one => Math.Abs(one.Z) > 1.644854 ? 1.0 : 0) })],
            [.. inferences.SelectMany(inference => new[] { Rejects(inference, 1, test => test.PValue), Rejects(inference, 1, test => test.AsymptoticPValue), Rejects(inference, 2, test => test.PValue) })]);
    }

    // The share of the true columns' sum of squares that lies in the estimated ones' span.
    private static double Trace(double[][] truth, double[][] estimates) =>
        1 - (truth.Select(column => new LeastSquares(estimates).Fit(column).Residuals).Sum(rest => Simd.Dot(rest, rest)) / truth.Sum(column => Simd.Dot(column, column)));

    private string Table(string[] headers, Func<Design, Outcome[], string[]> cells) => StudyPage.Table(["errors", "shocks", "n = T", .. headers],
        Designs.Select(design => (string[])[design.Correlated ? "correlated" : "uncorrelated", $"{design.Shocks}", $"{design.Size}", .. cells(design, outcomes[design])]));

    private sealed record Design(bool Correlated, int Shocks, int Size, double Rmse, double RelativeRmse, double RelativeTrace, double[] Misses);

    private sealed record Outcome(double Square, double ComponentSquare, double FactorTrace, double ComponentTrace, double LoadingTrace, bool ShocksFound, double[] Misses, double[] Rejections);
}
