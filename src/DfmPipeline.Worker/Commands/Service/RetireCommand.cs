using System.CommandLine;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Service;

internal static class RetireCommand
{
    public static Command Create(Terminal terminal)
    {
        var pipeline = new Argument<string>("PIPELINE") { Description = "The pipeline's name or file." };
        var command = new Command("retire", "Take a pipeline that no longer runs out of status and metrics. All it has published stays.") { pipeline };
        command.SetAction((parsed, cancellation) => RunAsync(terminal, parsed.GetValue(pipeline)!, cancellation));
        return command;
    }

    private static Task<int> RunAsync(Terminal terminal, string pipeline, CancellationToken cancellation) => ServiceCommands.WithDatabaseAsync(
        terminal,
        async database =>
        {
            var name = PipelineNames.Resolve(pipeline, await PipelineNames.AllAsync(database, cancellation));
            if (!await new Schedules(database).RetireAsync(name, cancellation))
            {
                terminal.Fail($"a worker is running '{name}'. Remove its pipeline file, and the worker retires it.");
                return ExitCodes.Failed;
            }

            terminal.Line($"{name} is retired. Running it again brings it back.");
            return ExitCodes.Done;
        },
        cancellation);
}
