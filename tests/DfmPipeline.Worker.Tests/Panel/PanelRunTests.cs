using DfmPipeline.Worker.Commands.Service;

namespace DfmPipeline.Worker.Tests.Panel;

public sealed class PanelRunTests
{
    private static readonly string Example = Path.Combine(Repository.Root, "examples", "panel");

    [Fact]
    public async Task The_example_publishes_every_vintage_and_each_index_s_news_sum_to_its_move()
    {
        await using var database = await TestDatabase.CreateAsync();
        using var folder = new TempFolder();
        var pipeline = CopyOfExample(folder, vintages: 2);
        Task<string[]> Query(string sql) => Rows.ReadAsync(database.ConnectionString, sql);

        // The second run starts from what the first stored.
        await RunAsync(database, pipeline);
        await RunAsync(database, CopyOfExample(folder, vintages: 4));

        Assert.Equal(["index f,t,t,t", "neighbours f,t,t,t"], await Query("select model, string_agg(left(warm_start::text, 1), ',' order by vintage) from dfm.fits group by 1 order by 1"));
        Assert.Equal(
            ["2022-06-30 23 10", "2023-06-30 23 11", "2024-06-30 24 12", "2025-06-30 24 13"],
            await Query("select vintage_date, count(distinct unit), count(distinct period) from dfm.indexes group by 1 order by 1"));
        Assert.Equal([$"{2 * ((23 * 10) + (23 * 11) + (24 * 12))} 0"], await Query("""
            select count(previous), count(*) filter (where abs(coalesce(mean - previous, 0) - coalesce(total, 0)) > 1e-9)
            from (select *, lag(mean) over (partition by model, unit, period order by vintage) as previous from dfm.indexes) i
            left join (select model, unit, period, vintage, sum(impact) as total from dfm.index_news group by 1, 2, 3, 4) n using (model, unit, period, vintage)
            """));
        Assert.Equal(["reestimation", "release", "revision"], await Query("select distinct kind from dfm.index_news order by 1"));
        Assert.Equal(["0"], await Query("select count(*) from dfm.index_news where abs(impact - weight * (actual - expected)) > 1e-12"));
        Assert.Equal(["index f", "neighbours t"], await Query("select model, bool_or(series not like '%[' || unit || ']') from dfm.index_news group by 1 order by 1"));
        Assert.Equal(["40 40"], await Query("select count(*), count(*) filter (where 0 < lower and lower < loading and loading < upper) from dfm.loadings"));

        // The data's share of the stored moves is what the command gives with the same parameters.
        var parameters = folder.Write("parameters.json", Assert.Single(await Query("select parameters from dfm.fits where model = 'index' and vintage_date = '2024-06-30'")));
        var news = (await Dfm.RunAsync("news", pipeline, "--from", "2024-06-30", "--to", "2025-06-30", "--params", parameters, "--json")).Json()["news"]!.AsArray()
            .Single(one => (string?)one!["target"] == "Oak" && (string?)one["period"] == "2023")!;
        var stored = await Query("select sum(impact) from dfm.index_news where (model, unit, period, vintage_date) = ('index', 'Oak', '2023', '2025-06-30') and kind <> 'reestimation'");
        Assert.Equal((double)news["new"]! - (double)news["old"]!, double.Parse(stored[0], System.Globalization.CultureInfo.InvariantCulture), 1e-9);
    }

    [Fact]
    public async Task The_world_is_ranked_by_development_from_all_five_indicators()
    {
        var pipeline = Repository.Shared("workloads/world.yaml");
        await using var database = await TestDatabase.CreateAsync();
        Task<string[]> Query(string sql) => Rows.ReadAsync(database.ConnectionString, sql);

        await RunAsync(database, pipeline);

        Assert.Equal(["6177 213 29"], await Query("select count(*), count(distinct unit), count(distinct period) from dfm.indexes"));
        Assert.Subset((await Query("select unit from dfm.indexes where period = '2018' and rank <= 20")).ToHashSet(), new HashSet<string> { "Japan", "Iceland", "Norway", "Singapore" });
        Assert.Subset((await Query("select unit from dfm.indexes where period = '2018' and rank > 200")).ToHashSet(), new HashSet<string> { "Chad", "Somalia", "Central African Republic" });
        Assert.Equal(["t"], await Query("select min(value) > 0.03 from dfm.diagnostics where statistic = 'error_variance'"));
    }

    [Fact]
    public async Task Diagnose_has_every_part_and_prefers_the_true_structure()
    {
        using var folder = new TempFolder();
        var pipeline = CopyOfExample(folder, vintages: 4);

        var (pooled, spatial) = ((await Dfm.RunAsync("diagnose", pipeline, "--json")).Json(), (await Dfm.RunAsync("fit", pipeline, "--model", "neighbours", "--json")).Json());

        Assert.Equal(
            ["structure", "indicators", "dynamics", "forecast errors", "bootstrap", "bootstrap by period", "bootstrap by unit", "ranks"],
            pooled["diagnostics"]!.AsArray().Select(cell => (string?)cell!["section"]).Distinct());
        Assert.True((double)spatial["bic"]! < (double)pooled["bic"]!);
    }

    [Theory]
    [InlineData("simulated-places.csv", "Oak,", "Oaks,", "no coordinates for unit 'Oak'")]
    [InlineData("simulated/2022-06-30.csv", "Oak,2015,", "Oak,2014,", "Oak.*2014|2014.*Oak")]
    [InlineData("utilities.yaml", "B1 D1 T1 Q5", "B4 D2 T4 Q4", @"utilities.yaml:\d+: .* parameters for .* values .* Try B")]
    public async Task A_fault_is_named(string file, string old, string replacement, string expected)
    {
        using var folder = new TempFolder();
        var pipeline = CopyOfExample(folder, vintages: 1);
        Settle(folder.Write(file, (await File.ReadAllTextAsync(Path.Combine(folder.Path, file), TestContext.Current.CancellationToken)).Replace(old, replacement, StringComparison.Ordinal)));

        var result = await Dfm.RunAsync("fit", pipeline, "--model", "neighbours");

        Assert.Equal(2, result.Exit);
        Assert.Matches(expected, result.Error);
    }

    private static async Task RunAsync(TestDatabase database, string pipeline)
    {
        ServiceCommands.GivenDatabase.Value = database.ConnectionString;
        var result = await Dfm.RunAsync("run", pipeline);
        Assert.True(result.Exit == 0, result.Error);
    }

    // With a short bootstrap, which would otherwise take most of the time.
    private static string CopyOfExample(TempFolder folder, int vintages)
    {
        foreach (var path in Directory.GetFiles(Path.Combine(Example, "simulated")).Order().Take(vintages).Concat(Directory.GetFiles(Example)))
        {
            Settle(folder.Write(Path.GetRelativePath(Example, path), File.ReadAllText(path).Replace("method: panel", "method: panel\n    bootstrap: 3", StringComparison.Ordinal)));
        }

        return Path.Combine(folder.Path, "utilities.yaml");
    }

    // A file that has just changed is watched for a while in case it grows.
    private static void Settle(string path) => File.SetLastWriteTimeUtc(path, DateTime.UtcNow.AddHours(-1));
}
