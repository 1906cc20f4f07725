using Dapper;
using DfmPipeline.Storage.Runs;
using Npgsql;

namespace DfmPipeline.Storage.Health;

/// <summary>Reads health from the database alone, so that every replica, page and <c>dfm status</c> says the same.</summary>
internal static class HealthStore
{
    private static readonly string Query = $"""
        select now(), count(*)::integer from {Schedules.LiveWorkers} w;

        select distinct unnest(file_errors) from {Schedules.LiveWorkers} w order by 1;

        select pipeline, model as name, m.status, m.reason, m.vintage, f.seconds as fitSeconds, f.iterations, f.stop_reason as stopReason
        from dfm.models m left join dfm_private.fits f using (fit_id)
        where position is not null order by position;

        select pipeline, series, status, reason, is_target as isTarget from dfm.series_status where status <> 'ok' order by position;

        select distinct on (pipeline, model, target) pipeline, model, target, period, mean, std_dev as stdDev, move
        from dfm.latest_nowcasts order by pipeline, model, target, period;

        select name, path, state = 'scheduled' as scheduled,
               name in (select unnest(pipelines) from {Schedules.LiveWorkers} w) as served,
               (select max(seen_at) from dfm_private.workers where p.name = any(pipelines)) as lastServed,
               schedule, time_zone as timeZone, next_run_at as nextRun, requested_at as waitingSince,
               case when newest.status = 'running' and locked then newest.started_at end as runningSince,
               coalesce(newest.status = 'interrupted' or (newest.status = 'running' and not locked), false) as interrupted,
               ended.finished_at as lastRun, ended.error as lastError, last_success_at as lastSuccess, failures, vintage
        from (select *, pipeline_id in {Schedules.Locked} as locked from dfm_private.pipelines) p
        left join lateral (select status, started_at from dfm_private.runs where pipeline_id = p.pipeline_id order by run_id desc limit 1) newest on true
        left join lateral (
            select finished_at, error from dfm_private.runs
            where pipeline_id = p.pipeline_id and status in ('succeeded', 'failed') order by run_id desc limit 1) ended on true
        where state <> 'retired' order by name
        """;

    public static async Task<ServiceHealth> ReadAsync(NpgsqlDataSource database, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var results = await connection.QueryMultipleAsync(new CommandDefinition(Query, cancellationToken: cancellation));
        var (now, workers) = await results.ReadSingleAsync<(DateTime, int)>();
        var fileErrors = await results.ReadAsync<string>();
        var models = (await results.ReadAsync<ModelHealth>()).ToLookup(model => model.Pipeline);
        var series = (await results.ReadAsync<SeriesHealth>()).ToLookup(one => one.Pipeline);
        var nowcasts = (await results.ReadAsync<LatestNowcast>()).ToLookup(nowcast => nowcast.Pipeline);
        var pipelines = (await results.ReadAsync<PipelineHealth>())
            .Select(one => one with { Models = [.. models[one.Name]], Series = [.. series[one.Name]], Nowcasts = [.. nowcasts[one.Name]] });
        return new ServiceHealth(now, workers, [.. fileErrors], [.. pipelines]);
    }
}
