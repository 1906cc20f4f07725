using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Worker.Commands.Data;
using DfmPipeline.Worker.Commands.Models;
using DfmPipeline.Worker.Commands.Service;

namespace DfmPipeline.Worker.Cli;

/// <summary>Parses the arguments, runs the command, and turns its failure into a message and an exit status.</summary>
internal static class CommandLine
{
    public static async Task<int> RunAsync(string[] args, Terminal terminal, CancellationToken cancellation)
    {
        var root = new RootCommand("Nowcasts from dynamic factor models, with the news behind every move.");
        foreach (var command in DataCommands.All(terminal).Concat(ModelCommands.All(terminal)).Concat(ServiceCommands.All(terminal)))
        {
            root.Subcommands.Add(command);
        }

        var parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is System.CommandLine.Invocation.ParseErrorAction)
        {
            foreach (var error in parsed.Errors)
            {
                terminal.Fail(error.Message);
            }

            var name = parsed.CommandResult.Command == root ? "" : parsed.CommandResult.Command.Name + " ";
            terminal.Note($"See 'dfm {name}--help'.");
            return ExitCodes.BadInput;
        }

        try
        {
            var configuration = new InvocationConfiguration
            {
                Output = terminal.Out,
                Error = terminal.Error,
                EnableDefaultExceptionHandler = false,
                ProcessTerminationTimeout = TimeSpan.FromSeconds(9),
            };
            return await parsed.InvokeAsync(configuration, cancellation);
        }
        catch (InputException fault)
        {
            terminal.Fail(fault.Message);
            return ExitCodes.BadInput;
        }
        catch (OperationCanceledException)
        {
            terminal.Fail("stopped before the work was done.");
            return ExitCodes.Failed;
        }
        catch (Exception fault)
        {
            terminal.Fail(fault.Message);
            if (Environment.GetEnvironmentVariable("DFM_DEBUG") is { Length: > 0 })
            {
                terminal.Error.WriteLine(fault);
            }

            return ExitCodes.Failed;
        }
        finally
        {
            terminal.Flush();
        }
    }
}
