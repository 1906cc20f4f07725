using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Backtests;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Studies.Classical;

/// <summary>The two case studies of Mosley, Chan and Gibberd (2023).</summary>
internal static class UkExercises
{
    private static readonly string[] Workloads = ["uk-inflation", "uk-exports"];
    private static readonly string[] ErrorHeaders = ["horizon", "model", "mean", "25%", "50%", "75%"];

    // Their Table 1: mean and quartiles, at horizons 1 and 2.
    private static readonly (string Model, string[][] Rows)[] Published =
    [
        ("paper: EM", [["374", "152", "233", "455"], ["437", "202", "303", "515"]]),
        ("paper: sparse", [["297", "141", "212", "307"], ["358", "162", "234", "366"]]),
    ];

    private static JsonNode Reference => JsonNode.Parse(File.ReadAllText(Path.Combine(StudyPage.Shared, "reference", "sparsedfm.json")))!;

    public static async Task<string> CriteriaAsync()
    {
        var rows = new List<string[]>();
        foreach (var name in Workloads)
        {
            var fit = (Core.Methods.Factors.FactorFit)(await FitAsync(name, "sparse", model => ModelSpec.Of("pca", ("method", "pca"), ("factors", "auto"), ("outliers", "none")))).State.Fit;
            string Best(string criterion) => fit.Findings.Where(cell => cell.Statistic == criterion).MinBy(cell => cell.Value)!.Subject;
            rows.Add([$"`{name}`", $"{fit.Summary.Factors}", $"{Reference[name]!["factors_by_ic2"]}", Best("ic1"), Best("ic3")]);
        }

        return StudyPage.Table(["data", "IC2, ours", "IC2, paper", "IC1, ours", "IC3, ours"], rows);
    }

    public static async Task<string> ReferenceAsync()
    {
        var (twoStep, levels, patterns) = (await FitAsync("uk-exports", "two-step"), new List<string[]>(), new List<string[]>());
        levels.Add(Levels("`two-step`", twoStep, "two_step"));
        foreach (var name in Workloads)
        {
            var (sparse, theirs) = (await FitAsync(name, "sparse"), Reference[name]!["sparse"]!);
            var exact = await FitAsync(name, "sparse", model => Changed(model, ("lasso", "exact")));
            var rotated = await FitAsync(name, "sparse", model => Changed(model, ("rotation", "varimax")));
            patterns.Add(Pattern(name, "sparseDFM", theirs));
            patterns.Add(Pattern(name, "ours", sparse.State.Fit.Summary.Extras!));
            patterns.Add(Pattern(name, "ours, `rotation: varimax`", rotated.State.Fit.Summary.Extras!));
            patterns.Add(Pattern(name, "ours, `lasso: exact`", exact.State.Fit.Summary.Extras!));
            if (theirs["levels"] is not null)
            {
                var wide = await FitAsync(name, "sparse", model => Changed(model, ("lasso", "exact"), ("penalties", Setting.Map(("from", 100), ("to", 1000), ("count", 15)))));
                patterns.Add(Pattern(name, "ours, `lasso: exact`, penalties 100 to 1000", wide.State.Fit.Summary.Extras!));
                levels.AddRange([Levels("`sparse`", sparse, "sparse"), Levels("`sparse`, `rotation: varimax`", rotated, "sparse")]);
                levels.AddRange([Levels("`sparse`, `lasso: exact`", exact, "sparse"), Levels("the same, penalties 100 to 1000", wide, "sparse")]);
            }
        }

        return $"{StudyPage.Table(["`uk-exports` levels", "mean distance", "largest distance"], levels)}\n\n{StudyPage.Table(["data", "fit", "penalty", "nonzero loadings", "by factor"], patterns)}";
    }

    public static async Task<string> NowcastsAsync()
    {
        var (spec, history) = await StudyPage.WorkloadAsync("uk-exports");
        ModelSpec Named(string name) => spec.Models.First(model => model.Name == name);
        ModelSpec[] models =
        [
            Named("textbook") with { Name = "em" },
            Named("two-step"),
            Named("sparse"),
            Changed(Named("sparse"), ("errors", "ar1"), ("outliers", "auto"), ("shrinkage", "auto")) with { Name = "sparse, default keys" },
        ];
        var rows = new List<string[]>();
        for (var horizon = 1; horizon <= 2; horizon++)
        {
            // The 48 windows end in August 2018 to July 2022. Horizon 1 is the month before a window's last.
            var (from, days) = (Period.Parse("2018-08").Add(horizon - 2), NowcastDay.ParseList(horizon == 1 ? "1" : "0"));
            var result = Backtest.Run(new BacktestRequest(spec, history, models, from, from.Add(47), days) { Levels = true, Threads = 1 }, CancellationToken.None);
            rows.AddRange(Published.Select(one => (string[])[$"{horizon}", one.Model, .. one.Rows[horizon - 1]]));
            foreach (var model in result.Cases.Where(one => one.Model is not ("mean" or "ar1")).GroupBy(one => one.Model))
            {
                rows.Add(Summary(horizon, model.Key, model.GroupBy(one => one.Period).Select(month => month.Average(one => Math.Abs(one.Error)))));
            }
        }

        return StudyPage.Table(ErrorHeaders, rows);
    }

    /// <summary>The same exercise with EM started afresh in each window, as the paper starts it.</summary>
    public static async Task<string> ColdNowcastsAsync()
    {
        var (spec, history) = await StudyPage.WorkloadAsync("uk-exports");
        var (past, final) = (new PastData(spec, history), history.AsOf(DateTime.MaxValue));
        var model = Changed(spec.Models.First(one => one.Name == "textbook"), ("tolerance", 1e-4));
        var errors = Enumerable.Range(0, 48).Select(Period.Parse("2018-08").Add).SelectMany(month =>
            Step.Run(new StepInput(spec, model, past.Known(month.LastDay, month), past.VintageOn(month.LastDay)!.Value), CancellationToken.None).Nowcasts
                .GroupBy(one => one.Period.Ordinal - month.Ordinal + 2, one => Math.Abs(one.Level!.Value - final.Series[one.Target][one.Period])))
            .ToLookup(targets => targets.Key, targets => targets.Average());
        return StudyPage.Table(ErrorHeaders, Enumerable.Range(1, 2).Select(horizon => Summary(horizon, "em, cold", errors[horizon])));
    }

    private static string[] Summary(int horizon, string model, IEnumerable<double> errors)
    {
        double[] sorted = [.. errors.Order()];
        return [$"{horizon}", model, $"{sorted.Average():0}", .. Enumerable.Range(1, 3).Select(quarter => $"{Sample.Quantile(sorted, quarter / 4.0):0}")];
    }

    private static ModelSpec Changed(ModelSpec model, params (string Key, object Value)[] settings) => model with { Settings = model.Settings.With(settings) };

    private static async Task<StepResult> FitAsync(string workload, string name, Func<ModelSpec, ModelSpec>? change = null)
    {
        var (spec, history) = await StudyPage.WorkloadAsync(workload);
        var (model, vintage) = (spec.Models.First(one => one.Name == name), history.VintageAt(DateTime.MaxValue)!.Value);
        model = change?.Invoke(model) ?? model;
        MethodCatalog.Validate(model, spec);
        return Step.Run(new StepInput(spec, model, history.AsOf(vintage), vintage), CancellationToken.None);
    }

    private static string[] Levels(string label, StepResult result, string theirs)
    {
        var levels = Reference["uk-exports"]![theirs]!["levels"]!;
        var distances = result.Nowcasts.Where(one => levels[one.Period.ToString()] is not null).Select(one => Math.Abs((one.Level!.Value / (double)levels[one.Period.ToString()]![one.Target]!) - 1)).ToList();
        return [label, $"{distances.Average():0.00%}", $"{distances.Max():0.00%}"];
    }

    private static string[] Pattern(string workload, string label, JsonNode fit)
    {
        var counts = fit["nonzero_loadings"]!.AsArray().Select(count => (int)count!).ToList();
        return [$"`{workload}`", label, $"{(double)fit["penalty"]!:G4}", $"{counts.Sum()}", string.Join(", ", counts)];
    }
}
