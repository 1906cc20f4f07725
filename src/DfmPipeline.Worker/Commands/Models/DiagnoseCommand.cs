using System.CommandLine;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary><c>dfm diagnose</c>: what the service stores with a fit, for any method.</summary>
internal static class DiagnoseCommand
{
    public static Command Create(Terminal terminal)
    {
        var (pipeline, model, asOf, parameters, json) = (CommonOptions.Pipeline(), CommonOptions.Model(), CommonOptions.AsOf(), LocalModel.ParamsOption(), CommonOptions.Json());
        var all = new Option<bool>("--all") { Description = "Print every row of long tables." };
        var tests = new Option<string[]>("--test") { Description = "Test a hypothesis, such as \"loading[a] = loading[b]\", in place of the model's own. Repeat it for several.", HelpName = "EQUATION" };
        var series = new Option<string[]>("--series") { Description = "Show this series' common component and residual in every period. Repeat it for several.", HelpName = "ID" };
        var covariance = new Option<string?>("--covariance") { Description = "hac, non-robust or spherical; by default the model's, or hac.", HelpName = "KIND" };
        var command = new Command("diagnose", "Show a model's factor count, confidence intervals and tests.") { pipeline, model, asOf, parameters, tests, series, covariance, all, json };
        command.SetAction(async (parsed, cancellation) =>
        {
            var run = await LocalModel.LoadAsync(parsed.GetRequiredValue(pipeline), parsed.GetValue(model), parsed.GetValue(asOf), terminal, cancellation);
            var asked = Asking(run, parsed.GetValue(tests) ?? [], parsed.GetValue(series) ?? [], parsed.GetValue(covariance));
            var result = run.Start(run.InputAt(parsed.GetValue(asOf)), parsed.GetValue(parameters), cancellation);
            var details = result.State.Fit.Describe(run.Spec, asked, result.Data);
            if (parsed.GetValue(json))
            {
                terminal.Json(ToJson(ResultJson.Fit(run.Model.Name, result), details));
                return ExitCodes.Done;
            }

            var summary = result.State.Fit.Summary;
            terminal.Line($"{run.Spec.Name}, model {run.Model.Name} ({summary.Method}), vintage {Moments.Format(result.State.Vintage)}");
            terminal.Line(ResultTables.Extent(result));
            foreach (var choice in summary.Choices)
            {
                terminal.Line($"- {choice}");
            }

            new DetailTables(terminal, parsed.GetValue(all)).Write(details);
            return ExitCodes.Done;
        });
        return command;
    }

    // The flags stand for model keys, and are checked as those are.
    private static ModelSpec Asking(LocalModel run, string[] tests, string[] series, string? covariance)
    {
        (string Flag, string Key, object? Value)[] flags =
            [("--test", "tests", tests.Length > 0 ? tests : null), ("--series", "common_components", series.Length > 0 ? series : null), ("--covariance", "covariance", covariance)];
        var model = run.Model;
        foreach (var (flag, key, value) in flags.Where(one => one.Value is not null))
        {
            model = MethodCatalog.For(model).Keys.Contains(key)
                ? model with { Settings = model.Settings.With((key, value!)) }
                : throw new InputException($"method '{model.Method}' does not support {flag}. Choose a model of method em, pca, two-step or sparse with --model.");
            MethodCatalog.Validate(model, run.Spec);
        }

        return model;
    }

    // The fields of `fit`, where `factors` is the count, and then the details.
    private static JsonObject ToJson(JsonObject json, ModelDetails details)
    {
        json["diagnostics"] = ResultJson.List(details.Diagnostics, cell => new JsonObject
        {
            ["section"] = cell.Section,
            ["subject"] = cell.Subject,
            ["statistic"] = cell.Statistic,
            ["value"] = ResultJson.Number(cell.Value),
        });
        json["loadings"] = ResultJson.List(details.Loadings, loading => new JsonObject
        {
            ["series"] = loading.Series,
            ["factor"] = loading.Factor,
            ["lag"] = loading.Lag,
            ["value"] = ResultJson.Number(loading.Value),
            ["std_error"] = ResultJson.Number(loading.StdError),
            ["lower"] = ResultJson.Number(loading.Lower),
            ["upper"] = ResultJson.Number(loading.Upper),
        });
        json["factor_values"] = ResultJson.List(details.Factors, factor => new JsonObject
        {
            ["factor"] = factor.Factor,
            ["period"] = factor.Period.ToString(),
            ["mean"] = ResultJson.Number(factor.Mean),
            ["std_dev"] = ResultJson.Number(factor.StdDev),
            ["lower"] = ResultJson.Number(factor.Lower),
            ["upper"] = ResultJson.Number(factor.Upper),
        });
        return json;
    }
}
