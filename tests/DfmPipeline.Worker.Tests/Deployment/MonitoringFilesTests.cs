using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DfmPipeline.Storage.Health;
using DfmPipeline.Worker.Monitoring;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Tests.Deployment;

public sealed partial class MonitoringFilesTests
{
    private static readonly string Prometheus = Path.Combine(Repository.Root, "deploy", "prometheus");

    private static IEnumerable<Core.Specs.Setting> Alerts =>
        YamlSettings.Parse(File.ReadAllBytes(Path.Combine(Prometheus, "alerts.yml")), "alerts.yml")["groups"]!.AsList().SelectMany(group => group["rules"]!.AsList());

    private static IEnumerable<string> DashboardQueries => JsonNode.Parse(File.ReadAllText(Path.Combine(Repository.Root, "deploy", "grafana", "dashboard.json")))!["panels"]!
        .AsArray().SelectMany(panel => panel!["targets"]!.AsArray()).Select(target => (string)target!["expr"]!);

    [Fact]
    public async Task Every_metric_and_label_that_the_alerts_and_the_dashboard_name_is_served()
    {
        var now = DateTime.UnixEpoch;
        var pipeline = new PipelineHealth
        {
            Name = "p",
            NextRun = now,
            Vintage = now,
            Models = [new ModelHealth("p", "m", "ok", null, now, 1, 1, "converged")],
            Nowcasts = [new LatestNowcast("p", "m", "t", "2026Q1", 1, 1, 1)],
        };
        var page = new MemoryStream();
        await new ServiceMetrics(new ServiceHealth(now, 1, [], [pipeline]), 0).WriteAsync(page, TestContext.Current.CancellationToken);
        var samples = Encoding.UTF8.GetString(page.ToArray()).Split('\n');

        var uses = Alerts.Select(alert => alert["expr"]!.AsText()).Concat(DashboardQueries).SelectMany(query => MetricUse().Matches(query)).ToList();
        Assert.True(uses.Count > 30);
        foreach (var use in uses)
        {
            var sample = Array.Find(samples, line => line.Split(' ', '{')[0] == use.Groups["metric"].Value);
            Assert.True(sample is not null, $"{use.Value} is not served");
            Assert.All(use.Groups["labels"].Value.Split(", ").Except(["", "instance"]), label => Assert.Contains($"{label}=\"", sample));
        }
    }

    [Fact]
    public void Every_alert_has_a_runbook_entry_and_a_unit_test()
    {
        var entries = File.ReadLines(Path.Combine(Repository.Root, "docs", "runbook.md")).Where(line => line.StartsWith("## ", StringComparison.Ordinal)).Select(line => line[3..]);
        var tests = File.ReadAllText(Path.Combine(Prometheus, "alerts.test.yml"));

        Assert.Equal(entries, Alerts.Select(alert => alert["alert"]!.AsText()));
        Assert.All(Alerts, alert =>
        {
            Assert.Equal($"docs/runbook.md#{alert["alert"]!.AsText().ToLowerInvariant()}", alert["annotations"]!["runbook_url"]!.AsText());
            Assert.Contains($"- alertname: {alert["alert"]!.AsText()}\n", tests);
        });
    }

    [Fact]
    public async Task Promtool_passes_the_alerts_the_configuration_and_the_dashboards_queries()
    {
        var promtool = Tool.OnPath("promtool");
        Assert.SkipWhen(promtool is null, "needs promtool on the PATH");
        using var folder = new TempFolder();
        var queries = JsonSerializer.Serialize(new { groups = new[] { new { name = "panels", rules = DashboardQueries.Select((expr, i) => new { record = $"panel{i}", expr }) } } });
        string[][] checks =
        [
            ["test", "rules", Path.Combine(Prometheus, "alerts.test.yml")],
            ["check", "config", Path.Combine(Prometheus, "prometheus.yml")],
            ["check", "rules", folder.Write("panels.yml", queries)],
        ];

        foreach (var check in checks)
        {
            var result = await Tool.RunAsync(promtool, check);
            Assert.True(result.Exit == 0, result.Out + result.Error);
        }
    }

    [GeneratedRegex(@"(?:by \((?<labels>[a-z, ]+)\) \()?\b(?<metric>(?:dfm|process|dotnet)_\w+)")]
    private static partial Regex MetricUse();
}
