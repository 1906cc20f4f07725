using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Storage.Connections;
using Npgsql;

namespace DfmPipeline.Storage.Vintages;

/// <summary>
/// Some series' observations taken back to just before a moment, to make room for a late delivery. Later deliveries were
/// stored as changes from data that lacked it, so they are restored from their coverage and applied again.
/// </summary>
/// <param name="Data">Those series as known before the moment.</param>
/// <param name="Later">Their deliveries from the moment on, oldest first, made as they are read.</param>
internal sealed record Rewind(Snapshot Data, IEnumerable<(DateTime Vintage, SeriesDelivery[] Series)> Later)
{
    /// <summary>Removes the observations from the moment on. The caller writes them anew in the same transaction.</summary>
    public static async Task<Rewind> ToAsync(NpgsqlConnection session, int pipelineId, DateTime moment, HashSet<string> series)
    {
        string[] ids = [.. series];
        var known = await session.ReadAsync(
            """
            select o.series, o.period, o.value
            from dfm_private.pipelines p, dfm.observations_at(p.name, $2 - interval '1 microsecond') o
            where p.pipeline_id = $1 and o.series = any($3)
            """,
            ChangeOf, pipelineId, moment, ids);
        var removed = await session.ReadAsync(
            "delete from dfm_private.observations where pipeline_id = $1 and series = any($3) and vintage >= $2 returning series, period, value, vintage",
            row => (Vintage: row.GetDateTime(3), Change: ChangeOf(row)), pipelineId, moment, ids);
        var deliveries = await session.ReadAsync(
            "select vintage, coverage from dfm_private.deliveries where pipeline_id = $1 and vintage >= $2 order by vintage, delivery_id",
            row => (Vintage: row.GetDateTime(0), Coverage: row.Bytes(1)), pipelineId, moment);
        var start = Snapshot.Empty.With(known);
        return new Rewind(start, Restore());

        Change ChangeOf(NpgsqlDataReader row) => new(
            series.TryGetValue(row.GetString(0), out var id) ? id : "", Period.Parse(row.GetString(1)), row.IsDBNull(2) ? double.NaN : row.GetDouble(2));

        IEnumerable<(DateTime, SeriesDelivery[])> Restore()
        {
            var (data, changes) = (start, removed.ToLookup(one => one.Vintage, one => one.Change));
            foreach (var vintage in deliveries.GroupBy(one => one.Vintage, one => one.Coverage))
            {
                data = data.With(changes[vintage.Key]);
                yield return (vintage.Key, [.. vintage.SelectMany(Coverage.Unpack).Where(one => series.Contains(one.Series)).Select(one => one.Restore(data))]);
            }
        }
    }
}
