using System.Text.RegularExpressions;
using DfmPipeline.Core;
using DfmPipeline.Worker.Commands.Service;
using DfmPipeline.Worker.Demo;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Tests.Examples;

/// <summary>Each example runs into PostgreSQL with its addresses pointed at a loopback server, which has simulated values under the example's ids.</summary>
public sealed partial class ExampleTests
{
    private static readonly List<Release> Releases = SimulatedEconomy.Releases(new DateOnly(2025, 2, 10));
    private static readonly Indicator[] Monthly = [.. Indicator.All.Where(series => series is { Frequency: Frequency.Monthly, Level: > 0 })];

    [Fact]
    public async Task The_us_example_replays_alfreds_vintages()
    {
        var fred = new FakeFred();
        foreach (var (id, releases) in StandIns("us.yaml"))
        {
            releases.ForEach(release => fred.Publish(id, release.Period.FirstDay, release.Day, release.Value));
        }

        await RunAsync("us.yaml", fred.Respond, Releases.Select(release => release.Day).Where(day => day > new DateOnly(2025, 1, 1)).Distinct().Count() - 2, 40);
    }

    [Fact]
    public async Task The_euro_area_example_makes_one_vintage_of_two_services()
    {
        var series = StandIns("euro-area.yaml");
        Answer Respond(Request request)
        {
            var (flow, key, isEcb) = (request.Path.Split('/')[^2], request.Path.Split('/')[^1].Split('.'), request["format"] == "csvdata");
            var rows =
                from one in series
                let codes = one.Key.Split('.')[(isEcb ? 1 : 0)..]
                where codes.Length == key.Length && codes.Zip(key).All(pair => pair.Second.Split('+').Contains(pair.First))
                from release in Latest(one.Value)
                select $"{(isEcb ? $"{flow}.{string.Join('.', codes)}" : $"ESTAT:{flow}(1.0)")},{string.Join(',', codes)},{release.Period.ToString().Replace("Q", "-Q")},{release.Value}\n";
            return Answer.Of($"{(isEcb ? "KEY" : "DATAFLOW")},{string.Join(',', key.Select((_, i) => $"dim{i}"))},TIME_PERIOD,OBS_VALUE\n{string.Concat(rows)}");
        }

        await RunAsync("euro-area.yaml", Respond, 1, 1);
    }

    [Fact]
    public async Task The_uk_example_makes_one_vintage_of_its_files()
    {
        var series = StandIns("uk.yaml");
        Answer Respond(Request request)
        {
            var id = request["uri"]!.Split('/')[^2].ToUpperInvariant();
            var rows = Latest(series[id]).Select(release =>
                $"\"{(release.Period.Frequency == Frequency.Monthly ? $"{release.Period.FirstDay:yyyy MMM}".ToUpperInvariant() : release.Period.ToString().Replace("Q", " Q"))}\",\"{release.Value}\"\n");
            return Answer.Of($"""
                "Title","Simulated"
                "CDID","{id}"
                "Source dataset ID","SIM"
                "PreUnit",""
                "Unit",""
                "Release date","10-02-2025"
                "Next release","13 March 2025"
                "Important notes",
                "2003","100"
                "2004","101"
                {string.Concat(rows)}
                """);
        }

        await RunAsync("uk.yaml", Respond, 1, 1);
    }

    [Fact]
    public async Task The_simulated_example_runs_as_it_is()
    {
        var nowcasts = (await Dfm.RunAsync("fit", Example("simulated/economy.yaml"), "--json")).Json()["nowcasts"]!.AsArray();

        Assert.InRange((double)nowcasts[0]!["mean"]!, -3, 7);
    }

    private static string Example(string name) => Path.Combine(Repository.Root, "examples", name);

    private static IEnumerable<Release> Latest(List<Release> releases) => releases.GroupBy(release => release.Period, (_, editions) => editions.Last());

    /// <summary>A simulated series for each of the example's, under the id that its service knows.</summary>
    private static Dictionary<string, List<Release>> StandIns(string example) => PipelineFile.Load(Example(example)).Spec.Series.Index().ToDictionary(
        one => one.Item.Aliases is [var key, ..] ? key : one.Item.Id,
        one => Releases.FindAll(release => release.Series == (one.Item.Frequency == Frequency.Quarterly ? Indicator.Gdp : Monthly[one.Index])));

    private static async Task RunAsync(string example, Func<Request, Answer> respond, int leastVintages, int mostVintages)
    {
        using var folder = new TempFolder();
        using var server = new LoopbackServer(respond);
        await using var database = await TestDatabase.CreateAsync();
        ServiceCommands.GivenDatabase.Value = database.ConnectionString;
        folder.Write("key", FakeFred.Key);
        var text = BaseUrl().Replace(File.ReadAllText(Example(example)), $"base_url: {server.Url}\n    key_file: key\n    retries: 0\n    rate_limit: 1000/second");
        Assert.Equal(text.Split("kind:").Length, text.Split(server.Url).Length);
        Assert.DoesNotContain("https://", text);
        var path = folder.Write(example, text);
        async Task<int> CountAsync(string sql) => (int)(await Dfm.RunAsync("sql", $"select ({sql})::int as n", "--json")).Json()[0]!["n"]!;

        var run = await Dfm.RunAsync("run", path);
        Assert.True(run.Exit == 0, run.Error);
        Assert.Equal(0, await CountAsync("select count(*) from dfm.series_status where status not in ('ok', 'overdue')"));
        Assert.InRange(await CountAsync("select count(distinct vintage) from dfm.nowcasts"), leastVintages, mostVintages);
        var published = await CountAsync("select count(*) from dfm.nowcasts");

        Assert.Equal(0, (await Dfm.RunAsync("run", path)).Exit);
        server.Respond = _ => Answer.Page;
        Assert.Equal(1, (await Dfm.RunAsync("run", path)).Exit);
        Assert.Equal(published, await CountAsync("select count(*) from dfm.nowcasts"));
        Assert.Equal(1, await CountAsync("select count(*) from dfm.runs where status = 'failed' and error like '%HTML%'"));
    }

    [GeneratedRegex(@"base_url: \S+")]
    private static partial Regex BaseUrl();
}
