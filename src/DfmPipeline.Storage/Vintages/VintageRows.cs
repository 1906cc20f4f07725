using System.Diagnostics;
using DfmPipeline.Core.Data;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using Npgsql;

namespace DfmPipeline.Storage.Vintages;

/// <summary>Gathers the rows that deliveries make, and copies them to the database in large pieces.</summary>
internal sealed class VintageRows(NpgsqlConnection session, OpenRun run)
{
    private const int MostRows = 100_000;
    private readonly List<Release> observations = [];
    private readonly List<StoredVintage> vintages = [];
    private readonly List<(Arrival Arrival, byte[] Coverage)> deliveries = [];
    private int rows;

    // A session that stays silent for long loses its lock.
    private long flushed = Stopwatch.GetTimestamp();

    public void AddDelivery(Arrival arrival, IReadOnlyCollection<Coverage> coverage)
    {
        deliveries.Add((arrival, Coverage.Pack(coverage)));
        Count(coverage.Count);
    }

    public void AddObservations(Release release)
    {
        observations.Add(release);
        Count(release.Changes.Count);
    }

    public void AddVintage(StoredVintage vintage) => vintages.Add(vintage);

    public void Flush()
    {
        session.Copy(
            "deliveries (pipeline_id, vintage, source, origin, digest, coverage, run_id)",
            deliveries,
            (row, one) => row.Add(run.PipelineId).Add(one.Arrival.Vintage).Add(one.Arrival.Source).Add(one.Arrival.Origin).Add(one.Arrival.Digest).Add(one.Coverage).AddId(run.RunId));
        session.Copy(
            "observations (pipeline_id, vintage, series, period, value)",
            observations.SelectMany(release => release.Changes.Select(change => (release.Vintage, Change: change))),
            (row, one) => row.Add(run.PipelineId).Add(one.Vintage).Add(one.Change.Series).Add(one.Change.Period).Add(one.Change.Value));
        session.Copy(
            "vintages (pipeline_id, vintage, late, changed, changes, run_id)",
            vintages,
            (row, one) => row.Add(run.PipelineId).Add(one.Vintage).Add(one.Late).Add(one.Changes.Count).Add(Packing.PackChanges(one.Changes)).AddId(run.RunId));
        deliveries.Clear();
        observations.Clear();
        vintages.Clear();
        (rows, flushed) = (0, Stopwatch.GetTimestamp());
    }

    private void Count(int more)
    {
        if ((rows += more) >= MostRows || Stopwatch.GetElapsedTime(flushed).TotalSeconds > 5)
        {
            Flush();
        }
    }
}
