using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Files;
using DfmPipeline.Sources.Tests.Reading;
using Microsoft.Extensions.Time.Testing;

namespace DfmPipeline.Sources.Tests.Files;

public sealed class FileSourceTests : IDisposable
{
    private const string Table = "date,A,B\n2020-01,100,200\n2020-02,101,201\n";
    private readonly TempFolder folder = new();
    private readonly Dictionary<string, string> cursors = [];
    private readonly List<string> warnings = [];
    private readonly FakeTimeProvider time = new(new DateTimeOffset(2024, 5, 1, 12, 0, 0, TimeSpan.Zero));
    private SeriesSpec[] listed = [Sample.Series("A"), Sample.Series("B")];

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Files_come_by_date_and_notes_and_lock_files_are_passed_over()
    {
        foreach (var name in (string[])["z 2020-03.csv", "latest.csv", "2020-04-02.CSV", "~$2020-05.xlsx", ".~lock.2020-05.csv#", "2020-06.csv.part", "2020-06.tmp.csv", "old/2019-01.csv"])
        {
            Write(name, Table);
        }

        Write("README.md", "Dated 2020-01");
        Write("notes 2020-03-01.txt", "Ask about the March figures, 2020-03.\n");
        Write("todo.csv", "task,owner\ncheck,me\n");
        Assert.Equal(["2020-03-31", "2020-04-02", "2024-05-01T12:00:00Z"], Vintages(await PullAsync()));
    }

    [Fact]
    public async Task A_known_file_is_not_opened_and_a_touched_or_copied_one_is_no_delivery()
    {
        var path = Write("data.csv", Table);
        Assert.Single(Vintages(await PullAsync()));
        var written = File.GetLastWriteTimeUtc(path);
        File.WriteAllText(path, new string('?', Table.Length));
        File.SetLastWriteTimeUtc(path, written);
        Assert.Empty(await PullAsync());

        time.Advance(TimeSpan.FromHours(1));
        Write("data.csv", Table);
        Write("copy of data.csv", Table);
        Assert.Equal([0, 0], (await PullAsync()).Select(batch => batch.Deliveries.Count));
        Assert.Empty(await PullAsync());

        Write("data.csv", Table + "2020-03,102,202\n");
        Assert.Equal(["2024-05-01T13:00:00Z"], Vintages(await PullAsync()));
    }

    [Fact]
    public async Task New_settings_read_a_file_again_under_its_first_vintage()
    {
        Write("data.csv", Table);
        await PullAsync();
        time.Advance(TimeSpan.FromDays(1));
        listed = [Sample.Series("A"), Sample.Series("C") with { Aliases = ["B"] }];
        var delivery = Assert.Single(Assert.Single(await PullAsync()).Deliveries);
        Assert.Equal(("2024-05-01T12:00:00Z", "C"), (Moments.Format(delivery.Vintage), delivery.Series[1].Id));
    }

    [Fact]
    public async Task A_faulty_file_is_tried_again_and_does_not_stop_the_rest()
    {
        Write("2020-03.csv", "date,A\n2020-01,x1\n");
        Write("2020-04.csv", Table);
        Write("2020-05.csv", "Service unavailable\n");
        var batches = await PullAsync();
        Assert.Equal([true, false, true], batches.Select(batch => batch.Fault is not null));
        Assert.Contains("2020-03.csv:2: 'x1'", batches[0].Fault);
        Assert.Equal(["2020-03.csv", "2020-05.csv"], (await PullAsync()).Select(batch => batch.Origin));
    }

    [Fact]
    public async Task A_file_cut_within_its_last_row_is_not_consumed()
    {
        // A cut just after the last comma leaves a whole row with a ragged edge, and cannot be told from one.
        var lastRow = Table.IndexOf("2020-02", StringComparison.Ordinal);
        foreach (var length in Enumerable.Range(lastRow + 1, Table.Length - lastRow - 2).Where(length => length != Table.LastIndexOf(',') + 1))
        {
            Write("2020-03.csv", Table[..length]);
            Assert.Empty(Vintages(await PullAsync(watching: true)));
        }

        Write("2020-03.csv", Table[..^1]);
        Assert.Equal(["2020-03-31"], Vintages(await PullAsync(watching: true)));
    }

    [Fact]
    public async Task A_workbook_that_stays_incomplete_becomes_a_fault()
    {
        var path = Write("2020-03.xlsx", "");
        File.WriteAllBytes(path, Sample.Xlsx(("S", Table))[..400]);
        File.SetLastWriteTimeUtc(path, time.GetUtcNow().UtcDateTime.AddMinutes(-1));
        Assert.Empty(await PullAsync(watching: true));
        time.Advance(FileReading.Patience);
        Assert.Contains("incomplete", Assert.Single(await PullAsync(watching: true)).Fault);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_file_that_has_just_arrived_is_taken_at_this_firing_unless_it_grows(bool grows)
    {
        var path = Write("2020-03.csv", Table, secondsAgo: 0);
        var pull = PullAsync(watching: true);
        Assert.False(pull.IsCompleted);
        if (grows)
        {
            File.AppendAllText(path, "2020-03,102,202\n");
        }

        time.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal(grows ? 0 : 1, (await pull).Count);
    }

    [Fact]
    public async Task Absent_and_empty_columns_are_reported_by_name_across_firings()
    {
        Write("2020-03.csv", Table);
        Write("other 2020-03.csv", "date,Z\n2020-01,1\n");
        await PullAsync();
        Assert.Empty(warnings);
        Write("2020-04.csv", "date,A,Z\n2020-01,,1\n2020-02,,2\n");
        await PullAsync();
        Assert.Collection(warnings, first => Assert.Contains("2020-04.csv has no column for B", first), second => Assert.Contains("wholly empty column for A", second));
    }

    [Fact]
    public async Task Files_named_after_a_moment_are_skipped_unless_they_carry_earlier_vintages()
    {
        Write("2020-03.csv", Table);
        Write("2020-05.csv", "broken");
        Write("archive 2020-06.csv", "series,period,vintage,value\nA,2019-12,2020-01-15,99\n");
        Assert.Equal(["2020-03.csv", "archive 2020-06.csv"], (await PullAsync(until: new DateTime(2020, 4, 1))).Select(batch => batch.Origin));
    }

    [Fact]
    public void A_source_has_the_same_key_wherever_the_pipeline_lies()
    {
        static string Key(string path, string home) => SourceFactory.Create(Setting.Map(("kind", "folder"), ("path", path)), [], home).Source.Key;
        Assert.Equal(Key("./data/us/", "/here"), Key("data\\us", "/there"));
    }

    private static List<string> Vintages(List<Batch> batches) => [.. batches.SelectMany(batch => batch.Deliveries).Select(delivery => Moments.Format(delivery.Vintage))];

    private string Write(string name, string text, int secondsAgo = 30)
    {
        var path = folder.Write(name, text);
        File.SetLastWriteTimeUtc(path, time.GetUtcNow().UtcDateTime.AddSeconds(-secondsAgo));
        return path;
    }

    private async Task<List<Batch>> PullAsync(bool watching = false, DateTime? until = null)
    {
        var source = new FileSource("key", folder.Path, isFolder: true, null, Sample.Listing(listed)) { Time = time };
        var context = new PullContext(new Dictionary<string, string>(cursors), Moments.From(time.GetUtcNow()), warnings.Add) { Watching = watching, Until = until };
        var batches = await source.PullAsync(context, TestContext.Current.CancellationToken).ToListAsync(TestContext.Current.CancellationToken);
        batches.FindAll(batch => batch.Fault is null).ForEach(batch => cursors[batch.Origin] = batch.Cursor);
        return batches;
    }
}
