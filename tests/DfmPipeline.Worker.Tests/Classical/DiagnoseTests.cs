using System.Text.Json.Nodes;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Worker.Tests.Classical;

public sealed class DiagnoseTests : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly List<double[]> values = [];
    private readonly string pipeline;

    // Simulated: a and b follow one factor alike, and the others more and more strongly.
    public DiagnoseTests()
    {
        var (random, factor) = (new Random(1), 0.0);
        var rows = Enumerable.Range(0, 120).Select(month =>
        {
            factor = (0.6 * factor) + random.NextDouble() - 0.5;
            values.Add([.. new[] { 1, 1, 2, 3, 4, 5 }.Select(loading => (loading * factor) + random.NextDouble())]);
            return $"{2010 + (month / 12)}-{(month % 12) + 1:00},{string.Join(',', values[^1])}";
        });
        folder.Write("data.csv", string.Join('\n', rows.Prepend("date,a,b,c,d,e,f (1.1)")));
        pipeline = folder.Write("p.yaml", """
            name: p
            sources: [{kind: file, path: data.csv, vintage: 2020-01-15, all: true, transform: lin}]
            targets: [a]
            models:
              - name: tied
                method: em
                restrictions:
                  - loading[c, global] = 0.5
                tests:
                  alike: response[a] = response[b]
              - {name: sparse, method: sparse, penalties: [0.1, 1]}
              - name: torn
                method: em
                restrictions:
                  - loading[a] = 1
                  - loading[a] = 2
            """);
    }

    public void Dispose() => folder.Dispose();

    [Fact]
    public async Task Tables_show_the_criteria_tests_and_intervals()
    {
        var result = await Dfm.RunAsync("diagnose", pipeline);
        Assert.All(["factor_criteria", "tests: alike", "explained_share", "a 2019-12", "loadings, with 95% intervals", "--all or --json"], text => Assert.Contains(text, result.Out, StringComparison.Ordinal));
    }

    [Fact]
    public async Task Flags_ask_for_other_tests_and_a_series_whole_path()
    {
        var json = (await Dfm.RunAsync("diagnose", pipeline, "--json", "--test", "response[a] = response[b]", "--test", "response[a] = response[f (1.1)]", "--series", "d", "--covariance", "non-robust")).Json();

        // Each statistic is about the squared t of the two series' difference on the factor.
        double[] factor = [.. json["factor_values"]!.AsArray().Take(120).Select(one => (double)one!["mean"]!)];
        var squares = new[] { 1, 5 }.Select(other => Math.Pow(Correlation.Pearson(factor, values.Select(row => row[0] - row[other])), 2)).Select(share => 118 * share / (1 - share));
        Assert.Equal(squares, Cells(json, "wald").Select(cell => (double)cell["value"]!), (expected, wald) => Math.Abs(Math.Log(wald / expected)) < 0.5);
        Assert.Equal(120, Cells(json, "residual").Count(cell => ((string)cell["subject"]!).StartsWith("d ", StringComparison.Ordinal)));
        Assert.Equal(0.5, (double)json["loadings"]![2]!["value"]!);
    }

    [Fact]
    public async Task Saved_parameters_give_the_same_diagnostics()
    {
        var saved = Path.Combine(folder.Path, "sparse.json");
        var fit = (await Dfm.RunAsync("fit", pipeline, "--model", "sparse", "--save-params", saved, "--json")).Json();
        var (fresh, loaded) = ((await Dfm.RunAsync("diagnose", pipeline, "--model", "sparse", "--json")).Json(), (await Dfm.RunAsync("diagnose", pipeline, "--model", "sparse", "--params", saved, "--json")).Json());
        Assert.Equal(2, Cells(loaded, "bic").Count());
        Assert.Equal(fresh["diagnostics"]!.ToJsonString(), loaded["diagnostics"]!.ToJsonString());
        Assert.Equal((double)fit["penalty"]!, (double)loaded["penalty"]!);
    }

    [Theory]
    [InlineData("--model", "torn", "p.yaml:16: 'loading[a] = 2' contradicts 'loading[a] = 1'")]
    [InlineData("--test", "loading[z] = 0", "there is no series 'z'")]
    [InlineData("--series", "z", "there is no series 'z'")]
    [InlineData("--covariance", "white", "must be one of hac")]
    public async Task Bad_input_exits_with_two(string flag, string value, string message)
    {
        var result = await Dfm.RunAsync("diagnose", pipeline, flag, value);
        Assert.Equal(2, result.Exit);
        Assert.Contains(message, result.Error, StringComparison.Ordinal);
    }

    private static IEnumerable<JsonNode> Cells(JsonNode json, string statistic) => json["diagnostics"]!.AsArray().OfType<JsonNode>().Where(cell => (string)cell["statistic"]! == statistic);
}
