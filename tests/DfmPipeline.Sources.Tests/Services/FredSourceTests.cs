using DfmPipeline.Core;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Sources.Tests.Services;

public sealed class FredSourceTests
{
    private static readonly DateOnly January = new(2026, 1, 1);

    [Fact]
    public async Task A_history_beyond_the_cap_arrives_exactly_over_pages_and_clipped_windows()
    {
        var (fred, random, expected) = (new FakeFred { PageSize = 700 }, new Random(3), new List<string>());
        var known = new bool[12];
        for (var i = 0; i < 4100; i++)
        {
            var (month, vintage) = (random.Next(12), new DateOnly(2001, 2, 1).AddDays(2 * i));
            double? value = !known[month] || random.Next(8) > 0 ? i : random.Next(2) == 0 ? null : double.NaN;
            known[month] = value >= 0;
            fred.Publish("X", new DateOnly(2000, month + 1, 1), vintage, value);
            expected.Add($"{vintage:O} X 2000-{month + 1:00} {value ?? double.NaN}");
        }

        using var server = new LoopbackServer(fred.Respond);
        using var puller = Source(server);

        Assert.Equal(expected, await puller.PullAsync());
        Assert.Equal(4100, puller.Batches[0].Deliveries.Sum(delivery => delivery.Series[0].Periods.Length));
    }

    [Fact]
    public async Task Later_pulls_ask_only_for_what_is_new()
    {
        var fred = new FakeFred().Publish("X", January.AddMonths(-1), new(2026, 1, 5), 9).Publish("X", January, new(2026, 2, 5), 10);
        using var server = new LoopbackServer(fred.Respond);
        using var puller = Source(server);
        await puller.PullAsync();

        await puller.PullAsync();
        Assert.Empty(puller.Batches);
        Assert.Equal(3, server.Requests.Count);

        fred.Publish("X", January, new(2026, 3, 5), 11).Publish("X", January.AddMonths(1), new(2026, 3, 5), 12);
        Assert.Equal(["2026-03-05 X 2026-01 11", "2026-03-05 X 2026-02 12"], await puller.PullAsync());
        Assert.Equal("2026-02-05", server.Requests[^1]["realtime_start"]);
        Assert.Equal(2, Assert.Single(puller.Batches[0].Deliveries).Series[0].Periods.Length);
    }

    [Fact]
    public async Task A_second_update_on_the_day_of_a_vintage_is_not_missed()
    {
        var fred = new FakeFred().Publish("X", January, new(2026, 2, 5), 10).Publish("X", January, new(2026, 3, 10), 11);
        using var server = new LoopbackServer(fred.Respond);
        using var puller = Source(server);
        await puller.PullAsync();

        await puller.PullAsync();
        Assert.Empty(puller.Batches);

        fred.Publish("X", January.AddMonths(1), new(2026, 3, 10), 12);
        Assert.Equal(["2026-03-10 X 2026-02 12"], await puller.PullAsync());

        puller.Now = puller.Now.AddDays(3);
        await puller.PullAsync();
        Assert.Empty(puller.Batches.SelectMany(batch => batch.Deliveries));
    }

    [Fact]
    public async Task Since_merges_older_vintages_and_leaves_a_younger_series_its_own_first()
    {
        var fred = new FakeFred().Publish("X", January, new(2026, 2, 5), 1).Publish("X", January, new(2026, 2, 9), 2).Publish("X", January, new(2026, 3, 2), 3)
            .Publish("Y", January, new(2026, 3, 3), 4);
        using var server = new LoopbackServer(fred.Respond);
        using var puller = Source(server, ("since", "2026-03"));
        puller.Series = [.. puller.Series, new SeriesSpec("Y", Frequency.Monthly, default)];

        Assert.Equal(["2026-03-01 X 2026-01 2", "2026-03-02 X 2026-01 3", "2026-03-03 Y 2026-01 4"], await puller.PullAsync());
    }

    [Fact]
    public async Task A_series_added_later_is_the_only_one_pulled_whole()
    {
        using var server = new LoopbackServer(new FakeFred().Publish("X", January, new(2026, 2, 5), 1).Publish("Y", January, new(2026, 2, 6), 2).Respond);
        using var puller = Source(server);
        await puller.PullAsync();

        puller.Series = [.. puller.Series, new SeriesSpec("Y", Frequency.Quarterly, default)];

        Assert.Equal(["2026-02-06 Y 2026Q1 2"], await puller.PullAsync());
        Assert.Equal("FRED Y", Assert.Single(puller.Batches).Origin);
    }

    [Fact]
    public async Task A_series_without_history_is_dated_by_the_pull()
    {
        var fred = new FakeFred { WithoutHistory = { "X" } }.Publish("X", January, new(2026, 2, 5), 1);
        using var server = new LoopbackServer(fred.Respond);
        using var puller = Source(server);

        Assert.Equal(["2026-03-10T12:00:00Z X 2026-01 1"], await puller.PullAsync());
        await puller.PullAsync();
        Assert.Empty(puller.Batches);
    }

    [Fact]
    public async Task Pages_that_do_not_add_up_fail_the_pull()
    {
        var fred = new FakeFred { PageSize = 1 }.Publish("X", January, new(2026, 2, 5), 1).Publish("X", January, new(2026, 2, 6), 2);
        using var server = new LoopbackServer(request => request.Number == 4 ? Answer.Of("""{"count":2,"offset":1,"observations":[]}""") : fred.Respond(request));
        using var puller = Source(server);

        Assert.Contains("do not add up", await puller.FailAsync());
    }

    [Fact]
    public async Task A_refusal_names_the_series_and_the_cause_but_not_the_key()
    {
        using var folder = new TempFolder();
        using var server = new LoopbackServer(new FakeFred().Respond);
        using Puller unknown = Source(server), wrongKey = Source(server, ("key_file", folder.Write("key", "hunter2")));

        Assert.Matches("series_id=X: .*400.*does not exist", await unknown.FailAsync());
        Assert.EndsWith("not registered: {key}.", await wrongKey.FailAsync());
    }

    [Fact]
    public async Task The_recorded_history_of_gdp_is_read_with_all_its_vintages()
    {
        var (dates, rows) = (Repository.Shared("data/files/alfred/vintagedates-GDP.json"), Repository.Shared("data/files/alfred/observations-GDP-all-vintages.json"));
        using var server = new LoopbackServer(request => new Answer(200, File.ReadAllBytes(request.Path.EndsWith("dates", StringComparison.Ordinal) ? dates : rows)));
        using var puller = Source(server);
        puller.Series = [new SeriesSpec("GDP", Frequency.Quarterly, default)];

        await puller.PullAsync();

        Assert.Equal(395, puller.Batches[0].Deliveries.Count);
    }

    private static Puller Source(LoopbackServer server, params (string, object)[] keys) => new(server, "fred", keys) { Series = [new SeriesSpec("X", Frequency.Monthly, default)] };
}
