using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Core.Intake;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Vintages;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Running;
using Npgsql;

namespace DfmPipeline.Worker.Commands.Service;

internal static class AcceptCommand
{
    public static Command Create(Terminal terminal)
    {
        var pipeline = new Argument<string?>("PIPELINE") { Description = "The pipeline's name or file. Without it, what is held is only listed.", Arity = ArgumentArity.ZeroOrOne };
        var series = new Argument<string[]>("SERIES") { Description = "The series to release; by default all that are held.", Arity = ArgumentArity.ZeroOrMore };
        var command = new Command("accept", "Release a held delivery that is right after all. The next run publishes what it changes.") { pipeline, series };
        command.SetAction((parsed, cancellation) => RunAsync(terminal, parsed.GetValue(pipeline), parsed.GetValue(series) ?? [], cancellation));
        return command;
    }

    private static Task<int> RunAsync(Terminal terminal, string? pipeline, string[] series, CancellationToken cancellation) => ServiceCommands.WithDatabaseAsync(
        terminal,
        async database =>
        {
            var known = await PipelineNames.AllAsync(database, cancellation);
            await (pipeline is null ? ListAsync(terminal, known.Count == 0 ? null : database, cancellation) : AcceptAsync(terminal, database, PipelineNames.Resolve(pipeline, known), series, cancellation));
            return ExitCodes.Done;
        },
        cancellation);

    private static async Task ListAsync(Terminal terminal, NpgsqlDataSource? database, CancellationToken cancellation)
    {
        var table = new TextTable("pipeline", "series", "reason");
        await using var connection = database is null ? null : await database.OpenConnectionAsync(cancellation);
        if (connection is null || (await connection.ReadAsync(
            "select pipeline, series, reason from dfm.series_status where status = 'held' order by pipeline, position",
            row => table.Add(row.GetString(0), row.GetString(1), row.GetString(2)))).Count == 0)
        {
            terminal.Line("Nothing is held.");
            return;
        }

        table.WriteTo(terminal);
        terminal.Note("Nothing was released. To release it, run 'dfm accept PIPELINE [SERIES...]'.");
    }

    private static async Task AcceptAsync(Terminal terminal, NpgsqlDataSource database, string name, string[] series, CancellationToken cancellation)
    {
        using var logs = LogWriter.ForCommand(terminal);
        List<Hold> holds;
        await using (var held = await OneShot.LockAsync(database, name, logs.CreateLogger(Log.Category), cancellation))
        {
            holds = await held.UseAsync(session => Holds.ReadAsync(session, held.PipelineId));
            if (series.FirstOrDefault(id => holds.All(hold => hold.Series != id)) is { } unknown)
            {
                throw new InputException($"'{unknown}' is not held in {name}. 'dfm accept' lists what is.");
            }

            holds.RemoveAll(hold => series.Length > 0 && !series.Contains(hold.Series));
            if (holds.Count == 0)
            {
                terminal.Line($"Nothing is held in {name}.");
                return;
            }

            var arrivals = new Arrivals();
            foreach (var delivery in holds.GroupBy(hold => (hold.Vintage, hold.Source, hold.Origin), hold => hold.Content))
            {
                arrivals.Add(delivery.Key.Source, new Delivery(delivery.Key.Vintage, delivery.Key.Origin, [.. delivery]), accepted: true);
            }

            var run = (await RunLog.BeginAsync(held, PipelineRun.Process, answersRequest: false))!;
            await new VintageStore(run).StoreAsync(arrivals, Moments.From(TimeProvider.System.GetUtcNow()), cancellation);
            await RunLog.FinishAsync(run, RunStatus.Accepted, null);
        }

        foreach (var hold in holds)
        {
            terminal.Line($"Accepted {hold.Series} from {hold.Origin}.");
        }

        terminal.Line(await new Schedules(database).RequestAsync(name, cancellation) ? "A worker has been asked to publish it." : "Publish it with 'dfm run'.");
    }
}
