using System.CommandLine;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>The commands that read and check data.</summary>
internal static class DataCommands
{
    public static IEnumerable<Command> All(Terminal terminal) =>
        [InitCommand.Create(terminal), ReadCommand.Create(terminal), CheckCommand.Create(terminal), DataCommand.Create(terminal)];
}
