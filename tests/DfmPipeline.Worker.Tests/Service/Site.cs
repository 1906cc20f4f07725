using DfmPipeline.Core;
using DfmPipeline.Worker.Commands.Service;

namespace DfmPipeline.Worker.Tests.Service;

/// <summary>A user's installation: a database, a folder of vintages of a simulated economy, and a folder of pipeline files.</summary>
internal sealed class Site(TestDatabase database, Economy economy) : IAsyncDisposable
{
    public const string Textbook = "method: em, factors: 1, lags: 1, errors: ar1, outliers: none, shrinkage: none";
    public const string OneModel = $"[{{name: em, {Textbook}, refit: quarterly}}]";

    public TempFolder Folder { get; } = new();

    public TestDatabase Database => database;

    public Economy Economy => economy;

    public string PipelineFolder => Path.Combine(Folder.Path, "pipelines");

    public static CancellationToken Token => TestContext.Current.CancellationToken;

    /// <summary>With the pipeline <c>p</c> and its first vintages.</summary>
    public static async Task<Site> CreateAsync(int vintages, string models = OneModel, TestDatabase? database = null, Economy? economy = null)
    {
        var site = new Site(database ?? await TestDatabase.CreateAsync(), economy ?? new Economy());
        site.WritePipeline(models: models);
        site.Deliver(0, vintages);
        return site;
    }

    /// <summary>Waits for what another process does. The limit is only there to end a test that has failed.</summary>
    public static async Task UntilAsync(Func<Task<bool>> done, Func<string>? explain = null, int pause = 100)
    {
        for (var started = TimeProvider.System.GetTimestamp(); !await done(); await Task.Delay(pause, Token))
        {
            Assert.True(TimeProvider.System.GetElapsedTime(started) < TimeSpan.FromMinutes(3), $"It never happened. {explain?.Invoke()}");
        }
    }

    public string PipelinePath(string name = "p") => Path.Combine(PipelineFolder, $"{name}.yaml");

    public string WritePipeline(string name = "p", string models = OneModel, IEnumerable<string>? monthly = null, string schedule = "0 0 1 1 *") => WriteAtOnce(PipelinePath(name), $$"""
        name: {{name}}
        schedule: "{{schedule}}"
        sources: [{kind: folder, path: ../data}]
        series:
          - {id: gdp, frequency: quarterly, transform: pch, group: output}
        {{string.Join('\n', (monthly ?? economy.Monthly).Select(id => $"  - {{id: {id}, frequency: monthly, transform: pch, group: monthly}}"))}}
        targets: [gdp]
        models: {{models}}

        """);

    public void Deliver(int from, int before, Func<string, Period, double, double>? edit = null)
    {
        for (var vintage = from; vintage < before; vintage++)
        {
            Deliver(Economy.Day(vintage), economy.Csv(Economy.Day(vintage), edit));
        }
    }

    /// <summary>The file looks long settled, so that nobody waits to see whether it grows.</summary>
    public string Deliver(DateOnly day, string text) => WriteAtOnce(Path.Combine(Folder.Path, "data", $"{day:O}.csv"), text);

    public async Task<CommandResult> DfmAsync(params string[] args)
    {
        ServiceCommands.GivenDatabase.Value = database.ConnectionString;
        return await Dfm.RunAsync(args);
    }

    /// <summary>Runs a pipeline, which must succeed.</summary>
    public async Task<CommandResult> RunAsync(string name = "p")
    {
        var result = await DfmAsync("run", PipelinePath(name));
        Assert.True(result.Exit == 0, result.Error);
        return result;
    }

    public Task<string[]> RowsAsync(string sql) => Rows.ReadAsync(database.ConnectionString, sql);

    public async Task<string> ValueAsync(string sql) => Assert.Single(await RowsAsync(sql));

    /// <summary>Waits until a query gives one row that reads so. A schema that is not there yet counts as not yet.</summary>
    public Task UntilAsync(string sql, string expected, Func<string>? explain = null) => UntilAsync(
        async () => await ValueAsync("select to_regclass('dfm.runs') is not null") == "t" && (await RowsAsync(sql)).SequenceEqual([expected]),
        () => $"Waited for '{expected}' from {sql}\n{explain?.Invoke()}");

    /// <summary>Every published number, to the last digit, and each fit.</summary>
    public Task<string[]> PublishedAsync(string pipeline = "p") => RowsAsync($"""
        select model, target, period, vintage, mean, std_dev, level, p05, p95, move from dfm.nowcasts where pipeline = '{pipeline}' order by 1, 2, 3, 4;
        select model, period, vintage, kind, series, series_period, actual, expected, weight, impact from dfm.news where pipeline = '{pipeline}' order by 1, 2, 3, 4, 5, 6;
        select model, vintage, warm_start, iterations, objective, md5(parameters::text) from dfm.fits where pipeline = '{pipeline}' order by 1, 2;
        select model, period, vintage, actual, baseline_ar1 from dfm.scores where pipeline = '{pipeline}' order by 1, 2, 3
        """);

    /// <summary>Checks, in SQL alone, that the news of every nowcast sum to its move.</summary>
    public async Task AssertNewsAddUpAsync() => Assert.Equal("t 0", await ValueAsync("""
        select count(previous) > 0, count(*) filter (where abs(coalesce(mean - previous, 0) - coalesce(total, 0)) > 1e-9 or abs(mean - previous - move) > 1e-12)
        from (select *, lag(mean) over (partition by pipeline, model, target, period order by vintage) as previous from dfm.nowcasts) n
        left join (select pipeline, model, target, period, vintage, sum(impact) as total from dfm.news group by 1, 2, 3, 4, 5) s
            using (pipeline, model, target, period, vintage)
        """));

    public async ValueTask DisposeAsync()
    {
        await database.DisposeAsync();
        Folder.Dispose();
    }

    private string WriteAtOnce(string path, string text)
    {
        var draft = Folder.Write("draft", text);
        File.SetLastWriteTimeUtc(draft, DateTime.UtcNow.AddHours(-1));
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        File.Move(draft, path, overwrite: true);
        return path;
    }
}
