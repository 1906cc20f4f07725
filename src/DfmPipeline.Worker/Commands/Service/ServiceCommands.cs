using System.CommandLine;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Service;

/// <summary>The commands that use the database.</summary>
internal static class ServiceCommands
{
    public static IEnumerable<Command> All(Terminal terminal) => [];
}
