using DfmPipeline.Core;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Tests.Data;

/// <summary>Real vintages, where the folder of reference data is present.</summary>
public class RealDataTests
{
    // Two of the 80 files of nyfed, 2016-08-03 and 2016-09-08, have the same values as the ones before them.
    [Theory]
    [InlineData("nyfed", 78, 25)]
    [InlineData("fred-md", 6, 129)]
    [InlineData("us-realtime", 281, 28)]
    [InlineData("us-history", 1, 24)]
    [InlineData("uk-exports", 1, 445)]
    [InlineData("uk-inflation", 1, 36)]
    [InlineData("world", 1, 5)]
    public async Task A_workload_loads_with_nothing_held(string name, int vintages, int series)
    {
        var (data, warnings) = await PullAsync(Repository.Shared($"workloads/{name}.yaml"));
        Assert.Equal((vintages, series, ""), (data.History.Releases.Count, data.Spec.Series.Count, warnings));
    }

    [Fact]
    public async Task Broken_workbooks_neither_erase_gdp_nor_publish_it_a_quarter_late()
    {
        using var folder = new TempFolder();
        var (data, warnings) = await PullAsync(folder.Write("p.yaml", $"sources: [{{kind: folder, path: '{Repository.Shared("data/faulty")}'}}]\nseries: '{Repository.Shared("workloads/us-realtime-series.csv")}'\ntargets: [GDPC1]\n"));
        double[] Gdp(int month, int day) => data.History.AsOf(new DateTime(2017, month, day)).Series["GDPC1"].Values.ToArray();
        Assert.Equal(Gdp(6, 23), Gdp(6, 30));
        Assert.Equal(Gdp(12, 22), Gdp(12, 29));
        Assert.Equal(Period.Parse("2017Q3"), data.Latest.Series["GDPC1"].Last);
        Assert.Matches("2017-06-30.xlsx has a wholly empty column for .*GDPC1", warnings);
        Assert.Contains("GDPC1 is held at 2017-12-29: its history is shifted", warnings);
        Assert.Empty(data.Holds);
    }

    [Fact]
    public async Task The_new_york_feds_specification_gives_the_series_of_its_model()
    {
        using var folder = new TempFolder();
        var draft = await Dfm.RunAsync("init", Repository.Shared("data/files/other/Spec_US_example.xls"));
        static IEnumerable<string> Series(string path) => PipelineFile.Load(path).Spec.Series.Select(one => $"{one.Id} {one.Frequency} {one.Transform} {string.Join(' ', one.Blocks)} {one.Group?.ToUpperInvariant()}");
        Assert.Equal(Series(Repository.Shared("workloads/nyfed.yaml")), Series(folder.Write("p.yaml", draft.Out)));
    }

    [Fact]
    public async Task A_draft_from_fred_md_and_qd_takes_their_codes_and_each_series_once()
    {
        using var folder = new TempFolder();
        var draft = await Dfm.RunAsync("init", Repository.Shared("data/fred-md/2020-08.csv"), Repository.Shared("data/fred-qd/2020-07.csv"));
        var (data, warnings) = await PullAsync(folder.Write("p.yaml", draft.Out));
        Assert.Equal(["CPIAUCSL Monthly Dlog2", "GDPC1 Quarterly Dlog", "UNRATE Monthly Chg"], data.Spec.Series.Where(one => one.Id is "CPIAUCSL" or "GDPC1" or "UNRATE").Select(one => $"{one.Id} {one.Frequency} {one.Transform}"));
        Assert.Equal(("GDPC1", ""), (data.Spec.Targets.Single(), warnings));
    }

    private static async Task<(LocalData Data, string Warnings)> PullAsync(string path)
    {
        using var error = new StringWriter();
        return (await LocalData.PullAsync(PipelineFile.Load(path), new Terminal(TextWriter.Null, error), null, TestContext.Current.CancellationToken), error.ToString());
    }
}
