using System.Text.Json.Nodes;

namespace DfmPipeline.Worker.Tests.Classical;

/// <summary>Against the R package sparseDFM 1.0 on its own data.</summary>
public sealed class SparseDfmReferenceTests
{
    [Theory]
    [InlineData("uk-inflation", 5.0 / 99)]
    [InlineData("uk-exports", 0.6 / 14)]
    public async Task The_factor_count_penalty_and_pattern_are_near_the_packages(string workload, double gridStep)
    {
        var theirs = Reference(workload);
        var ours = (await Dfm.RunAsync("diagnose", Repository.Shared($"workloads/{workload}.yaml"), "--model", "sparse", "--json")).Json();
        static double Nonzero(JsonNode fit) => fit["nonzero_loadings"]!.AsArray().Sum(count => (int)count!);
        Assert.Equal($"{theirs["factors_by_ic2"]}", (string)ours["diagnostics"]!.AsArray().Where(cell => (string)cell!["statistic"]! == "ic2").MinBy(cell => (double)cell!["value"]!)!["subject"]!);
        Assert.Equal(Math.Log10((double)theirs["sparse"]!["penalty"]!), Math.Log10((double)ours["penalty"]!), 2.01 * gridStep);
        Assert.Equal(1, Nonzero(ours) / Nonzero(theirs["sparse"]!), 0.15);
        Assert.All(Distances(ours, theirs["sparse"]!), distance => Assert.InRange(distance, 0, 0.03));
    }

    [Fact]
    public async Task Two_step_levels_are_within_one_per_cent()
    {
        var ours = (await Dfm.RunAsync("fit", Repository.Shared("workloads/uk-exports.yaml"), "--model", "two-step", "--json")).Json();
        Assert.Equal(18, Distances(ours, Reference("uk-exports")["two_step"]!).Count(distance => distance < 0.01));
    }

    private static JsonNode Reference(string workload) => JsonNode.Parse(File.ReadAllText(Repository.Shared("reference/sparsedfm.json")))![workload]!;

    private static IEnumerable<double> Distances(JsonNode ours, JsonNode theirs) =>
        from nowcast in ours["nowcasts"]!.AsArray()
        let level = theirs["levels"]?[(string)nowcast!["period"]!]?[(string)nowcast["target"]!]
        where level is not null
        select Math.Abs(((double)nowcast["level"]! / (double)level) - 1);
}
