using System.Data;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Schema;
using Npgsql;

namespace DfmPipeline.Storage.Runs;

/// <summary>
/// The right to write one pipeline: a session's advisory lock. Every write goes through that same session,
/// so a runner that has lost the lock has also lost the means to publish.
/// </summary>
internal sealed class PipelineLock : IAsyncDisposable
{
    /// <summary>A live holder speaks every few seconds, so one that has not for this long is taken for dead.</summary>
    public static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan Pulse = TimeSpan.FromSeconds(5);
    private readonly NpgsqlConnection connection;
    private readonly SemaphoreSlim turn = new(1);
    private readonly CancellationTokenSource lost = new();
    private readonly Timer heartbeat;
    private bool released;

    private PipelineLock(NpgsqlConnection connection, int pipelineId)
    {
        (this.connection, PipelineId) = (connection, pipelineId);
        heartbeat = new Timer(_ => _ = BeatAsync(), null, Pulse, Pulse);
    }

    public int PipelineId { get; }

    /// <summary>Cancelled when the session is found dead, so that a long fit is not finished for nothing.</summary>
    public CancellationToken Lost => lost.Token;

    /// <summary>Takes the lock, adding the pipeline if it is new. Null when another runner has it.</summary>
    public static async Task<PipelineLock?> TryTakeAsync(NpgsqlDataSource database, string pipeline, CancellationToken cancellation)
    {
        var connection = await database.OpenConnectionAsync(cancellation);
        try
        {
            Migrations.Supported((int)(await connection.ValueAsync("select max(version) from dfm_private.migrations"))!);
            var id = await IdOfAsync(connection, pipeline);
            if (await connection.ValueAsync($"select pg_try_advisory_lock({Migrations.LockClass}, $1)", id) is true)
            {
                await connection.RunAsync("set jit = off");
                var taken = new PipelineLock(connection, id);
                connection = null;
                return taken;
            }

            return null;
        }
        finally
        {
            await (connection?.DisposeAsync() ?? ValueTask.CompletedTask);
        }
    }

    /// <summary>
    /// Ends the sessions that hold one of our locks and have left the server waiting, as a frozen or cut-off runner does.
    /// The server's own idle limits would miss one that stopped in the middle of a COPY. Returns how many.
    /// </summary>
    public static async Task<int> EvictSilentAsync(NpgsqlDataSource database, TimeSpan silence, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        var ended = await connection.ReadAsync(
            $"""
            with silent as materialized (
                select pid from pg_stat_activity
                where datname = current_database() and usename = session_user and wait_event_type = 'Client'
                  and state_change < clock_timestamp() - make_interval(secs => $1)
                  and pid in (select pid from pg_locks where locktype = 'advisory' and classid = {Migrations.LockClass} and granted)
            )
            select pg_terminate_backend(pid) from silent
            """,
            row => row.GetBoolean(0),
            silence.TotalSeconds);
        return ended.Count;
    }

    /// <summary>Lends the session, to one caller at a time.</summary>
    public async Task<T> UseAsync<T>(Func<NpgsqlConnection, Task<T>> work)
    {
        await turn.WaitAsync();
        try
        {
            return IsOpen ? await work(connection) : throw new LockLostException(null);
        }
        catch (Exception fault) when (!IsOpen && !released)
        {
            await lost.CancelAsync();
            throw fault as LockLostException ?? new LockLostException(fault);
        }
        finally
        {
            turn.Release();
        }
    }

    /// <summary>Lends the session for one transaction.</summary>
    public Task<T> CommitAsync<T>(Func<NpgsqlConnection, Task<T>> work) => UseAsync(async session =>
    {
        await using var transaction = await session.BeginTransactionAsync();
        var result = await work(session);
        await transaction.CommitAsync();
        return result;
    });

    public async ValueTask DisposeAsync()
    {
        await heartbeat.DisposeAsync();
        try
        {
            // The pool resets a session only when it is next used.
            await UseAsync(session => session.RunAsync("select pg_advisory_unlock_all(); reset all"));
        }
        catch (LockLostException)
        {
            // The server released the lock with the session.
        }

        released = true;
        await connection.DisposeAsync();
    }

    private bool IsOpen => !released && connection.FullState.HasFlag(ConnectionState.Open);

    // Looking first saves the identity value that a conflicting insert would use up at every firing.
    private static async Task<int> IdOfAsync(NpgsqlConnection connection, string pipeline) =>
        (int)(await connection.ValueAsync("select pipeline_id from dfm_private.pipelines where name = $1", pipeline)
            ?? await connection.ValueAsync(
                "insert into dfm_private.pipelines (name) values ($1) on conflict (name) do update set name = excluded.name returning pipeline_id", pipeline))!;

    private async Task BeatAsync()
    {
        try
        {
            if (turn.CurrentCount > 0)
            {
                await UseAsync(session => session.RunAsync("select"));
            }
        }
        catch (Exception fault) when (fault is LockLostException or NpgsqlException)
        {
            // The run hears of it through Lost, or at its next statement.
        }
    }
}
