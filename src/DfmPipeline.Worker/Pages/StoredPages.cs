using System.Data;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Health;
using DfmPipeline.Worker.Hosting;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;
using DfmPipeline.Worker.Pages.Views;
using Npgsql;

namespace DfmPipeline.Worker.Pages;

/// <summary>Builds pages from the database, each from one snapshot, in a transaction that cannot write.</summary>
internal sealed class StoredPages(NpgsqlDataSource database, PipelineRegistry registry)
{
    /// <summary>Readers wait their turn, so that they cannot take the runs' connections or processors.</summary>
    private static readonly SemaphoreSlim Turns = new(3);

    /// <exception cref="NotFoundException">The address names something that is not there.</exception>
    public async Task<Page> BuildAsync(string view, Query query, CancellationToken cancellation)
    {
        await Turns.WaitAsync(cancellation);
        try
        {
            var health = view.Length == 0 ? await HealthStore.ReadAsync(database, cancellation) : null;
            await using var connection = await database.OpenConnectionAsync(cancellation);
            await using var snapshot = await connection.BeginTransactionAsync(IsolationLevel.RepeatableRead, cancellation);
            await connection.RunAsync("set transaction read only; set local statement_timeout = '20s'; set local jit = off");
            PipelineViews ViewsOf(string name) => new(
                StoredResults.Find(connection, name, registry.Pipelines.GetValueOrDefault(name)?.Pipeline) ?? throw new NotFoundException($"There is no pipeline '{name}'."));
            return health is not null
                ? OverviewView.OfService(health, [.. health.FileErrors.Union(registry.Errors)], ViewsOf)
                : ViewsOf(query("pipeline") ?? throw new NotFoundException("The address names no pipeline.")).Build(view, query);
        }
        finally
        {
            Turns.Release();
        }
    }
}
