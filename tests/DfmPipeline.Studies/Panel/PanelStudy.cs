using DfmPipeline.Core.Methods.Panel;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Steps;
using DfmPipeline.Tests.Panel;
using MathNet.Numerics.Statistics;
using static System.FormattableString;

namespace DfmPipeline.Studies.Panel;

/// <summary>How well panel indexes recover what was simulated, and how their cost grows.</summary>
internal sealed class PanelStudy : IStudy
{
    public string Name => "panel-results";

    public async Task RunAsync(StudyPage page)
    {
        await page.SectionAsync("recovery", needsShared: false, () => Task.FromResult(Recovery()));
        await page.SectionAsync("coverage", needsShared: false, () => Task.FromResult(Coverage()));
        await page.SectionAsync("structures", needsShared: false, () => Task.FromResult(Structures()));
        await page.SectionAsync("accuracy", needsShared: false, () => Task.FromResult(Accuracy()));
        await page.SectionAsync("world", needsShared: true, WorldRanking.MeasureAsync);
        await page.SectionAsync("cost", needsShared: false, () => Task.FromResult(Cost()));
    }

    private static double Rms(IEnumerable<double> errors) => errors.RootMeanSquare();

    private static string Recovery()
    {
        double[] truth = [.. SimulatedPanel.Table7Loadings, .. SimulatedPanel.Table7Variances, SimulatedPanel.Table7Persistence];
        string[] names = [.. Enumerable.Range(1, 6).Select(i => $"loading {i}"), .. Enumerable.Range(1, 6).Select(i => $"variance {i}"), "persistence"];
        int[] sizes = [8, 25, 100, 400, 800];
        var estimates = Array.ConvertAll(sizes, units => Enumerable.Range(1, 200).Select(seed =>
        {
            var fit = SimulatedPanel.Table7(units, (1000 * units) + seed).Fit();
            return (double[])[.. fit.Indicators.Select((one, i) => fit.Estimates.Loadings[i] * one.Scale), .. fit.Indicators.Select((one, i) => fit.Estimates.Variances[i] * one.Scale * one.Scale), fit.Estimates.Persistence[0]];
        }).ToList());
        return StudyPage.Table(["parameter", "truth", .. sizes.Select(units => $"{units} units")], truth.Select((value, n) => (string[])
            [names[n], Invariant($"{value:0.000}"), .. estimates.Select(runs => Invariant($"{runs.Average(run => run[n]):0.000} ({Rms(runs.Select(run => run[n] - value)):0.000})"))]));
    }

    private static string Coverage()
    {
        static string[][] At(int units, int panels)
        {
            var (ours, printed, undoubled) = (new int[6], new int[6], new int[6]);
            for (var seed = 1; seed <= panels; seed++)
            {
                var simulated = SimulatedPanel.Table7(units, seed);
                var intervals = PanelCases.Intervals(simulated, out var fit);
                var smoother = new PanelSmoother(PanelData.Of(simulated.Data(), fit.Units, fit.Indicators), PanelStructure.Pooled);
                smoother.Run(fit.Estimates);
                for (var i = 0; i < 6; i++)
                {
                    var miss = Math.Abs(intervals[i].Value - SimulatedPanel.Table7Loadings[i]) / Normal95.Reach;
                    var conditional = fit.Indicators[i].Scale * Math.Sqrt(fit.Estimates.Variances[i] / smoother.Means.Sum(mean => mean * mean));
                    (ours[i], printed[i], undoubled[i]) = (ours[i] + (miss <= intervals[i].Error ? 1 : 0), printed[i] + (miss <= conditional / Math.Sqrt(2) ? 1 : 0), undoubled[i] + (miss <= conditional ? 1 : 0));
                }
            }

            string[] Row(string label, int[] hits) => [$"{units}", label, .. hits.Select(count => Invariant($"{100.0 * count / panels:0.0}")), Invariant($"{100.0 * hits.Average() / panels:0.0}")];
            return [Row("`dfm diagnose`", ours), .. units == 100 ? [Row("the paper's variance", printed), Row("the same without its factor 2", undoubled)] : Array.Empty<string[]>()];
        }

        return StudyPage.Table(["units", "interval", "1", "2", "3", "4", "5", "6", "all"], [.. At(100, 2000), .. At(8, 1000), .. At(25, 1000), .. At(400, 500)]);
    }

    private static string Structures()
    {
        var gap = PanelCases.AllStructures.Select((structure, seed) => PanelCases.ForDense(structure, seed))
            .Max(one => Math.Abs(new DensePanel(one.Truth).Given(one.Panel).LogLikelihood - new PanelSmoother(one.Panel, one.Truth.Structure).Run(one.Truth)));
        var rows = PanelCases.Recovered.Select(PanelCases.ForRecovery).Select(simulated =>
        {
            var fit = simulated.Fit(null, ("tolerance", 1e-8));
            var (b, d, t, q) = simulated.LargestErrors(fit);
            return (string[])[$"{fit.Estimates.Structure}", $"{fit.Units.Length}", $"{fit.Estimates.Structure.ParameterCount(fit.Units.Length, 3)}", $"{fit.Summary.Iterations}", .. new[] { b, d, t, q }.Select(error => Invariant($"{error:0.000}"))];
        });
        return StudyPage.Table(["structure", "units", "parameters", "iterations", "B", "D", "T", "Q"], rows)
            + Invariant($"\n\nOver all {PanelCases.AllStructures.Count()} combinations, the log-likelihood differs from the dense one by at most {gap:0.0e0}.");
    }

    private static string Accuracy() => StudyPage.Table(
        ["units", "missing", "panel index", "mean of indicators", "static factor analysis", "panels in which the index is nearest"],
        new[] { (Units: 8, Gaps: 0), (Units: 100, Gaps: 0), (Units: 100, Gaps: 0.3), (Units: 800, Gaps: 0) }.Select(setup =>
        {
            var runs = Enumerable.Range(1, setup.Units > 100 ? 30 : 200).Select(seed =>
            {
                var simulated = SimulatedPanel.Table7(setup.Units, seed, setup.Gaps);
                var (index, mean, scores) = PanelCases.Rivals(simulated);
                return Array.ConvertAll([index, mean, scores], rival => (Error: Rms(rival.Zip(simulated.Indexes, (a, b) => a - b)), Correlation: Correlation.Pearson(rival, simulated.Indexes)));
            }).ToList();
            return (string[])
            [
                $"{setup.Units}", Invariant($"{100 * setup.Gaps:0}%"),
                .. Enumerable.Range(0, 3).Select(n => Invariant($"{runs.Average(run => run[n].Error):0.000} ({runs.Average(run => run[n].Correlation):0.000})")),
                $"{runs.Count(run => run[0].Error < Math.Min(run[1].Error, run[2].Error))} of {runs.Count}",
            ];
        }));

    // Processor time, so that other work on the machine does not count. The sizes alternate, and the small one runs ten panels to the large one's one.
    private static string Cost()
    {
        const int Rounds = 7;
        (string Name, Func<SimulatedPanel, Func<int>> Prepare)[] tasks =
        [
            ("estimation, B1 D1 T1 Q1", simulated => Estimation(simulated, "B1")),
            ("estimation, B1 D2 T3 Q1", simulated => Estimation(simulated, "D2 T3")),
            ("a new vintage: warm refit, indexes, ranks and news", NewVintage),
        ];
        return StudyPage.Table(["work", "1,000 units", "10,000 units", "ratio", "iterations"], tasks.Select(task =>
        {
            // Each round has panels of its own. The first is dropped, as the runtime may still be optimizing.
            var rounds = Enumerable.Range(0, Rounds + 1).Select(round =>
            {
                var small = Enumerable.Range(10 * round, 10).Select(seed => task.Prepare(SimulatedPanel.Table7(1000, seed))).ToList();
                var large = task.Prepare(SimulatedPanel.Table7(10_000, round));
                return (Small: Measure(() => small.Average(run => run())), Large: Measure(() => large()));
            }).ToList()[1..];
            var (low, high) = (rounds.Average(one => one.Small.Seconds) / 10, rounds.Average(one => one.Large.Seconds));
            var (fewer, more) = (rounds.Average(one => one.Small.Iterations), rounds.Average(one => one.Large.Iterations));
            return (string[])[task.Name, Invariant($"{low:0.000} s"), Invariant($"{high:0.000} s"), Invariant($"{high / low:0.0}"), Invariant($"{fewer:0.#} and {more:0.#}")];
        }));
    }

    private static Func<int> Estimation(SimulatedPanel simulated, string structure)
    {
        var data = simulated.Data();
        return () => simulated.Fit(data, ("structure", structure)).Summary.Iterations;
    }

    private static Func<int> NewVintage(SimulatedPanel simulated)
    {
        var first = new StepInput(simulated.Spec, simulated.Model(), simulated.Delivered((_, i, row, value) => row == 9 ? double.NaN : value + (row == 8 && i == 0 ? 0.1 : 0)), SimulatedPanel.Vintage);
        var next = first with { Data = simulated.Delivered(), Vintage = first.Vintage.AddYears(1), Previous = Step.Run(first, CancellationToken.None).State };
        return () => Step.Run(next, CancellationToken.None).State.Fit.Summary.Iterations;
    }

    private static (double Seconds, double Iterations) Measure(Func<double> work)
    {
        GC.Collect();
        var (started, iterations) = (Environment.CpuUsage.TotalTime, work());
        return ((Environment.CpuUsage.TotalTime - started).TotalSeconds, iterations);
    }
}
