using DfmPipeline.Storage.Server;

namespace DfmPipeline.Tests;

/// <summary>A scratch <c>DFM_HOME</c>. The private server that a test starts there is stopped with it.</summary>
internal sealed class TestHome : IAsyncDisposable
{
    private readonly TempFolder folder = new();

    public TestHome(string name = "home") => Path = System.IO.Path.Combine(folder.Path, name);

    public string Path { get; }

    public async ValueTask DisposeAsync()
    {
        using var server = new PrivateServer(System.IO.Path.Combine(Path, "postgres"));
        await server.StopAsync(crash: true);
        folder.Dispose();
    }
}
