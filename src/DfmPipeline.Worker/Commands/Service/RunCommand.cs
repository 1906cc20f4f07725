using System.CommandLine;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Hosting;
using DfmPipeline.Worker.Pipelines;
using DfmPipeline.Worker.Running;

namespace DfmPipeline.Worker.Commands.Service;

internal static class RunCommand
{
    public static Command Create(Terminal terminal)
    {
        var paths = new Argument<string[]>("PIPELINE") { Description = "Pipeline files, or folders of them.", Arity = ArgumentArity.OneOrMore };
        var (models, json) = (CommonOptions.Models(), CommonOptions.Json());
        var command = new Command("run", "Pull once, publish every vintage that is not yet published, and exit.") { paths, models, json };
        command.SetAction((parsed, cancellation) => RunAsync(terminal, parsed.GetValue(paths)!, parsed.GetValue(models) ?? [], parsed.GetValue(json), cancellation));
        return command;
    }

    private static async Task<int> RunAsync(Terminal terminal, string[] paths, string[] models, bool json, CancellationToken cancellation)
    {
        var pipelines = Load(paths, models);
        await using var database = Database.Open(await ServiceCommands.AddressAsync(terminal, cancellation));
        var reports = await OneShot.RunAsync(pipelines, new RunOptions { Models = models }, database, terminal, cancellation);
        await using var connection = await database.OpenConnectionAsync(cancellation);
        var documents = new JsonArray();
        foreach (var report in reports)
        {
            var nowcasts = await connection.ReadAsync(
                """
                select n.model, target, period, mean, std_dev, move from dfm.latest_nowcasts n join dfm.models m using (pipeline, model)
                where pipeline = $1 and n.model = any($2) order by m.position, target, period
                """,
                row => new Row(row.GetString(0), row.GetString(1), row.GetString(2), row.GetDouble(3), row.NumberOrNull(4), row.NumberOrNull(5)),
                report.Pipeline, report.Models.Select(model => model.Model).ToArray());
            if (json)
            {
                documents.Add(ToJson(report, nowcasts));
            }
            else
            {
                Print(terminal, report, nowcasts, first: ReferenceEquals(report, reports[0]));
            }
        }

        if (json)
        {
            terminal.Json(new JsonObject { ["runs"] = documents });
        }

        return reports.Max(report => report.ExitCode);
    }

    private static List<Pipeline> Load(string[] paths, string[] models)
    {
        var pipelines = new List<Pipeline>();
        foreach (var file in paths.SelectMany(path => Directory.Exists(path) ? PipelineRegistry.FilesAt(path) : [path]).DistinctBy(Path.GetFullPath))
        {
            var pipeline = PipelineFile.Load(file);
            OneShot.Validate(pipeline, models);
            pipelines.Add(pipelines.Find(other => other.Name == pipeline.Name) is { } twin
                ? throw new InputException($"{file}: the name '{pipeline.Name}' is taken by {twin.Path}.")
                : pipeline);
        }

        return pipelines.Count > 0 ? pipelines : throw new InputException($"there is no pipeline file (.yaml) in {string.Join(", ", paths)}.");
    }

    private static void Print(Terminal terminal, RunReport report, List<Row> nowcasts, bool first)
    {
        if (!first)
        {
            terminal.Line();
        }

        terminal.Line($"{report.Pipeline}: {Count(report.Vintages, "new vintage")} of data");
        foreach (var model in report.Models)
        {
            var work = model.Published == 0 ? "nothing new" : $"published {Count(model.Published, "vintage")} with {Count(model.Fits, "fit")}";
            var state = model.Fault is not null ? "; FAILED" : model.Degraded is not null ? "; DEGRADED" : "";
            terminal.Line($"  {model.Model}: {work}{(model.Vintage is { } vintage ? $", now at {Moments.Format(vintage)}" : "")}{state}");
        }

        if (nowcasts.Count > 0)
        {
            // Data that stopped long ago leave a long tail of periods.
            var table = new TextTable("model", "target", "period", "nowcast", "std dev", "last move");
            foreach (var row in nowcasts.GroupBy(row => (row.Model, row.Target)).SelectMany(rows => rows.Take(4)))
            {
                table.Add(row.Model, row.Target, row.Period, row.Mean, row.StdDev, row.Move);
            }

            terminal.Line();
            table.WriteTo(terminal);
        }
    }

    private static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    private static JsonObject ToJson(RunReport report, List<Row> nowcasts) => new()
    {
        ["pipeline"] = report.Pipeline,
        ["run_id"] = report.RunId,
        ["status"] = report.Faults.Count == 0 ? "succeeded" : "failed",
        ["vintages"] = report.Vintages,
        ["errors"] = new JsonArray([.. report.Faults.Select(fault => JsonValue.Create(fault.Message))]),
        ["models"] = new JsonArray([.. report.Models.Select(model => new JsonObject
        {
            ["model"] = model.Model,
            ["vintage"] = model.Vintage is { } vintage ? Moments.Format(vintage) : null,
            ["published"] = model.Published,
            ["fits"] = model.Fits,
            ["degraded"] = model.Degraded,
            ["error"] = model.Fault?.Message,
            ["nowcasts"] = new JsonArray([.. nowcasts.Where(row => row.Model == model.Model).Select(row => new JsonObject
            {
                ["target"] = row.Target,
                ["period"] = row.Period,
                ["mean"] = row.Mean,
                ["std_dev"] = row.StdDev,
                ["move"] = row.Move,
            })]),
        })]),
    };

    private sealed record Row(string Model, string Target, string Period, double Mean, double? StdDev, double? Move);
}
