using System.Globalization;
using DfmPipeline.Worker.Tests.Service;

namespace DfmPipeline.Worker.Tests.Bayesian;

public sealed class BayesianCommandTests
{
    private const string Models = $$"""
        [{name: variational, method: variational, prior: auto, refit: quarterly}, {name: gibbs, method: gibbs, draws: 100, keep: 40, refit: quarterly}, {name: em, {{Site.Textbook}}}]
        """;

    [Fact]
    public async Task The_service_publishes_both_methods_and_carries_on_from_their_stored_fits()
    {
        await using var site = await Site.CreateAsync(vintages: 6, Models);
        await site.RunAsync();
        site.Deliver(6, 11);
        await site.RunAsync();

        await site.AssertNewsAddUpAsync();
        Assert.Equal(["gibbs f", "gibbs f", "variational f", "variational t"], await site.RowsAsync("select method, warm_start from dfm.fits where method <> 'em' order by method, vintage"));
        Assert.Equal(["gibbs 2016-04-03", "variational 2016-04-03"], await site.RowsAsync("select distinct model, vintage::date from dfm.news where kind = 'reestimation' and model <> 'em' order by 1"));
        Assert.Equal("t", await site.ValueAsync("select bool_and(p05 < p16 and p16 < p50 and p50 < p84 and p84 < p95) from dfm.nowcasts"));
        Assert.Equal(["gibbs"], await site.RowsAsync("select distinct model from dfm.diagnostics where statistic = 'r_hat'"));
    }

    [Theory]
    [InlineData("variational")]
    [InlineData("gibbs")]
    public async Task Draws_centre_on_the_nowcast(string model)
    {
        await using var site = await Site.CreateAsync(vintages: 1, Models);
        var nowcast = (await Dfm.RunAsync("fit", site.PipelinePath(), "--model", model, "--json")).Json()["nowcasts"]![0]!;
        var lines = (await Dfm.RunAsync("draws", site.PipelinePath(), "--model", model, "--count", "2500")).Out.Split('\n');
        double[] values = [.. lines.Where(line => line.Contains($",nowcast,gdp,{nowcast["period"]},", StringComparison.Ordinal)).Select(line => double.Parse(line.Split(',')[4], CultureInfo.InvariantCulture))];

        Assert.Equal(("draw,kind,name,period,value", 2500), (lines[0], values.Length));
        Assert.Equal((double)nowcast["mean"]!, values.Average(), 0.08 * (double)nowcast["std_dev"]!);
        var posterior = await Dfm.RunAsync("draws", site.PipelinePath(), "--model", model, "--count", "1", "--posterior");
        Assert.Equal(["kind", "nowcast", "loading", "error_variance", "transition", "factor"], posterior.Out.TrimEnd().Split('\n').Select(line => line.Split(',')[1]).Distinct());

        var refused = await Dfm.RunAsync("draws", site.PipelinePath(), "--model", "em");
        Assert.Equal((2, ""), (refused.Exit, refused.Out));
        Assert.Contains("gives no posterior", refused.Error, StringComparison.Ordinal);
    }

    // On this vintage the ascent rests on a saddle 178 below the maximum.
    [Fact]
    public async Task A_cold_fit_climbs_past_a_saddle()
    {
        using var folder = new TempFolder();
        var path = folder.Write("us.yaml", $$"""
            name: us
            sources: [{kind: file, path: '{{Repository.Shared("data/us/releases.csv")}}'}]
            series: '{{Repository.Shared("workloads/us-realtime-series.csv")}}'
            start: 2000-01
            targets: [GDPC1]
            models: [{name: v, method: variational, factors: {global: 1, soft: 1, real: 1, labor: 1} }]
            """);

        Assert.Equal(-7868.9, (double)(await Dfm.RunAsync("fit", path, "--as-of", "2019-11-01", "--json")).Json()["elbo"]!, 0.5);
    }

    [Fact]
    public async Task The_methods_agree_on_uk_inflation_with_their_defaults()
    {
        var path = Repository.Shared("workloads/uk-inflation.yaml");
        var (variational, gibbs) = ((await Dfm.RunAsync("fit", path, "--model", "variational", "--json")).Json(), (await Dfm.RunAsync("fit", path, "--model", "gibbs", "--json")).Json());
        var stdDev = (double)gibbs["nowcasts"]![0]!["std_dev"]!;

        Assert.Equal((double)gibbs["nowcasts"]![0]!["mean"]!, (double)variational["nowcasts"]![0]!["mean"]!, 0.01 * stdDev);
        Assert.Equal(stdDev, (double)variational["nowcasts"]![0]!["std_dev"]!, 0.01 * stdDev);
        Assert.True((double)variational["elbo"]! < (double)variational["log_likelihood"]!);
        Assert.InRange((double)gibbs["r_hat"]!, 0.99, 1.02);
    }
}
