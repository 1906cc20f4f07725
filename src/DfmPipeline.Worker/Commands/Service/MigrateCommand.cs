using System.CommandLine;
using DfmPipeline.Storage.Schema;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Service;

internal static class MigrateCommand
{
    public static Command Create(Terminal terminal)
    {
        var readers = new Option<string[]>("--reader") { Description = "An existing role that may read the dfm views, besides dfm_reader; repeat it for several.", HelpName = "ROLE" };
        var command = new Command("migrate", "Create or update the schema, and do nothing else.") { readers };
        command.SetAction((parsed, cancellation) => RunAsync(terminal, parsed.GetValue(readers) ?? [], cancellation));
        return command;
    }

    private static Task<int> RunAsync(Terminal terminal, string[] readers, CancellationToken cancellation) => ServiceCommands.WithDatabaseAsync(
        terminal,
        async database =>
        {
            foreach (var migration in await Migrations.ApplyAsync(database, cancellation))
            {
                terminal.Line($"Applied {migration}.");
            }

            terminal.Line($"The schema is up to date, at version {Migrations.Latest}.");
            if (await ReaderRole.GrantAsync(database, readers, cancellation) is { Count: > 0 } roles)
            {
                terminal.Line($"The dfm views can be read by {string.Join(", ", roles)}.");
            }
            else
            {
                terminal.Note($"This role may not create the read-only role. Have an administrator run 'create role {ReaderRole.Default}', then repeat 'dfm migrate'.");
            }

            return ExitCodes.Done;
        },
        cancellation);
}
