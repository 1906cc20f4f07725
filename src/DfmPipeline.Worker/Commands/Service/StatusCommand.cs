using System.CommandLine;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Storage.Health;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Monitoring;

namespace DfmPipeline.Worker.Commands.Service;

internal static class StatusCommand
{
    private const int MostOfAKind = 8;

    public static Command Create(Terminal terminal)
    {
        var names = new Argument<string[]>("PIPELINE") { Description = "Names or files of pipelines; by default all.", Arity = ArgumentArity.ZeroOrMore };
        var json = CommonOptions.Json();
        var command = new Command("status", "Show the health of each pipeline. Exits with 1 when something needs attention.") { names, json };
        command.SetAction((parsed, cancellation) => RunAsync(terminal, parsed.GetValue(names) ?? [], parsed.GetValue(json), cancellation));
        return command;
    }

    private static Task<int> RunAsync(Terminal terminal, string[] names, bool json, CancellationToken cancellation) => ServiceCommands.WithDatabaseAsync(
        terminal,
        async database =>
        {
            var health = await ServiceCommands.HasSchemaAsync(database, cancellation)
                ? await HealthStore.ReadAsync(database, cancellation)
                : new ServiceHealth(DateTime.UtcNow, 0, [], []);
            string[] known = [.. health.Pipelines.Select(pipeline => pipeline.Name)];
            var wanted = names.Select(name => PipelineNames.Resolve(name, known)).ToHashSet();
            var findings = health.Pipelines.Where(one => names.Length == 0 || wanted.Contains(one.Name)).Select(one => new Judged(one, Findings.Of(one, health.Now))).ToList();
            var well = health.FileErrors.Count == 0 && findings.All(one => one.IsWell);
            if (json)
            {
                terminal.Json(ToJson(health, findings, well));
            }
            else
            {
                Print(terminal, health, findings);
            }

            return well ? ExitCodes.Done : ExitCodes.Failed;
        },
        cancellation);

    private static void Print(Terminal terminal, ServiceHealth health, List<Judged> pipelines)
    {
        var table = new TextTable("pipeline", "health", "newest vintage", "last success", "next run");
        foreach (var one in pipelines)
        {
            var (pipeline, vintage) = (one.Pipeline, one.Pipeline.Vintage);
            var next = pipeline.RunningSince is not null ? "running now" : pipeline.Scheduled ? Findings.Time(pipeline.NextRun) : "by hand";
            var newest = vintage?.TimeOfDay == TimeSpan.Zero ? Moments.Format(vintage.Value) : Findings.Time(vintage);
            table.Add(pipeline.Name, one.IsWell ? "ok" : "ATTENTION", newest, Findings.Time(pipeline.LastSuccess), next);
        }

        if (pipelines.Count == 0)
        {
            terminal.Line("No pipeline has run on this database. Start one with 'dfm run' or 'dfm worker'.");
        }
        else
        {
            table.WriteTo(terminal);
        }

        foreach (var error in health.FileErrors)
        {
            terminal.Line();
            terminal.Line($"! A pipeline file is invalid: {error}");
            terminal.Line("    Mend the file. Its last good version, if any, keeps running.");
        }

        foreach (var (pipeline, findings) in pipelines.Where(one => one.Findings.Count > 0))
        {
            terminal.Line();
            terminal.Line(pipeline.Name);
            foreach (var kind in findings.GroupBy(finding => finding.Kind))
            {
                foreach (var finding in kind.Take(MostOfAKind))
                {
                    terminal.Line($"  {(finding.NeedsAttention ? '!' : '-')} {finding.Text}");
                }

                terminal.Line($"    {(kind.Count() > MostOfAKind ? $"And {kind.Count() - MostOfAKind} more; --json lists all. " : "")}{kind.First().Advice}");
            }
        }
    }

    private static string? Moment(DateTime? moment) => moment is { } known ? Moments.Format(known) : null;

    private static JsonObject ToJson(ServiceHealth health, List<Judged> pipelines, bool well) => new()
    {
        ["ok"] = well,
        ["workers"] = health.Workers,
        ["invalid_files"] = new JsonArray([.. health.FileErrors.Select(error => JsonValue.Create(error))]),
        ["pipelines"] = new JsonArray([.. pipelines.Select(one => new JsonObject
        {
            ["pipeline"] = one.Pipeline.Name,
            ["ok"] = one.IsWell,
            ["scheduled"] = one.Pipeline.Scheduled,
            ["vintage"] = Moment(one.Pipeline.Vintage),
            ["last_success"] = Moment(one.Pipeline.LastSuccess),
            ["next_run"] = Moment(one.Pipeline.NextRun),
            ["running_since"] = Moment(one.Pipeline.RunningSince),
            ["models"] = new JsonArray([.. one.Pipeline.Models.Select(model => new JsonObject
            {
                ["model"] = model.Name,
                ["status"] = model.Status,
                ["vintage"] = Moment(model.Vintage),
            })]),
            ["findings"] = new JsonArray([.. one.Findings.Select(finding => new JsonObject
            {
                ["kind"] = finding.Kind,
                ["needs_attention"] = finding.NeedsAttention,
                ["text"] = finding.Text,
                ["advice"] = finding.Advice,
            })]),
        })]),
    };

    private sealed record Judged(PipelineHealth Pipeline, IReadOnlyList<Finding> Findings)
    {
        public bool IsWell => !Findings.Any(finding => finding.NeedsAttention);
    }
}
