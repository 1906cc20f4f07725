using System.Globalization;
using DfmPipeline.Storage.Connections;
using Npgsql;

namespace DfmPipeline.Storage.Schema;

/// <summary>Applies the numbered SQL files of <c>migrations/</c>, which are embedded in this assembly.</summary>
internal static class Migrations
{
    /// <summary>The first key of our advisory locks ("dfm" in ASCII). The second is a pipeline's id, or 0 for the schema.</summary>
    public const int LockClass = 0x64666D;

    private static readonly string[] Files = [.. typeof(Migrations).Assembly.GetManifestResourceNames().Where(name => name.EndsWith(".sql", StringComparison.Ordinal)).Order(StringComparer.Ordinal)];

    /// <summary>The version that this program reads and writes.</summary>
    public static int Latest => VersionOf(Files[^1]);

    /// <summary>Applies what is pending, all or nothing, and returns the names. Of several callers one works and the rest wait.</summary>
    public static async Task<IReadOnlyList<string>> ApplyAsync(NpgsqlDataSource database, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        if (await VersionAsync(connection) == Latest)
        {
            return [];
        }

        // Taken before the transaction begins, so that it sees what the last holder created.
        await connection.RunAsync($"select pg_advisory_lock({LockClass}, 0)");
        try
        {
            return await ApplyPendingAsync(connection);
        }
        finally
        {
            if (connection.State == System.Data.ConnectionState.Open)
            {
                await connection.RunAsync("select pg_advisory_unlock_all()");
            }
        }
    }

    /// <summary>0 for an empty database.</summary>
    /// <exception cref="SchemaException">The database is newer than this program.</exception>
    public static async Task<int> VersionAsync(NpgsqlConnection connection)
    {
        var exists = await connection.ValueAsync("select to_regclass('dfm_private.migrations') is not null") is true;
        return Supported(exists ? (int?)await connection.ValueAsync("select max(version) from dfm_private.migrations") ?? 0 : 0);
    }

    /// <exception cref="SchemaException">The database is newer than this program.</exception>
    public static int Supported(int version) => version <= Latest ? version : throw new SchemaException(
        $"the database has schema version {version}, which is newer than this program's {Latest}. Upgrade dfm; nothing was changed.");

    private static async Task<IReadOnlyList<string>> ApplyPendingAsync(NpgsqlConnection connection)
    {
        if (connection.PostgreSqlVersion.Major < 14)
        {
            throw new SchemaException($"the server is PostgreSQL {connection.PostgreSqlVersion}, and 14 or later is needed.");
        }

        await using var transaction = await connection.BeginTransactionAsync();
        var version = await VersionAsync(connection);
        string[] pending = [.. Files.Where(file => VersionOf(file) > version)];
        if (version == 0)
        {
            await connection.RunAsync("""
                create schema if not exists dfm_private;
                create table dfm_private.migrations (version integer primary key, name text not null, applied_at timestamptz not null default now())
                """);
        }

        foreach (var file in pending)
        {
            using var script = new StreamReader(typeof(Migrations).Assembly.GetManifestResourceStream(file)!);
            await connection.RunAsync(await script.ReadToEndAsync());
            await connection.RunAsync("insert into dfm_private.migrations (version, name) values ($1, $2)", VersionOf(file), file);
        }

        await ReaderRole.GrantDefaultAsync(connection);
        await transaction.CommitAsync();
        return pending;
    }

    private static int VersionOf(string file) => int.Parse(file.AsSpan(0, 4), CultureInfo.InvariantCulture);
}

/// <summary>This program cannot work with the database's schema.</summary>
internal sealed class SchemaException(string message) : Exception(message);
