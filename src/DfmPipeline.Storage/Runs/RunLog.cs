using DfmPipeline.Storage.Connections;

namespace DfmPipeline.Storage.Runs;

internal static class RunStatus
{
    public const string Succeeded = "succeeded";
    public const string Failed = "failed";
    public const string Interrupted = "interrupted";

    /// <summary>Of <c>dfm accept</c>, which says nothing of the pipeline's health.</summary>
    public const string Accepted = "accepted";
}

/// <summary>An open run, and where its pipeline stood when it began.</summary>
/// <param name="Vintage">The newest vintage of the data.</param>
/// <param name="Described">What the stored descriptions of the series were built from.</param>
/// <param name="FileDigest">The version of the pipeline file that workers are to run.</param>
internal sealed record OpenRun(PipelineLock Lock, long RunId, DateTime? Vintage, string? Described, string? FileDigest)
{
    public int PipelineId => Lock.PipelineId;
}

/// <summary>Opens and closes the rows of <c>dfm.runs</c>.</summary>
internal static class RunLog
{
    public const string Abandoned = "its process ended or lost the database";

    /// <summary>Closes the run that a dead holder of the lock left open, and opens ours.</summary>
    /// <param name="answersRequest">True in a worker: the run takes up the pending request, and is null when another replica already has.</param>
    public static Task<OpenRun?> BeginAsync(PipelineLock held, string worker, bool answersRequest) => held.CommitAsync(async session =>
    {
        var abandoned = await session.RunAsync(
            """
            update dfm_private.runs
            set status = 'interrupted', finished_at = clock_timestamp(), error = $2
            where pipeline_id = $1 and finished_at is null
            """,
            held.PipelineId, Abandoned);
        var runs = await session.ReadAsync(
            """
            with pipeline as (
                select requested_at, vintage, described, file_digest from dfm_private.pipelines
                where pipeline_id = $1 and (requested_at is not null or not $3 or $4) for no key update
            ), answered as (
                update dfm_private.pipelines set requested_at = null where pipeline_id = $1 and $3 and exists (select from pipeline)
            ), pruned as (
                delete from dfm_private.runs
                where pipeline_id = $1 and status = 'succeeded' and vintages = 0 and started_at < now() - interval '30 days'
            ), run as (
                insert into dfm_private.runs (pipeline_id, worker, requested_at)
                select $1, $2, case when $3 then requested_at end from pipeline returning run_id
            )
            select run_id, vintage, described, file_digest from run, pipeline
            """,
            row => new OpenRun(held, row.GetInt64(0), row.TimeOrNull(1), row.TextOrNull(2), row.TextOrNull(3)),
            held.PipelineId, worker, answersRequest, abandoned > 0);
        return runs.FirstOrDefault();
    });

    /// <summary>Takes up a request that has come since the run began. False when there is none.</summary>
    public static async Task<bool> AnswerRequestAsync(OpenRun run) => await run.Lock.UseAsync(session => session.RunAsync(
        "update dfm_private.pipelines set requested_at = null where pipeline_id = $1 and requested_at is not null and file_digest = $2", run.PipelineId, run.FileDigest)) > 0;

    /// <summary>An interrupted run asks for another, so that a replica carries on at once.</summary>
    public static Task FinishAsync(OpenRun run, string status, string? error) => run.Lock.UseAsync(session => session.RunAsync(
        """
        with run as (update dfm_private.runs set status = $3, error = $4, finished_at = clock_timestamp() where run_id = $2)
        update dfm_private.pipelines
        set last_success_at = case when $3 = 'succeeded' then clock_timestamp() else last_success_at end,
            failures = failures + ($3 = 'failed')::integer,
            requested_at = coalesce(requested_at, case when $3 = 'interrupted' and state = 'scheduled' then clock_timestamp() end)
        where pipeline_id = $1
        """,
        run.PipelineId, run.RunId, status, error));

    /// <summary>Records where a pipeline run by hand came from. A worker's registration is left as it is.</summary>
    public static Task NoteFileAsync(OpenRun run, string path, string schedule, string timeZone) => run.Lock.UseAsync(session => session.RunAsync(
        "update dfm_private.pipelines set path = $2, schedule = $3, time_zone = $4, state = 'manual' where pipeline_id = $1 and state <> 'scheduled'",
        run.PipelineId, path, schedule, timeZone));
}
