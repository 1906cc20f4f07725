using System.CommandLine;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary><c>dfm check</c>: validates a pipeline file, its models and its data, and describes each series.</summary>
internal static class CheckCommand
{
    public static Command Create(Terminal terminal)
    {
        var (path, asOf, json) = (CommonOptions.Pipeline(), CommonOptions.AsOf(), CommonOptions.Json());
        var command = new Command("check", "Validate a pipeline file and its data, and show each series' span, gaps and ragged edge.") { path, asOf, json };
        command.SetAction(async (parsed, cancellation) =>
        {
            var pipeline = PipelineFile.Load(parsed.GetRequiredValue(path));
            var data = await LocalData.PullAsync(pipeline, terminal, parsed.GetValue(asOf) is { } day ? Moments.EndOf(day) : null, cancellation);
            if (data.Spec.Series.Count > 0)
            {
                data.Spec.Models.ToList().ForEach(model => MethodCatalog.Validate(model, data.Spec));
            }

            if (data.History.Releases.Count == 0)
            {
                throw new InputException($"{pipeline.Path}: the file is valid, but its sources have no data{(parsed.GetValue(asOf) is { } then ? $" as of {then:O}" : "")}.");
            }

            var dataset = DatasetBuilder.Build(data.Spec, data.Latest, data.History.Releases[^1].Vintage);
            var reports = SeriesReport.All(data, dataset);
            if (parsed.GetValue(json))
            {
                terminal.Json(Json(data, reports));
            }
            else
            {
                Print(terminal, data, reports);
            }

            if (dataset.SetAside.FirstOrDefault(series => data.Spec.Targets.Contains(series.Series)) is { } target && data.Spec.Targets.All(id => dataset.Find(id) is null))
            {
                throw new InputException($"{pipeline.TargetsPlace}: the target {target.Series} cannot be used: {target.Reason}.");
            }

            if (dataset.Columns.Count == 0)
            {
                throw new InputException($"{pipeline.Path}: none of its series can be used.");
            }
        });
        return command;
    }

    private static void Print(Terminal terminal, LocalData data, List<SeriesReport> reports)
    {
        var (spec, releases) = (data.Spec, data.History.Releases);
        var table = new TextTable("series", "frequency", "transform", "first", "last", "values", "gaps", "months behind", "status");
        foreach (var report in reports)
        {
            table.Add(
                report.Series.Id, SeriesWords.Name(report.Series.Frequency), Transforms.Name(report.Series.Transform), report.First, report.Last,
                report.Values, report.Gaps, report.MonthsBehind, report.Reason is null ? report.Status : $"{report.Status}: {report.Reason}");
        }

        table.WriteTo(terminal);
        terminal.Line();
        terminal.Line($"{spec.Name}: {reports.Count(report => report.Status != SeriesReport.SetAside)} of {reports.Count} series usable; " + (releases.Count == 1
            ? $"1 vintage, {Moments.Format(releases[0].Vintage)}."
            : $"{releases.Count} vintages, {Moments.Format(releases[0].Vintage)} to {Moments.Format(releases[^1].Vintage)}."));
        terminal.Line($"{(spec.IsPanel ? "A panel" : $"Targets: {string.Join(", ", spec.Targets)}")}. Models: {string.Join(", ", spec.Models.Select(model => model.Name))}.");
    }

    private static JsonObject Json(LocalData data, List<SeriesReport> reports) => new()
    {
        ["pipeline"] = data.Spec.Name,
        ["vintages"] = data.History.Releases.Count,
        ["first_vintage"] = Moments.Format(data.History.Releases[0].Vintage),
        ["last_vintage"] = Moments.Format(data.History.Releases[^1].Vintage),
        ["series"] = new JsonArray([.. reports.Select(report => new JsonObject
        {
            ["id"] = report.Series.Id,
            ["frequency"] = SeriesWords.Name(report.Series.Frequency),
            ["transform"] = Transforms.Name(report.Series.Transform),
            ["first"] = report.First?.ToString(),
            ["last"] = report.Last?.ToString(),
            ["values"] = report.Values,
            ["gaps"] = report.Gaps,
            ["months_behind"] = report.MonthsBehind,
            ["status"] = report.Status,
            ["reason"] = report.Reason,
        })]),
    };
}
