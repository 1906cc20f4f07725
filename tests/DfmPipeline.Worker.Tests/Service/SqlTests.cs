using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace DfmPipeline.Worker.Tests.Service;

public sealed partial class SqlTests
{
    [Fact]
    public async Task Every_worked_query_gives_rows_to_a_reader()
    {
        await using var site = await Site.CreateAsync(vintages: 20);
        site.WritePipeline("gdp", Site.OneModel.Replace("name: em", "name: default", StringComparison.Ordinal), [.. site.Economy.Monthly, "absent"]);
        await site.RunAsync("gdp");
        var role = $"{site.Database.Name}_reader";
        await Rows.ReadAsync(site.Database.AdminConnectionString, $"create role {role} login password 'secret'");
        Assert.Equal(0, (await site.DfmAsync("migrate", "--reader", role)).Exit);

        var queries = SqlBlock().Matches(await File.ReadAllTextAsync(Path.Combine(Repository.Root, "docs", "queries.md"), Site.Token));

        Assert.True(queries.Count >= 10);
        foreach (var query in queries.Select(match => match.Groups[1].Value))
        {
            Assert.True((await Rows.ReadAsync(site.Database.ConnectionStringFor(role, "secret"), query)).Length > 0, query);
        }
    }

    [Fact]
    public async Task A_query_prints_every_digit_as_a_table_or_as_typed_JSON()
    {
        await using var site = await Site.CreateAsync(vintages: 0);
        const string Query = """select 0.1::float8 + 0.2 as x, 'NaN'::float8 as nan, 1.50 as n, true as yes, null as none, '{"a": [1]}'::jsonb as j, e'a\nb' as text, timestamptz '2020-01-01 01:00+01' as t""";

        var (table, json) = (await site.DfmAsync("sql", Query), await site.DfmAsync("sql", Query, "--json"));

        Assert.EndsWith("""0.30000000000000004  NaN  1.50  t          {"a": [1]}  a\x0ab  2020-01-01 00:00:00+00""", table.Out.TrimEnd(), StringComparison.Ordinal);
        Assert.True(JsonNode.DeepEquals(
            JsonNode.Parse("""[{"x": 0.30000000000000004, "nan": "NaN", "n": 1.50, "yes": true, "none": null, "j": {"a": [1]}, "text": "a\nb", "t": "2020-01-01 00:00:00+00"}]"""),
            json.Json()));
    }

    [Fact]
    public async Task A_wrong_query_is_bad_input()
    {
        await using var site = await Site.CreateAsync(vintages: 0);

        var empty = await site.DfmAsync("sql", "select * from dfm.nowcasts");
        await site.DfmAsync("migrate");
        var misspelt = await site.DfmAsync("sql", "select maen from nowcasts");

        Assert.Equal((2, 2), (empty.Exit, misspelt.Exit));
        Assert.Contains("dfm migrate", empty.Error, StringComparison.Ordinal);
        Assert.Contains("nowcasts.mean", misspelt.Error, StringComparison.Ordinal);
    }

    [GeneratedRegex("```sql\n(.*?)```", RegexOptions.Singleline)]
    private static partial Regex SqlBlock();
}
