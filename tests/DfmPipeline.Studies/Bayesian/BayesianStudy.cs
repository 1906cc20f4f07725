using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Bayesian;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Tests.Methods.Bayesian.Checks;
using MathNet.Numerics.Random;

namespace DfmPipeline.Studies.Bayesian;

/// <summary>The checks, comparisons and times of the two Bayesian methods.</summary>
internal sealed class BayesianStudy : IStudy
{
    private const int PaperDraws = 200_000;

    private static readonly (string Name, SmallModel Model)[] SmallModels =
    [
        ("one factor", new([1], 1, 0, false)),
        ("two identified factors, two lags, lagged loadings", new([2], 2, 1, true)),
        ("blocks of two and one, lagged loadings", new([2, 1], 1, 1, false)),
    ];

    public string Name => "bayesian-results";

    public async Task RunAsync(StudyPage page)
    {
        await page.SectionAsync("elbo", false, () => Task.FromResult(Elbo()));
        await page.SectionAsync("ascent", true, async () => Ascent(await CasesAsync()));
        await page.SectionAsync("geweke", false, () => Task.FromResult(Geweke()));
        await page.SectionAsync("agreement", true, async () => Compare([.. await CasesAsync(), await PaperCase.UkExportsAsync(true, balanced: true)]));
        await page.SectionAsync("times", true, async () => Times(await CasesAsync()));
        await page.SectionAsync("backtest", true, BayesianBacktests.BesideTextbookAsync);
        await page.SectionAsync("default", true, BayesianBacktests.BesideDefaultAsync);
    }

    private static async Task<PaperCase[]> CasesAsync() =>
        [PaperCase.Simulated(false), await PaperCase.UkExportsAsync(false), PaperCase.Simulated(true), await PaperCase.UkExportsAsync(true)];

    private static string Elbo() => StudyPage.Table(["model", "ELBO", "Monte Carlo", "standard error"], SmallModels.Select(small =>
    {
        var random = new Random(1);
        var ascent = ElboCheck.Fit(small.Model.DrawFromPrior(random).Grid, SmallModel.Prior);
        var (mean, stdError) = ElboCheck.Estimate(small.Model, ascent, 100_000, random);
        return new[] { small.Name, $"{ascent.Path[^1]:F3}", $"{mean:F3}", $"{stdError:F3}" };
    }));

    private static string Ascent(PaperCase[] cases) => StudyPage.Table(["data", "iterations", "first ELBO", "last ELBO", "smallest change"], cases.Select(one =>
    {
        var path = one.Fit().Path;
        return new[] { one.Name, $"{path.Count - 1}", $"{path[0]:F2}", $"{path[^1]:F2}", $"{path.Zip(path.Skip(1), (before, after) => after - before).Min():+0.0e0;-0.0e0}" };
    }));

    private static string Geweke()
    {
        static string[] Row(string name, SmallModel model, Prior prior)
        {
            var scores = GewekeCheck.Scores(model, prior, 10_000, 10, new Xoshiro256StarStar(2, false));
            return [name, $"{scores.Length}", $"{scores.Count(score => Math.Abs(score) > 1.96)}", $"{scores.Max(Math.Abs):F1}"];
        }

        return StudyPage.Table(
            ["model", "functions", "beyond ±1.96", "largest score"],
            [
                .. SmallModels.Select(small => Row(small.Name, small.Model, SmallModel.Prior)),
                Row("control: one factor, the sampler's prior 20% too tight", SmallModels[0].Model, SmallModel.Prior.With(PriorKey.LoadingShrinkage, 1.2 * SmallModel.Prior[PriorKey.LoadingShrinkage])),
            ]);
    }

    private static string Compare(PaperCase[] cases)
    {
        var (rows, runs) = (new List<(string Name, AgreementRow Row)>(), new List<string[]>());
        foreach (var one in cases)
        {
            var (ascent, summary) = VariationalMethod.Estimate(one.Request, null);
            var posterior = VariationalPosterior.Of(ascent, one.Request.Data.First);
            var agreement = new Agreement(new VariationalFit(posterior, 1000, 1, summary), one.Request.Data);
            var (settings, seen) = (new GibbsSettings(4, one.IsLarge ? 5000 : 10_000, 1000, 20, 1), 0);
            void EverySecond(int chain, JointDraw draw)
            {
                if (seen++ % 2 == 0)
                {
                    agreement.Observe(draw);
                }
            }

            var result = new GibbsSampler(ascent.Grid, posterior, settings) { Threads = 1, Observer = EverySecond }.Run(null, CancellationToken.None);
            rows.AddRange(agreement.Rows().Select(row => (one.Name, row)));
            runs.Add([one.Name, $"{seen:N0}", $"{result.Parameters.Max(each => each.RHat):F3}", $"{result.Parameters.Min(each => each.EffectiveSize):N0}"]);
        }

        string Table(bool predictions) => StudyPage.Table(
            ["data", predictions ? "predictions" : "quantities", "count", "50%", "75%", "95%", "gap between means", .. predictions ? ["gap of the draws' mean"] : Array.Empty<string>()],
            rows.Where(one => one.Row.IsPrediction == predictions).Select(one => (string[])
                [one.Name, one.Row.Kind, $"{one.Row.Quantities}", .. one.Row.Inside.Select(share => $"{share:F2}"), $"{one.Row.MeanGap:F4}", .. predictions ? [$"{one.Row.DrawsGap:F4}"] : Array.Empty<string>()]));
        return $"{Table(true)}\n\nParameters and factors, with the gap in their own units:\n\n{Table(false)}\n\nThe chains behind these tables:\n\n"
            + StudyPage.Table(["data", "draws", "largest R-hat", "smallest effective size"], runs);
    }

    private static string Times(PaperCase[] cases) => StudyPage.Table(
        ["data", "variational fit", "its iteration", "EM's iteration", "ratio", "Gibbs draws timed", "Gibbs, 200,000 draws"],
        cases.Select(one =>
        {
            var (request, ascent) = (one.Request, one.Fit());
            var (grid, start) = (ascent.Grid, VariationalStart.Cold(ascent.Grid, Prior.Standard));
            var (layout, estimates) = (LatentLayout.Of(grid.Shape, grid.Data), StartingValues.Cold(grid.Shape, grid.Data));
            var whole = CpuSecondsEach(() => new VariationalMethod().Fit(request).Summary.Iterations > 0 ? 1 : 0);
            var variational = CpuSecondsEach(() =>
            {
                var again = new CoordinateAscent(grid, Prior.Standard);
                again.Run(start, request);
                return again.Path.Count - 1;
            });
            var em = CpuSecondsEach(() => new EmAlgorithm(layout, new Maximizer(layout, Shrinkage.None)).Run(estimates, request).Path.Count - 1);

            var (draws, before) = (one.IsLarge ? PaperDraws / 10 : PaperDraws, Environment.CpuUsage.TotalTime);
            _ = new GibbsSampler(grid, VariationalPosterior.Of(ascent, request.Data.First), new GibbsSettings(4, draws * 9 / 40, draws / 40, null, 1)).Run(null, CancellationToken.None);
            var gibbs = (Environment.CpuUsage.TotalTime - before).TotalSeconds * PaperDraws / draws;
            return new[] { one.Name, $"{1e3 * whole:F1} ms", $"{1e3 * variational:F3} ms", $"{1e3 * em:F3} ms", $"{variational / em:F2}", $"{draws:N0}", $"{gibbs:F0} s{(draws < PaperDraws ? " (scaled)" : "")}" };
        }));

    // The work returns how many units it did. The least of several rounds leaves out compilation.
    private static double CpuSecondsEach(Func<int> work) => Enumerable.Range(0, 5).Min(_ =>
    {
        var (before, units) = (Environment.CpuUsage.TotalTime, 0);
        while ((Environment.CpuUsage.TotalTime - before).TotalSeconds < 0.25)
        {
            units += work();
        }

        return (Environment.CpuUsage.TotalTime - before).TotalSeconds / units;
    });
}
