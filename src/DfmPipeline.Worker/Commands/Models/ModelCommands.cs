using System.CommandLine;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary>The commands that fit models and need no database.</summary>
internal static class ModelCommands
{
    public static IEnumerable<Command> All(Terminal terminal) => [FitCommand.Create(terminal), NewsCommand.Create(terminal), BacktestCommand.Create(terminal), DiagnoseCommand.Create(terminal), DrawsCommand.Create(terminal), Pages.ReportCommand.Create(terminal)];
}
