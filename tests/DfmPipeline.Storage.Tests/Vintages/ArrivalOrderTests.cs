using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Vintages;
using static DfmPipeline.Storage.Tests.Store;

namespace DfmPipeline.Storage.Tests.Vintages;

public sealed class ArrivalOrderTests
{
    [Fact]
    public async Task What_was_known_on_each_day_does_not_depend_on_the_order_of_arrival()
    {
        await using var store = await CreateAsync();
        await using var connection = await store.Source.OpenConnectionAsync(Token);
        for (var seed = 0; seed < 25; seed++)
        {
            var (random, pipeline) = (new Random(seed), $"p{seed}");
            Delivery[] inOrder = [.. Enumerable.Range(1, 8).Select(day => RandomDelivery(random, day))];
            Delivery[] shuffled = [.. inOrder];
            random.Shuffle(shuffled);
            var seen = new List<(DateTime Vintage, Snapshot Data)>();
            foreach (var pull in shuffled.Chunk(1 + (seed % 3)))
            {
                var report = (await store.PullAsync(pipeline, unguarded: true, pull))!;
                seen.Add((report.Vintage!.Value, report.After.Data));
            }

            var expected = Snapshot.Empty;
            foreach (var delivery in inOrder)
            {
                var before = expected;
                expected = before.With(delivery.Series.SelectMany(series => DeliveryIntake.ChangesOf(before, series)));
                var stored = await connection.ReadAsync(
                    "select series, period, value from dfm.observations_at($1, $2)", row => $"{row.GetString(0)} {row.GetString(1)} {row.GetDouble(2)}", pipeline, delivery.Vintage);
                Assert.Equal(Cells(expected), stored.Order(StringComparer.Ordinal));
            }

            Assert.Equal(Cells(expected), Cells((await CurrentData.ReadAsync(store.Source, pipeline, Token)).Data));
            foreach (var (vintage, data) in seen)
            {
                // Later arrivals have not rewritten what a model saw.
                Assert.Equal(Cells(data), Cells(await store.InRunAsync(pipeline, run => new VintageStore(run).SeenAtAsync(vintage))));
            }
        }

        Assert.NotEmpty(await store.RowsAsync("select 1 from dfm.vintages where late"));
        Assert.Empty(await store.RowsAsync("""
            select * from (select *, lag(value) over (partition by pipeline_id, series, period order by vintage) as previous from dfm_private.observations) o
            where value is not distinct from previous
            """));
    }

    [Fact]
    public void Waiting_deliveries_come_back_as_they_were_and_in_order()
    {
        var (random, arrivals, values, sent) = (new Random(1), new Arrivals(), new List<double>(), new List<Delivery>());
        values.AddRange(Enumerable.Range(0, 200).Select(_ => random.NextDouble()));
        for (var day = 0; day < 100; day++)
        {
            values[random.Next(values.Count)] = day % 7 == 0 ? double.NaN : random.NextDouble();
            values.Add(random.NextDouble());
            sent.Add(new Delivery(Today.AddDays(-day), "x", [Column("a", day % 40 == 39 ? "1990-02" : "1990-01", [.. values.SkipLast(random.Next(3))])]));
            arrivals.Add("folder", sent[^1]);
        }

        sent.Reverse();
        Assert.Equal(sent.Select(delivery => delivery.Series[0].Values), arrivals.Deliveries.Select(arrival => arrival.Open().Series[0].Values));
        Assert.Equal(sent.Select(delivery => delivery.Series[0].Periods), arrivals.Deliveries.Select(arrival => arrival.Open().Series[0].Periods));
    }

    private static IEnumerable<string> Cells(Snapshot data) => data.Series
        .SelectMany(series => Enumerable.Range(0, series.Value.Length).Select(series.Value.First.Add).Select(period => (Id: series.Key, Period: period, Value: series.Value[period])))
        .Where(cell => !double.IsNaN(cell.Value))
        .Select(cell => $"{cell.Id} {cell.Period} {cell.Value}")
        .Order(StringComparer.Ordinal);

    /// <summary>Few distinct values, so that later deliveries often repeat earlier ones; some on a new base, some as rows of changes.</summary>
    private static Delivery RandomDelivery(Random random, int day) => File($"2021-01-{day:D2}", [.. "abc".Where(id => id == 'a' || random.Next(3) > 0).Select(id =>
    {
        var scale = random.Next(4) == 0 ? 3 : 1;
        double[] values = [.. Enumerable.Range(0, random.Next(10, 20)).Select(i => i % 5 == 4 && random.Next(3) == 0 ? double.NaN : scale * (100.0 + random.Next(2)))];
        var column = Column($"{id}", $"2019-0{random.Next(1, 6)}", values);
        int[] rows = [.. Enumerable.Range(0, values.Length).Where(i => i == 0 || random.Next(2) == 0)];
        return random.Next(3) > 0 ? column : new SeriesDelivery(column.Id, [.. rows.Select(i => column.Periods[i])], [.. rows.Select(i => values[i])], IsHistory: false);
    })]);
}
