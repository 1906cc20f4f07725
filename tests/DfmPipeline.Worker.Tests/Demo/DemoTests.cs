using System.Globalization;
using DfmPipeline.Core;
using DfmPipeline.Worker.Demo;
using DfmPipeline.Worker.Tests.Deployment;
using DfmPipeline.Worker.Tests.Service;

namespace DfmPipeline.Worker.Tests.Demo;

public sealed class DemoTests
{
    private static readonly DateOnly Today = new(2026, 3, 10);

    [Fact]
    public void Simulating_further_leaves_the_past_as_it_was()
    {
        var (now, later) = (SimulatedEconomy.Releases(Today), SimulatedEconomy.Releases(Today.AddYears(40)));

        Assert.Equal(now, later.Take(now.Count));
        Assert.All(later.Where(release => release.Series.Transform != "lin"), release => Assert.True(release.Value > 0, release.ToString()));
    }

    [Fact]
    public void Gdp_is_published_late_then_revised_and_has_a_recession()
    {
        var releases = SimulatedEconomy.Releases(Today).Where(release => release.Series == Indicator.Gdp).GroupBy(release => release.Period).ToList();
        var levels = releases.ConvertAll(quarter => quarter.Last().Value);

        Assert.All(releases, quarter => Assert.InRange(quarter.First().Day.DayNumber - quarter.Key.LastDay.DayNumber, 29, 31));
        Assert.True(releases.Count(quarter => quarter.First().Value != quarter.Last().Value) > releases.Count / 2);
        Assert.InRange(levels.Zip(levels.Skip(4), (before, after) => 100 * ((after / before) - 1)).Min(), -6, -1);
    }

    [Fact]
    public void Starts_and_live_vintages_only_ever_add_later_vintages_of_periods_that_have_begun()
    {
        using var folder = new TempFolder();
        var (demo, seen, newest, revised) = (new DemoFolder(folder.Path), new Dictionary<string, string>(), DateTime.MinValue, 0);
        void Check(DateTime now)
        {
            foreach (var path in Directory.GetFiles(Path.Combine(folder.Path, "vintages")).Except(seen.Keys))
            {
                var rows = (seen[path] = File.ReadAllText(path)).Split('\n')[1..^1].Select(line => line.Split(',')).ToList();
                var vintages = rows.ConvertAll(row => DateTime.Parse(row[2], CultureInfo.InvariantCulture, DateTimeStyles.AdjustToUniversal));
                Assert.InRange(vintages.Min(), newest.AddTicks(1), newest = vintages.Max());
                Assert.True(newest <= now);
                Assert.All(rows, row => Assert.True(Period.Parse(row[1]).FirstDay <= Moments.DayOf(now)));
            }
        }

        foreach (var day in new[] { Today, Today.AddDays(1), Today.AddDays(90) })
        {
            for (var minute = 1; minute < 25; minute++)
            {
                var now = Moments.StartOf(day).AddMinutes(minute);
                if (!demo.CatchUp(day) && !demo.ReleaseEarly(now))
                {
                    demo.Revise(now);
                    revised++;
                }

                Check(now);
            }
        }

        Assert.Equal(72, seen.Count);
        Assert.InRange(revised, 1, 60);
        Assert.All(seen, file => Assert.Equal(file.Value, File.ReadAllText(file.Key)));
    }

    [Fact]
    public async Task The_demo_starts_its_own_database_explains_its_nowcast_and_serves_new_vintages_at_a_second_start()
    {
        await using var home = new TestHome();
        (string, string?)[] environment = [("DFM_HOME", home.Path), ("DFM_DATABASE", null), ("DFM_DATABASE_FILE", null)];
        Task<CommandResult> RunAsync(params string[] args) => Tool.RunAsync("dotnet", [Path.Combine(AppContext.BaseDirectory, "dfm.dll"), .. args], environment);
        async Task<double> NumberAsync(string sql) => (double)(await RunAsync("sql", $"select ({sql})::float8 as n", "--json")).Json()[0]!["n"]!;

        var first = await RunAsync("demo", "--once");
        Assert.True(first.Exit == 0, first.Error);
        Assert.Matches(@"(?s)^Simulated economy.*\ntotal ", first.Out);
        Assert.DoesNotContain("warning", first.Error);
        var vintages = await NumberAsync("select count(distinct vintage) from dfm.nowcasts");
        Assert.InRange(vintages, 90, 107);

        await using var second = new DfmProcess("", ["demo", "--every", "1", "--urls", "http://127.0.0.1:0"], ("DFM_HOME", home.Path), ("DFM_LOG_LEVEL", "info"));
        await second.UntilAsync("/readyz", System.Net.HttpStatusCode.OK);
        await Site.UntilAsync(async () => await NumberAsync("select count(distinct vintage) from dfm.nowcasts") > vintages, second.Log);
        Assert.Equal(0, await second.TerminateAsync());
        Assert.DoesNotContain(second.Events, line => (string?)line["level"] is "warning" or "error" && (string?)line["event"] != "RunInterrupted");
    }
}
