using DfmPipeline.Storage.Server;

namespace DfmPipeline.Tests;

/// <summary>A PostgreSQL server of one test's own, which it may stop and start. Its address stays the same.</summary>
internal sealed class TestServer : IAsyncDisposable
{
    private readonly TempFolder folder = new();
    private readonly PrivateServer server;

    private TestServer() => server = new PrivateServer(folder.Path) { Durable = false };

    public string AdminConnectionString => server.ConnectionString(PrivateServer.Superuser, "postgres");

    public static async Task<TestServer> CreateAsync()
    {
        var created = new TestServer();
        await created.StartAsync();
        return created;
    }

    public Task<TestDatabase> CreateDatabaseAsync() => TestDatabase.CreateAsync(AdminConnectionString);

    public Task StartAsync() => server.StartAsync(_ => { }, CancellationToken.None);

    /// <param name="crash">As in a power cut, rather than a clean shutdown.</param>
    public Task StopAsync(bool crash = false) => server.StopAsync(crash);

    public async ValueTask DisposeAsync()
    {
        await server.StopAsync(crash: true);
        server.Dispose();
        folder.Dispose();
    }
}
