using System.Text.Json.Nodes;
using static DfmPipeline.Storage.Tests.Store;

namespace DfmPipeline.Storage.Tests.Schema;

/// <summary>Cost is counted in pages read, which a busy machine does not change. scripts/load-test times the same reads at full size.</summary>
public sealed class ReadCostTests
{
    private static readonly string[] Reads =
    [
        "select * from dfm.latest_nowcasts",
        "select * from dfm.news where pipeline = 'big' and vintage = '2020-01-10Z'",
        "select * from dfm.news where pipeline = 'big' and vintage_date = '2020-01-10'",
        "select * from dfm.observations_as_of('big', '2020-01-10')",
    ];

    [Fact]
    public async Task Ten_times_the_history_at_most_doubles_the_pages_that_a_read_touches()
    {
        await using var store = await CreateAsync();
        await store.RowsAsync(await System.IO.File.ReadAllTextAsync(Path.Combine(Repository.Root, "tests", "Database", "fill.sql"), Token));

        await store.RowsAsync("call fill(2, 1, 40); analyze");
        var small = await Task.WhenAll(Reads.Select(read => PagesAsync(store, read)));
        await store.RowsAsync("call fill(2, 41, 400); analyze");

        foreach (var (read, pages) in Reads.Zip(small))
        {
            Assert.InRange(await PagesAsync(store, read), 1, 2 * pages);
        }
    }

    // The first run fills the session's caches of the catalog.
    private static async Task<int> PagesAsync(Store store, string read)
    {
        var plan = JsonNode.Parse((await store.RowsAsync($"{read}; explain (analyze, buffers, format json) {read}"))[^1])![0]!["Plan"]!;
        Assert.True((double)plan["Actual Rows"]! > 0, read);
        return (int)plan["Shared Hit Blocks"]! + (int)plan["Shared Read Blocks"]!;
    }
}
