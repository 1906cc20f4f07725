using DfmPipeline.Storage.Server;
using Npgsql;

namespace DfmPipeline.Storage.Tests.Server;

public sealed class PrivateServerTests
{
    private static CancellationToken Cancellation => TestContext.Current.CancellationToken;

    [Fact]
    public async Task Starters_share_one_server_in_an_awkward_home_which_stops_when_idle_and_keeps_its_data()
    {
        await using var home = new TestHome($"it's $(a) \"long\", odd: name; é {new string('x', 120)}");
        var folder = Path.Combine(home.Path, "postgres");
        var said = new List<string>();
        using PrivateServer first = new(folder) { Durable = false }, second = new(folder) { Durable = false }, later = new(folder);

        await Task.WhenAll(first.StartAsync(said.Add, Cancellation), second.StartAsync(said.Add, Cancellation));
        Assert.Single(said);
        await ValueAsync(first.ConnectionString("dfm", "dfm"), "create table kept as select 7 as value");
        first.Dispose();
        Assert.Equal(false, await ValueAsync(second.ConnectionString("dfm", "dfm"), "select rolsuper from pg_roles where rolname = user"));
        Assert.Equal("", await ValueAsync(second.ConnectionString("postgres", "dfm"), "show listen_addresses"));

        second.Dispose();
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(Cancellation);
        patience.CancelAfter(TimeSpan.FromMinutes(1));
        while (later.IsReady())
        {
            await Task.Delay(20, patience.Token);
        }

        await later.StartAsync(said.Add, Cancellation);
        Assert.Single(said);
        Assert.Equal(7, await ValueAsync(later.ConnectionString("dfm", "dfm"), "select value from kept"));
    }

    [Fact]
    public async Task A_crashed_server_starts_again_at_the_same_address()
    {
        await using var server = await TestServer.CreateAsync();
        await using var database = await server.CreateDatabaseAsync();
        await ValueAsync(database.ConnectionString, "create table kept as select 7 as value");

        await server.StopAsync(crash: true);
        await Assert.ThrowsAsync<NpgsqlException>(() => ValueAsync(database.ConnectionString, "select 1"));
        await server.StartAsync();

        Assert.Equal(7, await ValueAsync(database.ConnectionString, "select value from kept"));
    }

    [Fact]
    public async Task A_test_database_belongs_to_a_role_without_privileges()
    {
        await using var database = await TestDatabase.CreateAsync();

        Assert.Equal(false, await ValueAsync(database.ConnectionString, "select rolsuper or rolcreaterole or rolcreatedb from pg_roles where rolname = user"));
    }

    private static async Task<object?> ValueAsync(string address, string sql)
    {
        await using var connection = new NpgsqlConnection(address + ";Pooling=false");
        await connection.OpenAsync(Cancellation);
        await using var command = new NpgsqlCommand(sql, connection);
        return await command.ExecuteScalarAsync(Cancellation);
    }
}
