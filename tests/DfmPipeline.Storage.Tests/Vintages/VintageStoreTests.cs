using DfmPipeline.Core;
using DfmPipeline.Core.Intake;
using static DfmPipeline.Storage.Tests.Store;

namespace DfmPipeline.Storage.Tests.Vintages;

public sealed class VintageStoreTests
{
    private const string Observations = "select series, period, value, known_from::date, known_until::date from dfm.observations order by 1, 2, 4";
    private const string Vintages = "select vintage_date, late, changed from dfm.vintages order by vintage";

    [Fact]
    public async Task Only_changes_are_stored_each_with_the_time_it_stood()
    {
        await using var store = await CreateAsync();

        await store.PullAsync(
            File("2020-03-05", Column("a", "2020-01", 10, 11)),
            File("2020-03-06", Column("a", "2020-01", 10, 11)),
            File("2020-04-05", Column("a", "2020-01", 10, 12, 13)),
            File("2020-04-09", Column("a", "2020-01", 10, double.NaN, 13)));

        Assert.Equal(
            ["a 2020-01 10 2020-03-05 -", "a 2020-02 11 2020-03-05 2020-04-05", "a 2020-02 12 2020-04-05 2020-04-09", "a 2020-03 13 2020-04-05 -"],
            await store.RowsAsync(Observations));
        Assert.Equal(["2020-03-05 f 2", "2020-04-05 f 2", "2020-04-09 f 1"], await store.RowsAsync(Vintages));
        Assert.Empty(await AsOfAsync(store, "2020-03-04"));
        Assert.Equal(["2020-01 10 -", "2020-02 11 2020-04-05"], await AsOfAsync(store, "2020-04-04"));
        Assert.Equal(["2020-01 10 -", "2020-03 13 -"], await AsOfAsync(store, "2020-04-09"));
    }

    [Fact]
    public async Task As_of_a_day_includes_all_of_it_in_any_time_zone()
    {
        await using var store = await CreateAsync();
        var (late, next) = (Moments.EndOf(new DateOnly(2020, 3, 5)), Day("2020-03-06"));

        await store.PullAsync(new Delivery(late, "x", [Column("a", "2020-01", 10)]), new Delivery(next, "y", [Column("a", "2020-01", 11)]));

        Assert.Equal(["10"], await store.RowsAsync("set timezone = 'Asia/Tokyo'; select value from dfm.observations_as_of('p', '2020-03-05')"));
    }

    [Fact]
    public async Task The_same_vintage_twice_adds_nothing()
    {
        await using var store = await CreateAsync();
        Delivery[] files = [File("2020-03-05", Column("a", "2020-01", 10, 11)), File("2020-04-05", Column("a", "2020-01", 10, 12))];
        await store.PullAsync(files);
        var before = await store.RowsAsync(Observations);

        var repeated = await store.PullAsync(files);
        var renamed = await store.PullAsync(files[0] with { Origin = "copy.csv" });

        Assert.Equal((0, 0, 0), (repeated!.Late.Count, repeated.Vintages, renamed!.Vintages));
        Assert.Equal(before, await store.RowsAsync(Observations));
    }

    [Fact]
    public async Task A_late_delivery_does_not_outlast_a_later_one_that_repeated_the_old_value()
    {
        await using var store = await CreateAsync();
        await store.PullAsync(File("2020-03-01", Column("a", "2020-01", 10), Column("b", "2020-01", 20)), File("2020-03-09", Column("a", "2020-01", 10)));

        await store.PullAsync(File("2020-03-05", Column("a", "2020-01", 11), Column("b", "2020-01", 21)));

        Assert.Equal(
            [
                "a 2020-01 10 2020-03-01 2020-03-05", "a 2020-01 11 2020-03-05 2020-03-09", "a 2020-01 10 2020-03-09 -",
                "b 2020-01 20 2020-03-01 2020-03-05", "b 2020-01 21 2020-03-05 -",
            ],
            await store.RowsAsync(Observations));
        Assert.Equal(["2020-03-01 f 2", "2030-01-01 t 1"], await store.RowsAsync(Vintages));
    }

    [Fact]
    public async Task A_corrected_file_replaces_what_its_day_knew_and_is_published_on_arrival()
    {
        await using var store = await CreateAsync();
        await store.PullAsync(File("2020-03-01", Column("a", "2020-01", 10, 11)));

        await store.PullAsync(File("2020-03-01", Column("a", "2020-01", 10, 12)), File("2020-03-02", Column("b", "2020-01", 5)));

        Assert.Equal(["a 2020-01 10 2020-03-01 -", "a 2020-02 12 2020-03-01 -", "b 2020-01 5 2020-03-02 -"], await store.RowsAsync(Observations));
        Assert.Equal(["2020-03-01 f 2", "2020-03-02 f 1", "2030-01-01 t 1"], await store.RowsAsync(Vintages));
    }

    [Fact]
    public async Task A_series_that_changes_its_frequency_has_one_at_a_time()
    {
        await using var store = await CreateAsync();
        string[] firsts = ["2018", "2018-11", "2018-12-30", "2018Q3", "2017", "2018-12"];
        Delivery[] files = [.. firsts.Select((first, i) => File($"2021-01-1{i}", Column("a", first, 1, 2, 3, 4)))];

        await store.PullAsync("p", unguarded: true, files);

        foreach (var file in files)
        {
            Assert.Equal(file.Series[0].Periods.Select((period, i) => $"{period} {i + 1}"), (await AsOfAsync(store, Moments.Format(file.Vintage))).Select(row => row[..row.LastIndexOf(' ')]));
        }
    }

    [Fact]
    public async Task A_column_is_missing_only_from_a_new_edition_of_its_own_table()
    {
        await using var store = await CreateAsync();
        var (a, b, c) = (Column("a", "2020-01", 1), Column("b", "2020-01", 2), Column("c", "2020-01", 3));

        var dropped = await store.PullAsync(File("2020-03-01", a, b), File("2020-03-02", c), File("2020-03-03", a));
        var back = await store.PullAsync(File("2020-03-04", a, b));

        Assert.Equal([null, "2020-03-03.csv", null], "abc".Select(id => dropped!.After.Records[$"{id}"].MissingFrom));
        Assert.All(back!.After.Records.Values, record => Assert.Null(record.MissingFrom));
    }

    private static Task<string[]> AsOfAsync(Store store, string day) =>
        store.RowsAsync($"select period, value, known_until::date from dfm.observations_as_of('p', '{day}') order by 1");
}
