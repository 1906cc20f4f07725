using DfmPipeline.Core;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Tests.Data;

/// <summary>The commands on small simulated files.</summary>
public sealed class DataCommandTests : IDisposable
{
    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Read_prints_values_and_withdrawals_and_keeps_names_as_text()
    {
        var wide = await Dfm.RunAsync("read", folder.Write("2020-03-01.csv", "date;\"=A,\"\"1\"\"\"\n2020-01;1.234\n2020-02;\n"), "--decimal", "comma");
        Assert.Equal("series,period,vintage,value\n\"'=A,\"\"1\"\"\",2020-01,,1234\n", wide.Out.ReplaceLineEndings("\n"));
        const string Rows = "series,period,vintage,value\nA,2020-01,2020-02-05,0.1\nA,2020-01,2020-03-05T08:30:00Z,\n";
        Assert.Equal(Rows, (await Dfm.RunAsync("read", folder.Write("rows.csv", Rows))).Out.ReplaceLineEndings("\n"));
    }

    [Fact]
    public async Task Data_are_those_known_at_the_end_of_the_day()
    {
        folder.Write("data/2020-03-05T15-00.csv", "date,A,other\n2019-12,50,1\n2020-01,100,1\n2020-02,125,1\n");
        folder.Write("data/2020-03-06.csv", "date,A\n2019-12,50\n2020-01,100\n2020-02,150\n");
        var path = Pipeline("[{id: A, frequency: monthly, transform: pch}]\nstart: 2020-02");
        Assert.Equal(["A,2019-12,50", "A,2020-01,100", "A,2020-02,125"], Lines(await Dfm.RunAsync("data", path, "--as-of", "2020-03-05")));
        Assert.Equal(["A,2020-02,50"], Lines(await Dfm.RunAsync("data", path, "--transformed")));
        var early = await Dfm.RunAsync("data", path, "--as-of", "2020-03-04");
        Assert.Equal((2, ""), (early.Exit, early.Out));
    }

    [Theory]
    [InlineData("data")]
    [InlineData("check")]
    public async Task A_faulty_file_or_a_missing_folder_is_exit_2_with_one_line(string command)
    {
        var path = Pipeline("[{id: A, frequency: monthly, transform: pch}]");
        var missing = await Dfm.RunAsync(command, path);
        Assert.Equal(2, missing.Exit);
        Assert.Contains("no such folder", missing.Error);

        folder.Write("data/2020-03-05.csv", "date,A\n2020-01,100\n2020-02,12O\n");
        var faulty = await Dfm.RunAsync(command, path);
        Assert.Equal((2, ""), (faulty.Exit, faulty.Out));
        Assert.Contains("2020-03-05.csv:3: '12O' in A is not a number", Assert.Single(faulty.Error.Trim().Split('\n')));
    }

    [Fact]
    public async Task Check_shows_span_gaps_ragged_edge_holds_and_what_is_set_aside()
    {
        folder.Write("data/2020-01-15.csv", Economy(36));
        folder.Write("data/2020-02-15.csv", Economy(36) + "2020-01,,,140000,7\n");
        var path = Pipeline("[{id: A, frequency: m, transform: pch}, {id: GDP, frequency: q, transform: pca}, {id: B, frequency: m, transform: pch}, {id: flat, frequency: m, transform: lin}, {id: gone, frequency: m, transform: lin}]");
        var series = (await Dfm.RunAsync("check", path, "--json")).Json()["series"]!.AsArray();
        Assert.Equal(
            ["A 2017-01 2019-12 1 2 ok", "GDP 2017Q1 2019Q4 0 2 ok", "B 2017-01 2019-12 0 2 held", "flat 2017-01 2020-01 0 1 set aside", "gone   0  set aside"],
            series.Select(one => $"{one!["id"]} {one["first"]} {one["last"]} {one["gaps"]} {one["months_behind"]} {one["status"]}"));
        Assert.Contains("3 of 5 series usable; 2 vintages", (await Dfm.RunAsync("check", path)).Out);
    }

    [Fact]
    public async Task Check_refuses_a_bad_model_and_a_target_without_data()
    {
        folder.Write("data/2020-01-15.csv", Economy(36).Replace("date,A", "date,Z"));
        var model = await Dfm.RunAsync("check", Pipeline("[{id: A, frequency: m, transform: pch}]", "magic"));
        var target = await Dfm.RunAsync("check", Pipeline("[{id: A, frequency: m, transform: pch}, {id: B, frequency: m, transform: pch}]"));
        Assert.Equal((2, 2), (model.Exit, target.Exit));
        Assert.Contains("p.yaml:4: unknown method 'magic'", model.Error);
        Assert.Contains("the target A cannot be used: absent", target.Error);
    }

    [Fact]
    public async Task All_takes_every_column_and_infers_frequencies()
    {
        folder.Write("d.csv", Economy(36));
        var path = folder.Write("p.yaml", "sources: [{kind: file, path: d.csv, all: true, transform: chg}]\ntargets: [gdp]\n");
        var (spec, _) = await LocalData.LoadAsync(PipelineFile.Load(path), new(TextWriter.Null, TextWriter.Null), null, TestContext.Current.CancellationToken);
        Assert.Equal(["A Monthly", "B Monthly", "GDP Quarterly", "flat Monthly"], spec.Series.Select(series => $"{series.Id} {series.Frequency}"));
        Assert.Equal("GDP", spec.Targets.Single());
    }

    [Fact]
    public async Task A_new_week_moves_the_nowcast_and_shows_in_the_news()
    {
        // Weeks from 7 January 2017 that follow the months of A.
        static string Weeks(int count) => "date,W\n" + string.Concat(Enumerable.Range(0, count).Select(week => new DateOnly(2017, 1, 7).AddDays(7 * week)).Select((day, week) =>
            $"{day:O},{100 + (Period.Containing(day, Frequency.Monthly).Ordinal - Period.Parse("2017-01").Ordinal is var t ? t + (t * t % 7) : 0) + (week % 3)}\n"));
        folder.Write("data/monthly 2020-01-02.csv", Economy(36));
        folder.Write("data/weekly 2020-01-09.csv", Weeks(157));
        folder.Write("data/weekly 2020-01-16.csv", Weeks(158));
        var path = Pipeline("[{id: A, frequency: m, transform: pch}, {id: B, frequency: m, transform: pch}, {id: W, frequency: weekly, transform: pch}]");
        var news = (await Dfm.RunAsync("news", path, "--from", "2020-01-09", "--to", "2020-01-16", "--json")).Json()["news"]!.AsArray().Single(one => (string?)one!["period"] == "2020-01")!;
        var impact = Assert.Single(news["impacts"]!.AsArray())!;
        Assert.Equal("W", (string?)impact["series"]);
        Assert.True((double)impact["impact"]! > 0.01);
        Assert.Equal((double)news["new"]! - (double)news["old"]!, (double)impact["impact"]!, 1e-9);
    }

    [Fact]
    public async Task Init_drafts_a_pipeline_that_finds_its_data_wherever_it_is_saved()
    {
        var data = folder.Write("my data/it's.csv", Economy(36).Replace("date,A,GDP,B,flat", "date,A,GDP,\"B: {x}, #1\",flat\nTransform:,2,,,"));
        var draft = await Dfm.RunAsync("init", data);
        var pipeline = PipelineFile.Load(folder.Write("elsewhere/p.yaml", draft.Out));
        Assert.Equal(["A Monthly Chg 1", "B: {x}, #1 Monthly Pch 1", "GDP Quarterly Pca 1"], pipeline.Spec.Series.Select(series => $"{series.Id} {series.Frequency} {series.Transform} {series.Lag}"));
        Assert.Equal("GDP", pipeline.Spec.Targets.Single());
        Assert.Contains("# constant", draft.Out);
        Assert.Equal(35 + 36 + 12, Lines(await Dfm.RunAsync("data", pipeline.Path, "--as-of", "2020-01-31")).Length);
    }

    [Fact]
    public async Task Init_imports_a_specification()
    {
        var table = "Model,SeriesID,SeriesName,Frequency,Block1-Global,Block2-Real,Transformation,Units,Category\n1,GDP,Output,q,1,1,pca,,Accounts\n0,B,Unused,m,1,0,pch,,\n1,A,Jobs,m,1,0,chg,,Labor\n";
        var spec = PipelineFile.Load(folder.Write("p.yaml", (await Dfm.RunAsync("init", folder.Write("spec.csv", table))).Out)).Spec;
        Assert.Equal(["GDP Pca global+real Accounts", "A Chg global Labor"], spec.Series.Select(series => $"{series.Id} {series.Transform} {string.Join('+', series.Blocks)} {series.Group}"));
        Assert.Equal("{global:1,real:1}", spec.Models[1].Settings["factors"]!.Canonical());
    }

    private static string Economy(int months) => "date,A,GDP,B,flat\n" + string.Concat(Enumerable.Range(0, months).Select(t => FormattableString.Invariant(
        $"{Period.Parse("2017-01").Add(t)},{(t == 9 ? "" : 100 + t + (t * t % 7))},{(t % 3 == 2 ? 500 + (3 * t) + (t * t % 5) : "")},{100 + t + (t * t % 3)},7\n")));

    private static string[] Lines(CommandResult result) => result.Out.ReplaceLineEndings("\n").Split('\n')[1..^1];

    private string Pipeline(string series, string method = "em") =>
        folder.Write("p.yaml", $"sources: [{{kind: folder, path: data}}]\ntargets: [A]\nseries: {series}\nmodels: [{{name: m, method: {method}, factors: 1}}]\n");
}
