using DfmPipeline.Core;
using DfmPipeline.Core.Intake;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Schema;
using DfmPipeline.Storage.Vintages;
using Npgsql;

namespace DfmPipeline.Storage.Tests;

/// <summary>A migrated database, and short ways to put deliveries in and read rows out.</summary>
internal sealed class Store(TestDatabase server) : IAsyncDisposable
{
    public static readonly DateTime Today = Day("2030-01-01");

    public TestDatabase Server => server;

    public NpgsqlDataSource Source { get; } = Database.Open(server.ConnectionString);

    public static CancellationToken Token => TestContext.Current.CancellationToken;

    public static async Task<Store> CreateAsync()
    {
        var store = new Store(await TestDatabase.CreateAsync());
        await Migrations.ApplyAsync(store.Source, Token);
        return store;
    }

    public static DateTime Day(string day) => Moments.StartOf(Period.Parse(day).FirstDay);

    /// <summary>A table's column of consecutive periods.</summary>
    public static SeriesDelivery Column(string id, string first, params double[] values) =>
        new(id, [.. values.Select((_, i) => Period.Parse(first).Add(i))], values, IsHistory: true);

    public static Delivery File(string day, params SeriesDelivery[] series) => new(Day(day), $"{day}.csv", series);

    public Task<IntakeReport?> PullAsync(params Delivery[] deliveries) => PullAsync("p", unguarded: false, deliveries);

    /// <summary>Stores deliveries as one run would.</summary>
    public Task<IntakeReport?> PullAsync(string pipeline, bool unguarded, params Delivery[] deliveries) => InRunAsync(pipeline, run =>
    {
        var arrivals = new Arrivals();
        Array.ForEach(deliveries, delivery => arrivals.Add("folder", delivery, unguarded));
        return new VintageStore(run).StoreAsync(arrivals, Today, Token);
    });

    public async Task<T> InRunAsync<T>(string pipeline, Func<OpenRun, Task<T>> work)
    {
        await using var held = (await PipelineLock.TryTakeAsync(Source, pipeline, Token))!;
        var run = (await RunLog.BeginAsync(held, "test", answersRequest: false))!;
        var result = await work(run);
        await RunLog.FinishAsync(run, RunStatus.Succeeded, null);
        return result;
    }

    public Task<string[]> RowsAsync(string sql) => Rows.ReadAsync(server.ConnectionString, sql);

    public async ValueTask DisposeAsync()
    {
        await Source.DisposeAsync();
        await server.DisposeAsync();
    }
}
