using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Monitoring;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Npgsql;

namespace DfmPipeline.Worker.Hosting;

/// <summary>The service: a Generic Host with the dispatcher and the HTTP routes. It answers probes before the database is there.</summary>
internal static class WorkerHost
{
    public static Task RunAsync(WorkerSettings settings, string connectionString, Terminal terminal, CancellationToken cancellation) =>
        RunAsync(settings, () => Task.FromResult(connectionString), terminal, cancellation);

    /// <summary>Serves until it is cancelled, and then returns normally. The database is asked for once the files have proved valid.</summary>
    public static async Task RunAsync(WorkerSettings settings, Func<Task<string>> findDatabase, Terminal terminal, CancellationToken cancellation)
    {
        using var logs = LogWriter.ForService(terminal, settings.JsonLogs ?? Settings.JsonLogs ?? Console.IsErrorRedirected);
        var log = logs.CreateLogger(Log.Category);
        var (concurrency, registry) = (Settings.Concurrency, new PipelineRegistry(settings.Paths, log));
        registry.Load();
        var connectionString = await findDatabase();

        // Fits occupy pool threads for long, and probes and heartbeats must never queue behind them.
        ThreadPool.GetMinThreads(out var workers, out var ports);
        ThreadPool.SetMinThreads(Math.Max(workers, 4 * RunSlots.MostRuns), ports);

        using var traces = Tracing.Export();
        await using var database = Database.Open(connectionString);
        await using var app = Build(connectionString, database, registry, concurrency, logs);
        var dispatcher = app.Services.GetRequiredService<Dispatcher>();
        await ListenAsync(app, settings.Urls ?? Settings.Urls);
        var urls = string.Join(", ", app.Urls);
        log.WorkerStarted(dispatcher.Name, urls, registry.Pipelines.Count);
        settings.Listening?.Invoke([.. app.Urls]);

        await dispatcher.ExecuteTask!.WaitAsync(cancellation).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await app.StopAsync(CancellationToken.None);
        log.WorkerStopped(dispatcher.Name);
        if (dispatcher.ExecuteTask.IsFaulted)
        {
            await dispatcher.ExecuteTask;
        }
    }

    private static WebApplication Build(string connectionString, NpgsqlDataSource database, PipelineRegistry registry, int concurrency, LogWriter logs)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions { ContentRootPath = AppContext.BaseDirectory });
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel => kestrel.AddServerHeader = false);

        // The host's own failures reach the caller as exceptions, and would be told twice.
        builder.Logging.AddProvider(logs).SetMinimumLevel(LogLevel.Debug).AddFilter("Microsoft.Extensions.Hosting", LogLevel.None);
        builder.Services
            .AddRouting()
            .AddSingleton(database)
            .AddSingleton(registry)
            .AddSingleton<IHostLifetime, CallersLifetime>()
            .Configure<HostOptions>(host => (host.ShutdownTimeout, host.ServicesStopConcurrently) = (TimeSpan.FromSeconds(5), true))
            .AddSingleton(services => new Dispatcher(connectionString, database, registry, concurrency, services.GetRequiredService<ILoggerFactory>()))
            .AddHostedService(services => services.GetRequiredService<Dispatcher>());
        var app = builder.Build();
        Routes.Map(app);
        return app;
    }

    private static async Task ListenAsync(WebApplication app, string urls)
    {
        foreach (var url in urls.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))
        {
            // Kestrel takes what it cannot read as a port for part of a host name, and then listens on every interface.
            app.Urls.Add(Uri.TryCreate(url.Replace("://*", "://any", StringComparison.Ordinal).Replace("://+", "://any", StringComparison.Ordinal), UriKind.Absolute, out var address)
                && address is { Scheme: "http", PathAndQuery: "/" }
                    ? url
                    : throw new InputException($"'{url}' is not an address to listen on. Write it as http://127.0.0.1:8080; TLS is for a proxy in front."));
        }

        try
        {
            await app.StartAsync();
        }
        catch (Exception fault) when (fault is IOException or System.Net.Sockets.SocketException or InvalidOperationException)
        {
            throw new IOException($"cannot listen on {urls}: {fault.GetBaseException().Message.TrimEnd('.')}. Choose another address with --urls.", fault);
        }
    }

    /// <summary>Signals belong to the command line, which turns them into the caller's token.</summary>
    private sealed class CallersLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
