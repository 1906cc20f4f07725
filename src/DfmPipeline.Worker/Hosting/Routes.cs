using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Health;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pages;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Npgsql;

namespace DfmPipeline.Worker.Hosting;

/// <summary>Everything the worker serves. <see cref="NpgsqlDataSource"/> and <see cref="PipelineRegistry"/> are among the services.</summary>
internal static class Routes
{
    private static readonly string[] Reads = [HttpMethods.Get, HttpMethods.Head];

    public static void Map(WebApplication app)
    {
        app.MapMethods("/healthz", Reads, context => SayAsync(context, StatusCodes.Status200OK, "ok"));
        app.MapMethods("/readyz", Reads, ReadyAsync);
        app.MapMethods("/metrics", Reads, MetricsAsync);
        MapPages(app);
    }

    private static void MapPages(WebApplication app) => PageRoutes.Map(app, PageAccess.From(Environment.GetEnvironmentVariable));

    private static async Task ReadyAsync(HttpContext context)
    {
        var ready = context.RequestServices.GetRequiredService<Dispatcher>().IsReady && await AskAsync(context, TimeSpan.FromSeconds(2), PingAsync) is not null;
        await SayAsync(context, ready ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable, ready ? "ready" : "not ready: the database cannot be used; see the log");

        static async Task<object?> PingAsync(NpgsqlDataSource database, CancellationToken cancellation)
        {
            await using var connection = await database.OpenConnectionAsync(cancellation);
            return await connection.ValueAsync("select 1");
        }
    }

    private static async Task MetricsAsync(HttpContext context)
    {
        var health = await AskAsync<ServiceHealth>(context, TimeSpan.FromSeconds(8), async (database, cancellation) => await HealthStore.ReadAsync(database, cancellation));
        context.Response.ContentType = "text/plain; version=0.0.4; charset=utf-8";
        await new ServiceMetrics(health, context.RequestServices.GetRequiredService<PipelineRegistry>().Errors.Count).WriteAsync(context.Response.Body, context.RequestAborted);
    }

    /// <summary>Null when the database does not answer in time. The dispatcher logs why.</summary>
    private static async Task<T?> AskAsync<T>(HttpContext context, TimeSpan limit, Func<NpgsqlDataSource, CancellationToken, Task<T?>> ask)
        where T : class
    {
        using var timeout = new CancellationTokenSource(limit);
        try
        {
            return await ask(context.RequestServices.GetRequiredService<NpgsqlDataSource>(), timeout.Token).WaitAsync(timeout.Token);
        }
        catch (Exception fault) when (fault is NpgsqlException or OperationCanceledException)
        {
            return null;
        }
    }

    private static Task SayAsync(HttpContext context, int status, string text)
    {
        (context.Response.StatusCode, context.Response.ContentType) = (status, "text/plain; charset=utf-8");
        return context.Response.WriteAsync(text + "\n");
    }
}
