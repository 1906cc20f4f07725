using Dapper;
using DfmPipeline.Storage.Schema;
using Npgsql;

namespace DfmPipeline.Storage.Runs;

/// <summary>A pipeline file as one worker has it.</summary>
internal sealed record Registration(string Name, string Path, string Digest, string Schedule, string TimeZone, DateTime? NextRun);

/// <summary>What the database says of a pipeline that a worker has the file of.</summary>
/// <param name="Scheduled">False also when its firings have stopped coming.</param>
/// <param name="Digest">Of the version of the file that is to be run.</param>
/// <param name="DigestIsServed">Whether the worker that registered that version is alive.</param>
/// <param name="Due">Whether a run is asked for or was left open, and nobody holds the lock.</param>
internal sealed record ScheduleState(string Name, bool Scheduled, string? Digest, bool DigestIsServed, bool Due);

/// <summary>
/// How workers agree on what to run. A firing, an edit or a start only marks a pipeline as requested;
/// any worker with a free slot then takes it, and the mark stays until one has.
/// </summary>
internal sealed class Schedules(NpgsqlDataSource database)
{
    /// <summary>SQL for the workers that are alive.</summary>
    public const string LiveWorkers = $"(select * from dfm_private.workers where seen_at > now() - {Silence})";

    private const string Silence = "interval '20 seconds'";

    /// <summary>SQL for the ids of the pipelines whose lock is held.</summary>
    public static readonly string Locked = $"""
        (select objid::bigint from pg_locks
         where locktype = 'advisory' and classid = {Migrations.LockClass} and objsubid = 2 and granted
           and database = (select oid from pg_database where datname = current_database()))
        """;

    /// <summary>Asks the workers for a run. False when the pipeline is not scheduled.</summary>
    public Task<bool> RequestAsync(string name, CancellationToken cancellation) => RequestAsync(name, null, cancellation);

    public async Task<bool> RequestAsync(string name, DateTime? nextRun, CancellationToken cancellation) => await ExecuteAsync(
        """
        update dfm_private.pipelines set requested_at = coalesce(requested_at, now()), next_run_at = coalesce(@nextRun::timestamptz, next_run_at)
        where name = @name and state = 'scheduled'
        """,
        new { name, nextRun },
        cancellation) > 0;

    /// <summary>Schedules a version of a file, and asks for a catch-up.</summary>
    public Task RegisterAsync(string worker, Registration file, CancellationToken cancellation) => ExecuteAsync(
        """
        insert into dfm_private.pipelines as p (name, path, schedule, time_zone, state, file_worker, file_digest, next_run_at, requested_at)
        values (@Name, @Path, @Schedule, @TimeZone, 'scheduled', @worker, @Digest, @NextRun::timestamptz, now())
        on conflict (name) do update
        set path = @Path, schedule = @Schedule, time_zone = @TimeZone, state = 'scheduled', file_worker = @worker, file_digest = @Digest,
            next_run_at = excluded.next_run_at, requested_at = coalesce(p.requested_at, now())
        """,
        new { file.Name, file.Path, file.Schedule, file.TimeZone, file.Digest, file.NextRun, worker },
        cancellation);

    /// <summary>Says that a worker is alive, which pipelines it has, and which of its files are invalid.</summary>
    public Task CheckInAsync(string worker, string[] pipelines, string[] fileErrors, CancellationToken cancellation) => ExecuteAsync(
        """
        delete from dfm_private.workers where seen_at < now() - interval '1 day';
        insert into dfm_private.workers values (@worker, now(), @pipelines, @fileErrors)
        on conflict (worker) do update set seen_at = now(), pipelines = @pipelines, file_errors = @fileErrors
        """,
        new { worker, pipelines, fileErrors },
        cancellation);

    /// <summary>Makes a worker count as gone at once. Its row stays to tell since when.</summary>
    public Task CheckOutAsync(string worker, CancellationToken cancellation) =>
        ExecuteAsync($"update dfm_private.workers set seen_at = now() - {Silence} where worker = @worker", new { worker }, cancellation);

    /// <summary>Those that have waited longest come first.</summary>
    public Task<IReadOnlyList<ScheduleState>> StatesAsync(string[] names, CancellationToken cancellation) => QueryAsync<ScheduleState>(
        $"""
        select name,
               state = 'scheduled' and coalesce(next_run_at > now() - interval '2 minutes', true) as scheduled,
               file_digest as digest,
               exists (select from {LiveWorkers} w where w.worker = p.file_worker and p.name = any(w.pipelines)) as digestIsServed,
               (requested_at is not null or pipeline_id in (select pipeline_id from dfm_private.runs where finished_at is null))
                   and pipeline_id not in {Locked} as due
        from dfm_private.pipelines p where name = any(@names)
        order by requested_at nulls first, pipeline_id
        """,
        new { names },
        cancellation);

    /// <summary>The scheduled pipelines that no live worker has, with the path that each was registered from.</summary>
    public Task<IReadOnlyList<(string Name, string Path)>> UnservedAsync(CancellationToken cancellation) => QueryAsync<(string, string)>(
        $"select name, path from dfm_private.pipelines where state = 'scheduled' and name not in (select unnest(pipelines) from {LiveWorkers} w)", null, cancellation);

    /// <summary>Stops watching a pipeline, and keeps all it has published. False when it is unknown or a live worker has it.</summary>
    public async Task<bool> RetireAsync(string name, CancellationToken cancellation) => (await QueryAsync<int>(
        $"""
        with retired as (
            update dfm_private.pipelines set state = 'retired', next_run_at = null, requested_at = null
            where name = @name and not exists (select from {LiveWorkers} w where @name = any(w.pipelines)) returning pipeline_id
        ), closed as (
            update dfm_private.runs set status = 'interrupted', finished_at = now(), error = '{RunLog.Abandoned}'
            where finished_at is null and pipeline_id in (select pipeline_id from retired) and pipeline_id not in {Locked}
        )
        select pipeline_id from retired
        """,
        new { name },
        cancellation)).Count > 0;

    private async Task<int> ExecuteAsync(string sql, object? values, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await connection.ExecuteAsync(new CommandDefinition(sql, values, commandTimeout: 15, cancellationToken: cancellation));
    }

    private async Task<IReadOnlyList<T>> QueryAsync<T>(string sql, object? values, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return [.. await connection.QueryAsync<T>(new CommandDefinition(sql, values, commandTimeout: 15, cancellationToken: cancellation))];
    }
}
