using Npgsql;

namespace DfmPipeline.Tests;

/// <summary>An empty database on a real server, owned by a role of the same name that has no other privilege.</summary>
internal sealed class TestDatabase : IAsyncDisposable
{
    private readonly string server;

    private TestDatabase(string server, string password)
    {
        this.server = server;
        ConnectionString = ConnectionStringFor(Name, password);
        AdminConnectionString = new NpgsqlConnectionStringBuilder(server) { Database = Name, Pooling = false }.ConnectionString;
    }

    public string Name { get; } = $"test_{Guid.NewGuid():N}";

    /// <summary>As the owner.</summary>
    public string ConnectionString { get; }

    /// <summary>As the superuser, for what an administrator would do.</summary>
    public string AdminConnectionString { get; }

    public static async Task<TestDatabase> CreateAsync() => await CreateAsync(await SharedServer.AdminConnectionStringAsync());

    public static async Task<TestDatabase> CreateAsync(string server)
    {
        var password = Guid.NewGuid().ToString("N");
        var database = new TestDatabase(server, password);
        await database.OnServerAsync($"create role {database.Name} login password '{password}'");
        await database.OnServerAsync($"create database {database.Name} owner {database.Name}");
        return database;
    }

    public string ConnectionStringFor(string role, string? password = null) =>
        new NpgsqlConnectionStringBuilder(server) { Database = Name, Username = role, Password = password }.ConnectionString;

    /// <summary>Ends the sessions that pools still hold, which would use up the server's connections. The files go with the server.</summary>
    public async ValueTask DisposeAsync()
    {
        try
        {
            await OnServerAsync($"select pg_terminate_backend(pid) from pg_stat_activity where datname = '{Name}'");
        }
        catch (NpgsqlException fault) when (fault is not PostgresException)
        {
            // The test left its own server stopped.
        }
    }

    private async Task OnServerAsync(string sql)
    {
        await using var connection = new NpgsqlConnection(new NpgsqlConnectionStringBuilder(server) { Pooling = false, Timeout = 60, CommandTimeout = 120 }.ConnectionString);
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection);
        await command.ExecuteNonQueryAsync();
    }
}
