using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Vintages;
using static DfmPipeline.Storage.Tests.Store;

namespace DfmPipeline.Storage.Tests.Runs;

public sealed class PipelineLockTests
{
    [Fact]
    public async Task One_runner_at_a_time_has_a_pipeline()
    {
        await using var store = await CreateAsync();
        await using (var first = await PipelineLock.TryTakeAsync(store.Source, "p", Token))
        {
            Assert.Null(await PipelineLock.TryTakeAsync(store.Source, "p", Token));
            await using var other = await PipelineLock.TryTakeAsync(store.Source, "q", Token);
            Assert.NotNull(other);
        }

        Assert.Empty(await store.RowsAsync($"select * from {Schedules.Locked} held"));
    }

    [Fact]
    public async Task A_runner_that_lost_its_lock_cannot_write_and_its_run_is_closed_by_the_next()
    {
        await using var store = await CreateAsync();
        await using var lost = (await PipelineLock.TryTakeAsync(store.Source, "p", Token))!;
        var run = (await RunLog.BeginAsync(lost, "first", answersRequest: false))!;
        var process = await lost.UseAsync(session => session.ValueAsync("select pg_backend_pid()"));
        await store.RowsAsync($"select pg_terminate_backend({process}, 60000)");
        await store.PullAsync(File("2020-01-05", Column("a", "2019-12", 1)));

        var arrivals = new Arrivals();
        arrivals.Add("folder", File("2020-01-06", Column("a", "2019-12", 2)));
        await Assert.ThrowsAsync<LockLostException>(() => new VintageStore(run).StoreAsync(arrivals, Today, Token));
        await Assert.ThrowsAsync<LockLostException>(() => RunLog.FinishAsync(run, RunStatus.Succeeded, null));

        Assert.True(lost.Lost.IsCancellationRequested);
        Assert.Equal(["1"], await store.RowsAsync("select value from dfm.observations"));
        Assert.Equal(["first interrupted t", "test succeeded t"], await store.RowsAsync("select worker, status, finished_at is not null from dfm.runs order by run_id"));
    }

    [Fact]
    public async Task A_runner_that_freezes_in_a_copy_is_evicted_and_what_it_sent_is_undone()
    {
        await using var store = await CreateAsync();
        await using var frozen = (await PipelineLock.TryTakeAsync(store.Source, "p", Token))!;
        await using var bystander = await store.Source.OpenConnectionAsync(Token);

        await Assert.ThrowsAsync<LockLostException>(() => frozen.CommitAsync(async session =>
        {
            await session.RunAsync("insert into dfm_private.cursors values (1, 'folder', 'a.csv', '')");
            await using var copy = await session.BeginBinaryImportAsync("copy dfm_private.cursors from stdin (format binary)", Token);
            Assert.Equal(0, await PipelineLock.EvictSilentAsync(store.Source, TimeSpan.FromHours(1), Token));
            for (var tries = 0; (await store.RowsAsync($"select * from {Schedules.Locked} held")).Length > 0; tries++)
            {
                Assert.True(tries < 1000);
                await PipelineLock.EvictSilentAsync(store.Source, TimeSpan.Zero, Token);
            }

            return await copy.CompleteAsync(Token);
        }));

        await using var next = await PipelineLock.TryTakeAsync(store.Source, "p", Token);
        Assert.NotNull(next);
        Assert.Equal(0L, await bystander.ValueAsync("select count(*) from dfm_private.cursors"));
    }

    [Fact]
    public async Task A_request_is_answered_once_and_again_when_its_run_is_interrupted()
    {
        await using var store = await CreateAsync();
        var schedules = new Schedules(store.Source);
        await schedules.RegisterAsync("w", new Registration("p", "/p.yaml", "digest", "0 * * * *", "UTC", null), Token);
        async Task<bool> IsDueAsync() => Assert.Single(await schedules.StatesAsync(["p"], Token)).Due;
        Assert.True(await IsDueAsync());

        await using (var held = (await PipelineLock.TryTakeAsync(store.Source, "p", Token))!)
        {
            await RunLog.FinishAsync((await RunLog.BeginAsync(held, "w", answersRequest: true))!, RunStatus.Interrupted, "stopped");
            Assert.False(await IsDueAsync());
            await RunLog.FinishAsync((await RunLog.BeginAsync(held, "w", answersRequest: true))!, RunStatus.Succeeded, null);
            Assert.Null(await RunLog.BeginAsync(held, "w", answersRequest: true));
        }

        Assert.False(await IsDueAsync());
    }
}
