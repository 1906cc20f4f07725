using DfmPipeline.Core;
using DfmPipeline.Core.Backtests;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Studies.Bayesian;

/// <summary>The variational method's past nowcasts beside those of <c>textbook</c> and of the default.</summary>
internal static class BayesianBacktests
{
    private const string Days = "-2,-1,0";

    /// <summary>Nothing is set by hand: the ELBO chooses the factors and the prior.</summary>
    private static readonly ModelSpec Automatic = ModelSpec.Of("variational (auto)", ("method", "variational"), ("factors", "auto"), ("prior", "auto"), ("refit", "quarterly"));

    public static async Task<string> BesideTextbookAsync()
    {
        var cases = await RunAsync("us-realtime", "2017Q1", "2021Q4", Days, false, spec => [Named(spec, "textbook"), LikeTextbook(spec), Automatic]);
        (string Name, int From, int To)[] spans = [("2017–2019", 2017, 2019), ("2020", 2020, 2020), ("2021", 2021, 2021), ("all", 2017, 2021)];
        return StudyPage.Table(
            ["quarters", "model", "nowcasts", "MAE", "RMSE", "CRPS", "68% band", "90% band"],
            from span in spans
            from score in Pooled(cases.Where(one => one.Period.LastDay.Year >= span.From && one.Period.LastDay.Year <= span.To))
            select new[] { span.Name, score.Model, $"{score.Count}", $"{score.Mae:F2}", $"{score.Rmse:F2}", $"{score.Crps:F2}", $"{100 * score.Coverage68:F0}%", $"{100 * score.Coverage90:F0}%" });
    }

    public static async Task<string> BesideDefaultAsync()
    {
        (string Name, string From, string To, string Days, bool Levels)[] workloads =
            [("us-history", "2002Q1", "2022Q3", Days, false), ("us-realtime", "2017Q1", "2021Q4", Days, false), ("uk-exports", "2018-09", "2022-08", "0,1", true)];
        var (rows, wins) = (new List<string[]>(), new Dictionary<string, int>());
        foreach (var (name, from, to, days, levels) in workloads)
        {
            var cases = await RunAsync(name, from, to, days, levels, spec => [Named(spec, ModelSpec.Default), LikeTextbook(spec)]);
            var mixed = cases.Where(one => one.Model == ModelSpec.Default).Join(cases.Where(one => one.Model != ModelSpec.Default), Key, Key, Mix);
            var scores = Pooled([.. cases, .. mixed]);
            rows.AddRange(scores.Select(score => new[] { $"`{name}`, {from} to {to}", score.Model, $"{score.Count}", $"{score.Mae:G4}", $"{score.Rmse:G4}", $"{score.Crps:G4}" }));
            foreach (var score in scores.Skip(1))
            {
                wins[score.Model] = wins.GetValueOrDefault(score.Model) + (score.Mae < scores[0].Mae && score.Rmse < scores[0].Rmse ? 1 : 0);
            }
        }

        return StudyPage.Table(["workload", "model", "nowcasts", "MAE", "RMSE", "CRPS"], rows)
            + $"\n\nWorkloads on which both MAE and RMSE beat the default's: {string.Join("; ", wins.Select(one => $"{one.Key}: {one.Value} of {workloads.Length}"))}.";
    }

    private static ModelSpec Named(PipelineSpec spec, string name) => spec.Models.First(model => model.Name == name);

    // The textbook model's factors and refit policy, and otherwise this method's defaults.
    private static ModelSpec LikeTextbook(PipelineSpec spec) => ModelSpec.Of(
        "variational", ("method", "variational"), ("factors", Named(spec, "textbook").Settings["factors"]!), ("refit", Named(spec, "textbook").Settings["refit"]!));

    private static (string, Period, string) Key(BacktestCase one) => (one.Target, one.Period, one.At);

    private static BacktestCase Mix(BacktestCase a, BacktestCase b) =>
        a with { Model = "equal mix", Forecast = Forecast.Normal((a.Forecast.Mean + b.Forecast.Mean) / 2, (a.Forecast.StdDev + b.Forecast.StdDev) / 2) };

    private static List<Score> Pooled(IEnumerable<BacktestCase> cases) => Score.Of(cases.Select(one => one with { At = "" }));

    private static async Task<List<BacktestCase>> RunAsync(string workload, string from, string to, string days, bool levels, Func<PipelineSpec, ModelSpec[]> models)
    {
        var (spec, history) = await StudyPage.WorkloadAsync(workload);
        var request = new BacktestRequest(spec, history, models(spec), Period.Parse(from), Period.Parse(to), NowcastDay.ParseList(days)) { Levels = levels };
        return [.. Backtest.Run(request, CancellationToken.None).Cases.Where(one => !Baselines.Names.Contains(one.Model))];
    }
}
