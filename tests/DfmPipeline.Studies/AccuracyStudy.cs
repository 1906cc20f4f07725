using System.Diagnostics;
using System.Globalization;
using DfmPipeline.Core;
using DfmPipeline.Core.Backtests;

namespace DfmPipeline.Studies;

/// <summary>The default model's backtests beside the textbook model and the baselines.</summary>
internal sealed class AccuracyStudy : IStudy
{
    public string Name => "accuracy";

    public async Task RunAsync(StudyPage page)
    {
        await page.SectionAsync("us-history", needsShared: true, async () =>
        {
            var (cases, took) = await BacktestAsync("us-history", "2002Q1", "2022Q3", "-2,-1,0,1,2", levels: false);
            var (all, calm) = (Score.Of(cases).ToLookup(score => score.Model), Score.Of(cases.Where(one => !In2020(one))).ToLookup(score => score.Model));
            return StudyPage.Table(
                ["model", "MAE", "RMSE", "RMSE without 2020", "68% band without 2020", "90% band without 2020"],
                all.Select(model => new[]
                {
                    model.Key, Fixed(model.Average(score => score.Mae), 3), Fixed(model.Average(score => score.Rmse), 3), Fixed(calm[model.Key].Average(score => score.Rmse), 3),
                    Percent(calm[model.Key].Average(score => score.Coverage68)), Percent(calm[model.Key].Average(score => score.Coverage90)),
                })) + took;
        });
        await page.SectionAsync("us-realtime", needsShared: true, async () =>
        {
            var (cases, took) = await BacktestAsync("us-realtime", "2017Q1", "2021Q4", "-46d,0", levels: false);
            return ByDay(Score.Of(cases.Where(one => !In2020(one))), cases, "RMSE without 2020", score => score.Rmse, "textbook") + took;
        });
        await page.SectionAsync("uk-exports", needsShared: true, async () =>
        {
            var (cases, took) = await BacktestAsync("uk-exports", "2018-08", "2022-07", "1,0", levels: true);
            return ByDay(Score.Of(cases), cases, "MAE", score => score.Mae, "no-change") + took;
        });
    }

    private static bool In2020(BacktestCase one) => one.Period.FirstDay.Year == 2020;

    private static string Fixed(double value, int digits) => value.ToString($"F{digits}", CultureInfo.InvariantCulture);

    private static string Percent(double share) => Fixed(100 * share, 0) + "%";

    private static string ByDay(List<Score> scores, IReadOnlyList<BacktestCase> cases, string measure, Func<Score, double> of, string against)
    {
        var (pandemic, calm) = (Score.Of(cases.Where(In2020)), Score.Of(cases.Where(one => !In2020(one))));
        static Score Find(List<Score> among, string model, string at) => among.Single(score => score.Model == model && score.At == at);
        return StudyPage.Table(
            ["at", "model", measure, $"ratio to {against}", "RMSE in 2020", "68% band without 2020", "90% band without 2020"],
            scores.GroupBy(score => score.At).SelectMany(day => day).Select(score => new[]
            {
                $"`{score.At}`", score.Model, Fixed(of(score), 2), Fixed(of(score) / of(Find(scores, against, score.At)), 3), Fixed(Find(pandemic, score.Model, score.At).Rmse, 1),
                Percent(Find(calm, score.Model, score.At).Coverage68), Percent(Find(calm, score.Model, score.At).Coverage90),
            }));
    }

    private static async Task<(IReadOnlyList<BacktestCase> Cases, string Took)> BacktestAsync(string workload, string from, string to, string at, bool levels)
    {
        var (spec, history) = await StudyPage.WorkloadAsync(workload);
        var models = spec.Models.Where(model => model.Name is "default" or "textbook").OrderBy(model => model.Name, StringComparer.Ordinal).ToList();
        var watch = Stopwatch.StartNew();
        var result = Backtest.Run(new BacktestRequest(spec, history, models, Period.Parse(from), Period.Parse(to), NowcastDay.ParseList(at)) { Levels = levels }, CancellationToken.None);
        return (result.Cases, $"\n\nThe vintages are {(result.IsSimulated ? "simulated" : "real")}. This backtest took {Fixed(watch.Elapsed.TotalSeconds, 0)} s on {Environment.ProcessorCount} cores.");
    }
}
