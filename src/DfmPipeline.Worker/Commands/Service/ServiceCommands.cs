using System.CommandLine;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Schema;
using DfmPipeline.Storage.Server;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Demo;
using Npgsql;

namespace DfmPipeline.Worker.Commands.Service;

/// <summary>The commands that use the database.</summary>
internal static class ServiceCommands
{
    /// <summary>Lets tests in one process each give their commands a database, as the environment cannot.</summary>
    public static AsyncLocal<string?> GivenDatabase { get; } = new();

    public static IEnumerable<Command> All(Terminal terminal) =>
    [
        DemoCommand.Create(terminal),
        RunCommand.Create(terminal),
        WorkerCommand.Create(terminal),
        StatusCommand.Create(terminal),
        SqlCommand.Create(terminal),
        AcceptCommand.Create(terminal),
        RetireCommand.Create(terminal),
        MigrateCommand.Create(terminal),
    ];

    public static async Task<string> AddressAsync(Terminal terminal, CancellationToken cancellation) =>
        GivenDatabase.Value ?? await DatabaseAddress.ResolveAsync(terminal.Note, cancellation);

    /// <summary>Does a command's work on the database, and words an outage for the user.</summary>
    public static async Task<int> WithDatabaseAsync(Terminal terminal, Func<NpgsqlDataSource, Task<int>> work, CancellationToken cancellation)
    {
        await using var database = Database.Open(await AddressAsync(terminal, cancellation));
        try
        {
            return await work(database);
        }
        catch (Exception fault) when (Database.IsOutage(fault))
        {
            throw Database.Unreachable(fault);
        }
    }

    /// <summary>For the commands that do not migrate. False for an empty database.</summary>
    public static async Task<bool> HasSchemaAsync(NpgsqlDataSource database, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        var version = await Migrations.VersionAsync(connection);
        return version == Migrations.Latest || (version > 0
            ? throw new SchemaException($"the database has schema version {version}, and this program needs {Migrations.Latest}. Run 'dfm migrate'.")
            : false);
    }
}
