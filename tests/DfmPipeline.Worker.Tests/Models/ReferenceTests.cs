using System.Text.Json.Nodes;

namespace DfmPipeline.Worker.Tests.Models;

/// <summary>Real data against the results of statsmodels.</summary>
public sealed class ReferenceTests
{
    [Theory]
    [InlineData("nyfed", "nyfed", "2016-12-23")]
    [InlineData("nyfed-gaps", "nyfed", null)]
    [InlineData("fred-md", "fred-md", "2020-06-30")]
    [InlineData("uk-exports", "uk-exports", null)]
    public async Task A_fit_with_fixed_parameters_matches(string workload, string parameters, string? asOf)
    {
        var expected = Reference(asOf is null ? $"{workload}.fit" : $"{workload}.fit.{asOf}");
        var actual = await RunAsync("fit", workload, ["--params", Repository.Shared($"reference/{parameters}.params.json"), .. asOf is null ? [] : new[] { "--as-of", asOf }]);

        Assert.Equal((string?)expected["vintage"], (string?)actual["vintage"]);
        Assert.Equal(1, actual.Number("log_likelihood") / expected.Number("log_likelihood"), 1e-8);
        Assert.Equal(expected.Rows("nowcasts").Count, actual.Rows("nowcasts").Count);
        Assert.All(expected.Rows("nowcasts"), nowcast => Match(nowcast, actual.Rows("nowcasts"), ["target", "period"], ["mean", "std_dev"]));
    }

    [Theory]
    [InlineData("nyfed", "2016-09-30", "2016-11-17")]
    [InlineData("nyfed", "2016-12-16", "2016-12-23")]
    [InlineData("fred-md", "2020-05-31", "2020-06-30")]
    public async Task News_with_fixed_parameters_matches(string workload, string from, string to)
    {
        var expected = Reference($"{workload}.news.{from}.{to}").Rows("news");
        var actual = await RunAsync("news", workload, ["--params", Repository.Shared($"reference/{workload}.params.json"), "--from", from, "--to", to]);

        Assert.NotEmpty(expected);
        Assert.All(expected, news =>
        {
            var impacts = Match(news, actual.Rows("news"), ["target", "period"], ["old", "new", "revisions"]).Rows("impacts").ToLookup(impact => (string)impact["kind"]!);
            Assert.Empty(impacts["reestimation"]);
            Assert.Equal(news.Rows("impacts").Count, impacts["release"].Count());
            Assert.All(news.Rows("impacts"), impact => Match(impact, impacts["release"], ["series", "series_period"], ["actual", "expected", "weight", "impact"]));
        });
    }

    [Fact]
    public async Task A_cold_fit_ends_above_that_of_statsmodels()
    {
        var fit = await RunAsync("fit", "nyfed", ["--as-of", "2016-12-23"]);

        Assert.Equal("converged", (string?)fit["stop_reason"]);
        Assert.InRange(fit.Number("log_likelihood"), -5466.58, -5000);
    }

    private static JsonNode Reference(string name) => JsonNode.Parse(File.ReadAllText(Repository.Shared($"reference/{name}.json")))!;

    private static async Task<JsonNode> RunAsync(string command, string workload, string[] args) =>
        (await Dfm.RunAsync([command, Repository.Shared($"workloads/{workload}.yaml"), "--model", "textbook", "--json", .. args])).Json();

    private static JsonNode Match(JsonNode expected, IEnumerable<JsonNode> rows, string[] keys, string[] numbers)
    {
        var found = Assert.Single(rows, row => keys.All(key => (string?)row[key] == (string?)expected[key]));
        Assert.All(numbers, key => Assert.Equal(expected.Number(key), found.Number(key), 1e-6));
        return found;
    }
}
