using DfmPipeline.Core.Data;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;

namespace DfmPipeline.Storage.Vintages;

/// <summary>One change of the current data.</summary>
/// <param name="Late">Whether it comes of late deliveries, and is dated at their arrival.</param>
internal sealed record StoredVintage(DateTime Vintage, bool Late, IReadOnlyList<Change> Changes);

/// <summary>A pipeline's data in the database, for the run that holds its lock.</summary>
internal sealed class VintageStore(OpenRun run)
{
    private const int Page = 100;

    public Task<List<Cursor>> CursorsAsync() => run.Lock.UseAsync(session => session.ReadAsync(
        "select source, origin, cursor from dfm_private.cursors where pipeline_id = $1",
        row => new Cursor(row.GetString(0), row.GetString(1), row.GetString(2)),
        run.PipelineId));

    public Task<CurrentData> CurrentAsync() => run.Lock.UseAsync(session => CurrentData.ReadAsync(session, run.PipelineId));

    public Task<List<Hold>> HoldsAsync() => run.Lock.UseAsync(session => Holds.ReadAsync(session, run.PipelineId));

    /// <summary>Stores a pull with its cursors, all or nothing. Null when it had no delivery.</summary>
    public async Task<IntakeReport?> StoreAsync(Arrivals arrivals, DateTime now, CancellationToken cancellation) =>
        arrivals is { Count: 0, Cursors.Count: 0 } ? null : await run.Lock.CommitAsync(async session =>
        {
            Cursor[] cursors = [.. arrivals.Cursors.Reverse().DistinctBy(cursor => cursor with { Value = "" })];
            await session.RunAsync(
                """
                insert into dfm_private.cursors (pipeline_id, source, origin, cursor)
                select $1, * from unnest($2, $3, $4)
                on conflict (pipeline_id, source, origin) do update set cursor = excluded.cursor
                """,
                run.PipelineId, Array.ConvertAll(cursors, one => one.Source), Array.ConvertAll(cursors, one => one.Origin), Array.ConvertAll(cursors, one => one.Value));
            return arrivals.Count == 0 ? null : await VintageIntake.StoreAsync(session, run, arrivals, now, cancellation);
        });

    public async Task<int> CountAsync(DateTime? after, DateTime through) => (int)(long)(await run.Lock.UseAsync(session => session.ValueAsync(
        "select count(*) from dfm_private.vintages where pipeline_id = $1 and vintage > coalesce($2::timestamptz, '-infinity') and vintage <= $3",
        run.PipelineId, after, through)))!;

    /// <summary>The next few vintages after one, or from the first; empty at the end. A page is cut short where vintages are large.</summary>
    public Task<List<StoredVintage>> PageAfterAsync(DateTime? vintage) => run.Lock.UseAsync(session => session.ReadAsync(
        $"""
        select vintage, late, changes from (
            select *, sum(changed) over (order by vintage) - changed as earlier from dfm_private.vintages
            where pipeline_id = $1 and vintage > coalesce($2::timestamptz, '-infinity') order by vintage limit {Page}) page
        where earlier < 100000 order by vintage
        """,
        row => new StoredVintage(row.GetDateTime(0), row.GetBoolean(1), Packing.UnpackChanges(row.Bytes(2))),
        run.PipelineId, vintage));

    /// <summary>The data that a model saw at a vintage. Unless that is the newest, this reads the whole history before it.</summary>
    public async Task<Snapshot> SeenAtAsync(DateTime vintage)
    {
        var current = await run.Lock.UseAsync(async session =>
            await session.ValueAsync("select vintage <= $2 from dfm_private.pipelines where pipeline_id = $1", run.PipelineId, vintage) is true
                ? await CurrentData.ReadAsync(session, run.PipelineId)
                : null);
        if (current is not null)
        {
            return current.Data;
        }

        var data = Snapshot.Empty;
        for (var page = await PageAfterAsync(null); page.Count > 0 && page[0].Vintage <= vintage; page = await PageAfterAsync(page[^1].Vintage))
        {
            data = page.Where(one => one.Vintage <= vintage).Aggregate(data, (sofar, one) => sofar.With(one.Changes));
        }

        return data;
    }

    /// <summary>Replaces what <c>dfm.series_status</c> shows of the pipeline file.</summary>
    /// <param name="digest">Comes back as <see cref="OpenRun.Described"/> until the data change.</param>
    public Task DescribeAsync(IEnumerable<SeriesDescription> series, string digest) => run.Lock.CommitAsync(async session =>
    {
        await session.RunAsync("delete from dfm_private.series_specs where pipeline_id = $1", run.PipelineId);
        var position = 0;
        session.Copy(
            "series_specs (pipeline_id, series, position, name, series_group, frequency, transform, is_target, set_aside, due_at)",
            series,
            (row, one) => row.Add(run.PipelineId).Add(one.Id).Add(++position).Add(one.Spec.Name).Add(one.Spec.Group)
                .Add(one.Spec.Frequency.ToString().ToLowerInvariant()).Add(Transforms.Name(one.Spec.Transform)).Add(one.IsTarget).Add(one.SetAside).Add(one.Due));
        return await session.RunAsync("update dfm_private.pipelines set described = $2 where pipeline_id = $1", run.PipelineId, digest);
    });
}

/// <summary>A series that a pipeline uses.</summary>
/// <param name="SetAside">Why it cannot be used, or null.</param>
/// <param name="Due">When it becomes overdue unless a newer period arrives.</param>
internal sealed record SeriesDescription(string Id, Core.Specs.SeriesSpec Spec, bool IsTarget, string? SetAside, DateTime? Due);
