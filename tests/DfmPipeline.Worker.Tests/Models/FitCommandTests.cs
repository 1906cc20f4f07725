using System.Diagnostics;
using System.Text.Json.Nodes;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Commands.Models;

namespace DfmPipeline.Worker.Tests.Models;

public sealed class FitCommandTests : IDisposable
{
    private readonly ModelFolder folder = new();

    private static CancellationToken Token => TestContext.Current.CancellationToken;

    private string Saved => Path.Combine(folder.Files.Path, "saved.json");

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData("em")]
    [InlineData("default")]
    [InlineData("bridge")]
    [InlineData("ar")]
    [InlineData("blend")]
    public async Task Saved_parameters_give_the_same_nowcasts(string model)
    {
        var fitted = (await folder.RunAsync("fit", model, "--save-params", Saved, "--json")).Json();
        var loaded = (await folder.RunAsync("fit", model, "--params", Saved, "--json")).Json();

        Assert.Equal("fixed", (string?)loaded["stop_reason"]);
        AssertSameNowcasts(fitted, loaded, 1e-10);
    }

    [Theory]
    [InlineData("format", "2", "'format' is not one this program reads")]
    [InlineData("method", "\"magic\"", "unknown method")]
    [InlineData("blocks", "null", "have no 'blocks'")]
    [InlineData("series", "3", "'series' must be a list")]
    [InlineData("series.1.variance", "-1", "series[1].variance")]
    [InlineData("series.1.scale", "0", "series[1].scale")]
    [InlineData("series.1.mean", "\"high\"", "series[1].mean")]
    [InlineData("series.1.ar", "1.5", "series[1].ar")]
    [InlineData("series.1.id", "\"m0\"", "series")]
    [InlineData("series.1.loadings.global", "[1]", "series[1].loadings")]
    [InlineData("series.5.id", "\"other\"", "no parameters for the target 'gdp'")]
    [InlineData("blocks.0.transition", "[[1.2, 0], [0, 0]]", "blocks[0]")]
    [InlineData("blocks.0.covariance", "[[1, 2], [2, 1]]", "blocks[0]")]
    public async Task A_faulty_parameter_is_named(string place, string value, string message)
    {
        _ = (await folder.RunAsync("fit", "em", "--save-params", Saved, "--json")).Json();
        var (file, path) = (JsonNode.Parse(await File.ReadAllTextAsync(Saved, Token))!, place.Split('.'));
        path[..^1].Aggregate(file, (node, key) => (int.TryParse(key, out var index) ? node[index] : node[key])!)[path[^1]] = JsonNode.Parse(value);

        var result = await folder.RunAsync("fit", "em", "--params", folder.Files.Write("faulty.json", file.ToJsonString()));

        AssertRefused(result, "faulty.json", message);
    }

    [Theory]
    [InlineData("", "not valid JSON")]
    [InlineData("{\n\"format\": 1,\n oops", "faulty.json:3")]
    [InlineData("[1]", "a JSON object")]
    [InlineData(null, "no such file")]
    public async Task A_file_that_holds_no_parameters_is_refused(string? text, string message) => AssertRefused(
        await folder.RunAsync("fit", "em", "--params", text is null ? Path.Combine(folder.Files.Path, "faulty.json") : folder.Files.Write("faulty.json", text)), "faulty.json", message);

    [Theory]
    [InlineData("em")]
    [InlineData("default")]
    [InlineData("blend")]
    public async Task An_assumed_value_moves_the_nowcast_by_its_weight_times_the_surprise(string model)
    {
        var run = await LocalModel.LoadAsync(folder.Pipeline, model, null, new Terminal(TextWriter.Null, TextWriter.Null), Token);
        var plain = Step.Run(run.InputAt(null), Token);
        var nowcast = plain.Nowcasts[0];
        var next = plain.Upcoming.Single(one => one.Series == "m0" && one.Period == nowcast.Period);
        var level = plain.State.Data.ValueOf("m0", next.SeriesPeriod.Add(-1)) * 1.015;

        var assumed = (await folder.RunAsync("fit", model, "--assume", $"m0:{next.SeriesPeriod}=1.5", "--json")).Json();
        var asLevel = (await folder.RunAsync("fit", model, "--assume-level", FormattableString.Invariant($"m0:{next.SeriesPeriod}={level}"), "--json")).Json();

        Assert.True(next.Weight > 0.01);
        Assert.Equal(next.Weight * (1.5 - next.Expected), assumed.Rows("nowcasts")[0].Number("mean") - nowcast.Forecast.Mean, 1e-9);
        Assert.Equal("m0", (string?)Assert.Single(assumed.Rows("news")[0].Rows("impacts"))["series"]);
        AssertSameNowcasts(assumed, asLevel, 1e-9);
    }

    [Fact]
    public async Task Assumptions_build_on_each_other_in_any_order()
    {
        var fit = (await folder.RunAsync("fit", "em", "--assume", "m0:2022-03=-1", "--assume", "m0:2022-02=2", "--json")).Json();

        Assert.Equal([2, -1], fit.Rows("news")[0].Rows("impacts").Select(impact => Math.Round(impact.Number("actual"), 9)));
    }

    [Theory]
    [InlineData("m0=1", "write SERIES:PERIOD=VALUE")]
    [InlineData("m0:2022-02=1,5", "write SERIES:PERIOD=VALUE")]
    [InlineData("gpd:2022Q1=1", "Did you mean 'gdp'")]
    [InlineData("gdp:2022-03=1", "such as 2022Q1")]
    [InlineData("m0:2022-04=1", "m0 ends in 2022-01")]
    [InlineData("m0:2031-01=1", "too far")]
    [InlineData("m0:2022-02=100", "Use --assume-level")]
    public async Task A_faulty_assumption_is_refused(string assumption, string message) =>
        AssertRefused(await folder.RunAsync("fit", "em", "--assume", assumption), message);

    [Fact]
    public async Task Days_out_of_order_or_before_the_data_are_refused()
    {
        AssertRefused(await folder.RunAsync("news", "em", "--from", "2022-03-01", "--to", "2022-02-20"), "is after --to");
        AssertRefused(await folder.RunAsync("fit", "em", "--as-of", "2022-02-14"), "no data as of 2022-02-14");
    }

    [Fact]
    public async Task A_processor_without_vector_instructions_gives_the_same_nowcasts()
    {
        var start = new ProcessStartInfo("dotnet", [Path.Combine(AppContext.BaseDirectory, "dfm.dll"), "fit", folder.Pipeline, "--model", "default", "--json"])
        {
            RedirectStandardOutput = true,
            Environment = { ["DOTNET_EnableHWIntrinsic"] = "0" },
        };
        using var process = Process.Start(start)!;
        var output = await process.StandardOutput.ReadToEndAsync(Token);
        await process.WaitForExitAsync(Token);

        Assert.Equal(0, process.ExitCode);
        AssertSameNowcasts((await folder.RunAsync("fit", "default", "--json")).Json(), JsonNode.Parse(output)!, 1e-6);
    }

    private static void AssertSameNowcasts(JsonNode expected, JsonNode actual, double tolerance)
    {
        Assert.Equal(["2022Q1", "2022Q2"], actual.Rows("nowcasts").Select(nowcast => (string)nowcast["period"]!));
        foreach (var (one, other) in expected.Rows("nowcasts").Zip(actual.Rows("nowcasts")))
        {
            Assert.All(["mean", "std_dev", "level", "p05", "p84"], key => Assert.Equal(one.Number(key), other.Number(key), tolerance));
        }
    }

    private static void AssertRefused(CommandResult result, params string[] words)
    {
        Assert.Equal((2, ""), (result.Exit, result.Out));
        Assert.All(words, word => Assert.Contains(word, result.Error, StringComparison.Ordinal));
    }
}
