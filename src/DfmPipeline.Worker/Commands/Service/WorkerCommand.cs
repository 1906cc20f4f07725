using System.CommandLine;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Hosting;

namespace DfmPipeline.Worker.Commands.Service;

internal static class WorkerCommand
{
    public static Command Create(Terminal terminal)
    {
        var paths = new Argument<string[]>("PIPELINE_OR_FOLDER")
        {
            Description = "Pipeline files, or folders of them. Edits take effect without a restart.",
            Arity = ArgumentArity.OneOrMore,
        };
        var urls = new Option<string?>("--urls") { Description = "Where to serve HTTP; by default ASPNETCORE_URLS, or http://127.0.0.1:8080.", HelpName = "URL" };
        var command = new Command("worker", "Run the service: catch up, follow each pipeline's schedule, and serve pages, probes and metrics.") { paths, urls };
        command.SetAction((parsed, cancellation) => RunAsync(terminal, new WorkerSettings(parsed.GetValue(paths)!) { Urls = parsed.GetValue(urls) }, cancellation));
        return command;
    }

    private static async Task<int> RunAsync(Terminal terminal, WorkerSettings settings, CancellationToken cancellation)
    {
        try
        {
            await WorkerHost.RunAsync(settings, () => ServiceCommands.AddressAsync(terminal, cancellation), terminal, cancellation);
        }
        catch (OperationCanceledException) when (cancellation.IsCancellationRequested)
        {
            // Told to stop while still starting.
        }

        return ExitCodes.Done;
    }
}
