using System.Globalization;

namespace DfmPipeline.Worker.Tests.Service;

public sealed class KillTests
{
    private const int Kills = 50;
    private const string Models = $"[{{name: a, {Site.Textbook}, refit: monthly}}, {{name: b, {Site.Textbook}, refit: quarterly}}]";

    // These runners live for a second or two, and would spend much of it on optimizing their code.
    private static readonly (string, string) ShortLived = ("DOTNET_TC_CallCountThreshold", "2000");

    /// <summary>
    /// Two runners compete, and the one with the lock is killed at a random moment and replaced. When a catch-up
    /// gets through, another begins under a new name, until fifty runs have been cut off.
    /// </summary>
    [Fact]
    public async Task Fifty_kills_of_two_competing_runners_change_no_published_number()
    {
        await using var site = await Site.CreateAsync(vintages: 60, Models);
        await using (var quiet = new DfmProcess(site.Database.ConnectionString, ["run", site.PipelinePath()], ShortLived))
        {
            Assert.True(await quiet.ExitAsync() == 0, quiet.Log());
        }

        var expected = await site.PublishedAsync();
        var whole = double.Parse(await site.ValueAsync("select extract(epoch from finished_at - started_at) from dfm.runs"), CultureInfo.InvariantCulture);
        var random = new Random(1);
        for (var round = 0; await InterruptedAsync(site) < Kills; round++)
        {
            Assert.True(round < 2 * Kills, "The kills do not land in the runs.");
            await CatchUpUnderFireAsync(site, $"k{round}", () => TimeSpan.FromSeconds(0.8 * whole * random.NextDouble()));
            Assert.Equal(expected, await site.PublishedAsync($"k{round}"));
        }

        Assert.Empty(await site.RowsAsync("select * from dfm.runs where finished_at is null or status = 'failed'"));

        // Some died before they stored anything, and some between two publications.
        Assert.Equal("t t", await site.ValueAsync("""
            select bool_or(vintages = 0 and not published), bool_or(published)
            from (select *, run_id in (select run_id from dfm.publications) as published from dfm.runs where status = 'interrupted') cut
            """));
    }

    private static async Task<int> InterruptedAsync(Site site) =>
        int.Parse(await site.ValueAsync("select count(*) from dfm.runs where status = 'interrupted'"), CultureInfo.InvariantCulture);

    private static async Task CatchUpUnderFireAsync(Site site, string name, Func<TimeSpan> pause)
    {
        string[] args = ["run", site.WritePipeline(name, Models)];
        DfmProcess Start() => new(site.Database.ConnectionString, args, ShortLived);
        DfmProcess[] runners = [Start(), Start()];
        try
        {
            while (true)
            {
                var (holder, done) = (-1, false);
                await Site.UntilAsync(
                    async () =>
                    {
                        var runs = await site.RowsAsync($"select status, worker from dfm.runs where pipeline = '{name}' and status <> 'interrupted'");
                        holder = Array.FindIndex(runners, runner => runs.Contains($"running {Environment.MachineName}:{runner.Id}"));
                        return (done = runs.Any(run => !run.StartsWith("running", StringComparison.Ordinal))) || holder >= 0;
                    },
                    () => runners[0].Log() + runners[1].Log(),
                    pause: 50);
                if (done || await InterruptedAsync(site) >= Kills)
                {
                    break;
                }

                await Task.Delay(pause(), Site.Token);
                await runners[holder].DisposeAsync();
                runners[holder] = Start();
            }

            foreach (var runner in runners)
            {
                Assert.True(await runner.ExitAsync() == 0, runner.Log());
            }
        }
        finally
        {
            await Task.WhenAll(runners.Select(runner => runner.DisposeAsync().AsTask()));
        }
    }
}
