using DfmPipeline.Tests;
using Testcontainers.PostgreSql;

[assembly: AssemblyFixture(typeof(SharedServer))]

namespace DfmPipeline.Tests;

/// <summary>
/// The server that a project's tests share: started by the first that needs it, stopped after the last. It is a private
/// server, or a container of the image that <c>DFM_TEST_IMAGE</c> names.
/// </summary>
public sealed class SharedServer : IAsyncDisposable
{
    private static readonly Lazy<Task<(string Address, IAsyncDisposable Server)>> Started = new(() => Task.Run(StartAsync));

    internal static async Task<string> AdminConnectionStringAsync() => (await Started.Value).Address;

    public async ValueTask DisposeAsync()
    {
        if (Started is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            await (await Started.Value).Server.DisposeAsync();
        }
    }

    private static async Task<(string, IAsyncDisposable)> StartAsync()
    {
        if (Environment.GetEnvironmentVariable("DFM_TEST_IMAGE") is { Length: > 0 } image)
        {
            var container = new PostgreSqlBuilder(image).WithPassword(Guid.NewGuid().ToString("N")).Build();
            await container.StartAsync();
            return (container.GetConnectionString(), container);
        }

        var server = await TestServer.CreateAsync();
        return (server.AdminConnectionString, server);
    }
}
