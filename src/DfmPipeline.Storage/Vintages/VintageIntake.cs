using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using Npgsql;

namespace DfmPipeline.Storage.Vintages;

/// <summary>What storing a pull did.</summary>
/// <param name="Vintage">The newest vintage of the data.</param>
/// <param name="Vintages">How many are new.</param>
/// <param name="Late">The deliveries that were dated no later than something already stored or published.</param>
/// <param name="Held">What the guard kept back, also where a later delivery has cleared it.</param>
internal sealed record IntakeReport(CurrentData Before, CurrentData After, DateTime? Vintage, int Vintages, IReadOnlyList<Arrival> Late, IReadOnlyList<Hold> Held);

/// <summary>Stores one pull's deliveries inside the caller's transaction.</summary>
internal sealed class VintageIntake
{
    private readonly NpgsqlConnection session;
    private readonly OpenRun run;
    private readonly SeriesLedger ledger;
    private readonly VintageRows rows;
    private readonly CancellationToken cancellation;
    private Snapshot data;
    private DateTime? newest;
    private int vintages;

    private VintageIntake(NpgsqlConnection session, OpenRun run, CurrentData stored, List<Hold> holds, CancellationToken cancellation)
    {
        (this.session, this.run, this.cancellation, data, newest) = (session, run, cancellation, stored.Data, run.Vintage);
        (ledger, rows) = (new SeriesLedger(stored.Records, holds), new VintageRows(session, run));
    }

    /// <param name="now">The time of arrival, at which late deliveries are published.</param>
    public static async Task<IntakeReport> StoreAsync(NpgsqlConnection session, OpenRun run, Arrivals arrivals, DateTime now, CancellationToken cancellation)
    {
        var before = await CurrentData.ReadAsync(session, run.PipelineId);
        var intake = new VintageIntake(session, run, before, await Holds.ReadAsync(session, run.PipelineId), cancellation);
        var settled = (DateTime?)await session.ValueAsync(
            """
            select greatest(vintage, delivered, (select max(vintage) from dfm_private.models where pipeline_id = $1))
            from dfm_private.pipelines where pipeline_id = $1
            """,
            run.PipelineId);

        var all = arrivals.Deliveries.ToList();
        var late = await intake.WithoutRepeatsAsync([.. all.Where(arrival => arrival.Vintage <= settled)]);
        intake.Append(all.Where(arrival => !(arrival.Vintage <= settled)));
        if (late.Count > 0)
        {
            // A file may be dated in the future, and vintages must keep their order. The gap leaves room for edited models.
            var next = new[] { settled, intake.newest }.Max()!.Value.AddMilliseconds(1);
            await intake.InsertAsync(late, now > next ? now : next);
        }

        var after = new CurrentData(intake.data, intake.ledger.Records);
        await after.WriteAsync(session, run.PipelineId, before);
        await Holds.ReplaceAsync(session, run.PipelineId, intake.ledger.Holds);
        await session.RunAsync(
            """
            with run as (update dfm_private.runs set vintages = vintages + $3 where run_id = $2)
            update dfm_private.pipelines
            set vintage = $4, described = null, delivered = greatest(delivered, $5),
                arrived_at = case when delivered >= $5 then arrived_at else now() end
            where pipeline_id = $1
            """,
            run.PipelineId, run.RunId, intake.vintages, intake.newest, all[^1].Vintage);
        return new IntakeReport(before, after, intake.newest, intake.vintages, late, intake.ledger.Raised);
    }

    /// <summary>A file of many vintages is delivered whole each time it grows. What it said before is dropped here.</summary>
    private async Task<List<Arrival>> WithoutRepeatsAsync(List<Arrival> late)
    {
        if (late.Count == 0)
        {
            return late;
        }

        var digests = new Dictionary<(string, string, DateTime), string>();
        await session.ReadAsync(
            "select source, origin, vintage, digest from dfm_private.deliveries where pipeline_id = $1 and vintage >= $2 and digest <> '' order by delivery_id",
            row => digests[(row.GetString(0), row.GetString(1), row.GetDateTime(2))] = row.GetString(3),
            run.PipelineId, late[0].Vintage);
        return [.. late.Where(arrival => arrival.Accepted || digests.GetValueOrDefault((arrival.Source, arrival.Origin, arrival.Vintage)) != arrival.Digest)];
    }

    /// <summary>Deliveries that follow all that is stored: each moment that changes something is a vintage.</summary>
    private void Append(IEnumerable<Arrival> arrivals)
    {
        foreach (var moment in arrivals.GroupBy(arrival => arrival.Vintage))
        {
            var after = moment.Aggregate(data, Take);
            var changes = Differences.Between(data, after);
            rows.AddObservations(new Release(moment.Key, changes));
            Advance(new StoredVintage(moment.Key, Late: false, changes), after);
        }

        rows.Flush();
    }

    /// <summary>Late deliveries: each is stored under its own date, and what they change in the current data is one vintage.</summary>
    private async Task InsertAsync(List<Arrival> late, DateTime arrived)
    {
        var touched = late.SelectMany(arrival => arrival.Open().Series).Select(series => series.Id).ToHashSet();
        var rewind = await Rewind.ToAsync(session, run.PipelineId, late[0].Vintage, touched);
        var known = Snapshot.Of(data.Series.Where(series => !touched.Contains(series.Key)).Concat(rewind.Data.Series));
        var waiting = new Queue<Arrival>(late);
        foreach (var (vintage, series) in rewind.Later)
        {
            while (waiting.TryPeek(out var next) && next.Vintage < vintage)
            {
                Redo(next.Vintage, []);
            }

            Redo(vintage, series);
        }

        while (waiting.TryPeek(out var next))
        {
            Redo(next.Vintage, []);
        }

        Advance(new StoredVintage(arrived, Late: true, Differences.Between(data, known)), known);
        rows.Flush();

        void Redo(DateTime vintage, SeriesDelivery[] stored)
        {
            cancellation.ThrowIfCancellationRequested();
            var before = known;

            // Two stored deliveries of one moment may have the same series, and the second builds on the first.
            known = stored.DistinctBy(series => series.Id).Count() == stored.Length
                ? known.With(stored.SelectMany(series => DeliveryIntake.ChangesOf(before, series)))
                : stored.Aggregate(known, (sofar, series) => sofar.With(DeliveryIntake.ChangesOf(sofar, series)));
            while (waiting.TryPeek(out var next) && next.Vintage == vintage)
            {
                known = Take(known, waiting.Dequeue());
            }

            rows.AddObservations(new Release(vintage, Differences.Between(before, known)));
        }
    }

    private Snapshot Take(Snapshot before, Arrival arrival)
    {
        cancellation.ThrowIfCancellationRequested();
        var delivery = arrival.Open();
        var result = arrival.Accepted
            ? new IntakeResult([.. delivery.Series.SelectMany(series => DeliveryIntake.ChangesOf(before, series))], delivery.Series, [])
            : DeliveryIntake.Compare(before, delivery, ledger.HeldAt(arrival.Vintage));

        // A wholly empty column was not delivered.
        SeriesDelivery[] taken = [.. result.Taken.Where(series => !series.IsHistory || Array.Exists(series.Values, double.IsFinite))];
        ledger.Note(arrival, taken, result.Held);
        rows.AddDelivery(arrival.Accepted ? arrival with { Digest = "" } : arrival, [.. taken.Select(Coverage.Of)]);
        return before.With(result.Changes);
    }

    private void Advance(StoredVintage vintage, Snapshot after)
    {
        if (vintage.Changes.Count > 0)
        {
            rows.AddVintage(vintage);
            ledger.NoteChanges(vintage.Vintage, vintage.Changes, data, after);
            (data, newest, vintages) = (after, vintage.Vintage, vintages + 1);
        }
    }
}
