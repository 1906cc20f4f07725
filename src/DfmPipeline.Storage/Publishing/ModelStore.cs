using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;

namespace DfmPipeline.Storage.Publishing;

/// <summary>Where a model stands in the database.</summary>
/// <param name="Vintage">Of its last publication.</param>
/// <param name="Definition">What that was made under.</param>
/// <param name="Attempt">The data and settings it last worked through, whatever came of it.</param>
/// <param name="Error">Why it could not publish the newest vintage.</param>
internal sealed record StoredModel(int Id, string Name, DateTime? Vintage, string? Definition, string? Degraded, string? Attempt, string? Error);

/// <summary>A pipeline's models in the database, for the run that holds its lock.</summary>
internal sealed class ModelStore(OpenRun run)
{
    /// <summary>Adds the file's new models and marks those it no longer has. Nothing is written when it is unchanged.</summary>
    public Task<List<StoredModel>> SyncAsync(IReadOnlyList<ModelSpec> models) => run.Lock.UseAsync(session => session.ReadAsync(
        """
        with listed as (
            select name, method, position::integer from unnest($2, $3) with ordinality as listed (name, method, position)
        ), changed as (
            update dfm_private.models m set position = l.position, method = coalesce(l.method, m.method)
            from dfm_private.models old left join listed l using (name)
            where old.model_id = m.model_id and old.pipeline_id = $1 and (l.position is distinct from old.position or l.method <> old.method)
        ), added as (
            insert into dfm_private.models (pipeline_id, name, method, position)
            select $1, name, method, position from listed where name not in (select name from dfm_private.models where pipeline_id = $1)
            returning model_id, name, vintage, definition, degraded, attempt, error
        )
        select * from added
        union all
        select model_id, name, vintage, definition, degraded, attempt, error from dfm_private.models where pipeline_id = $1
        """,
        row => new StoredModel(row.GetInt32(0), row.GetString(1), row.TimeOrNull(2), row.TextOrNull(3), row.TextOrNull(4), row.TextOrNull(5), row.TextOrNull(6)),
        run.PipelineId, models.Select(model => model.Name).ToArray(), models.Select(model => model.Method).ToArray()));

    /// <summary>The state after a model's last publication, given the data it saw then.</summary>
    public async Task<ModelState> RestoreAsync(StoredModel model, Snapshot seen) => (await run.Lock.UseAsync(session => session.ReadAsync(
        """
        select f.parameters::text, f.vintage, f.fingerprint, m.vintage, m.published
        from dfm_private.models m join dfm_private.fits f using (fit_id) where m.model_id = $1
        """,
        row => new ModelState(
            MethodCatalog.Load(JsonNode.Parse(row.GetString(0))!.AsObject()), row.GetDateTime(1), row.GetString(2), seen, row.GetDateTime(3), UnpackMeans(row.Bytes(4))),
        model.Id)))[0];

    /// <summary>Commits consecutive vintages of one model, each with its fit, nowcasts and news.</summary>
    public Task PublishAsync(StoredModel model, string definition, IReadOnlyList<Publication> batch) => run.Lock.CommitAsync(async session =>
    {
        var fitId = await new PublicationWriter(session, model.Id, run.RunId).WriteAsync(batch);
        var last = batch[^1].Result;
        await session.RunAsync(
            "update dfm_private.models set vintage = $2, fit_id = $3, definition = $4, published = $5, degraded = $6, attempt = null, error = null where model_id = $1",
            model.Id, last.State.Vintage, fitId, definition, PackMeans(last.State.Published), batch[^1].Degraded);
        return await session.RunAsync(
            """
            select pg_notify('dfm_published', json_build_object(
                'pipeline', p.name, 'model', m.name, 'vintage', to_char(v at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'))::text)
            from dfm_private.models m join dfm_private.pipelines p using (pipeline_id), unnest($2) v
            where m.model_id = $1
            """,
            model.Id, batch.Select(one => one.Vintage).ToArray());
    });

    public Task NoteAttemptAsync(StoredModel model, string attempt, string? error) => run.Lock.UseAsync(session => session.RunAsync(
        "update dfm_private.models set attempt = $2, error = $3 where model_id = $1", model.Id, attempt, error));

    private static byte[] PackMeans(IReadOnlyDictionary<(string Target, Period Period), double> means) =>
        Packing.PackChanges([.. means.Select(mean => new Change(mean.Key.Target, mean.Key.Period, mean.Value))]);

    private static Dictionary<(string Target, Period Period), double> UnpackMeans(byte[] bytes) =>
        Packing.UnpackChanges(bytes).ToDictionary(mean => (mean.Series, mean.Period), mean => mean.Value);
}
