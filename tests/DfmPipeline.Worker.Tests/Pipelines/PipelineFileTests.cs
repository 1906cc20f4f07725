using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Tests.Pipelines;

public sealed class PipelineFileTests : IDisposable
{
    private const string Sound = """
        name: gdp
        schedule: "30 8 * * MON-FRI"
        time_zone: Europe/London
        sources:
          - {kind: folder, path: data}
        series:
          - {id: GDP, frequency: quarterly, transform: pca, lag: 1, blocks: global real}
          - {id: claims, frequency: weekly, transform: log, aggregation: sum, aliases: [ICSA]}
        start: 2000-01
        targets: &targets [GDP]
        models:
          - &base {name: one, method: em, factors: {global: 1, real: 1}}
          - {<<: *base, name: two, unpenalized: *targets}
        """;

    private readonly TempFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void Every_key_is_read_with_anchors_and_merges()
    {
        var pipeline = Load(Sound);
        Assert.Equal(("gdp", "30 8 * * MON-FRI", "Europe/London", "2000-01"), (pipeline.Name, pipeline.Schedule, pipeline.TimeZone.Id, pipeline.Spec.Start.ToString()));
        Assert.Equal(["global", "real"], pipeline.Spec.Series[0].Blocks);
        Assert.Equal((Frequency.Weekly, Transform.Log, Aggregation.Sum, "ICSA"), pipeline.Spec.Series[1] is var claims ? (claims.Frequency, claims.Transform, claims.Aggregation, claims.Aliases.Single()) : default);
        Assert.Equal("{factors:{global:1,real:1},method:em,name:two,unpenalized:[GDP]}", pipeline.Model("two").Settings.Canonical());
        Assert.EndsWith("p.yaml:13", pipeline.Model("two").Settings["unpenalized"]!.Place);
    }

    [Theory]
    [InlineData("a:\n- 1\n- b: 2\n  c: [3]\nd: 4", "{a:[1,{b:2,c:[3]}],d:4}")]
    [InlineData("%YAML 1.2\n---\na: &x\n  - - 1 # note\n    - 2\n  -\nb: *x\n...\n", "{a:[[1,2]],b:[[1,2]]}")]
    [InlineData("{\"a\":1, b, c: [x: 1, 'y z', ],\n d: !!str 2,}", "{a:1,b:,c:[{x:1},y z],d:2}")]
    [InlineData("a: >\n  one\n  two\n? b\n: \"\\u00e9: #\"\nc:\nd: {}", "{a:one two,b:é: #,c:,d:{}}")]
    public void Yaml_is_read_in_each_of_its_styles(string yaml, string expected) => Assert.Equal(expected, YamlSettings.Parse(Encoding.UTF8.GetBytes(yaml), "p").Canonical());

    [Theory]
    [InlineData("a:\n    b: 1\n  c: 2", "p:3: this is not valid YAML")]
    [InlineData("a:\n  - 1\n  b: 2", "p:3: this is not valid YAML")]
    [InlineData("a: [1] 2", "p:1: this is not valid YAML")]
    [InlineData("a: {b: 1 c: 2}", "p:1: this is not valid YAML")]
    [InlineData("a: 1\n---\nb: 2", "p:3: a second YAML document")]
    [InlineData("# nothing", "p:1: the pipeline file is empty")]
    public void Broken_yaml_is_refused_at_its_line(string yaml, string expected) =>
        Assert.StartsWith(expected, Assert.Throws<InputException>(() => YamlSettings.Parse(Encoding.UTF8.GetBytes(yaml), "p")).Message);

    [Fact]
    public void Defaults_are_hourly_utc_and_one_recommended_model()
    {
        var pipeline = Load("sources: [{kind: file, path: d.csv, all: true, transform: pch}]\ntargets: GDP\nstart:\n");
        Assert.Equal(("p", "0 * * * *", TimeZoneInfo.Utc, "default", "default"), (pipeline.Name, pipeline.Schedule, pipeline.TimeZone, pipeline.Model(null).Name, pipeline.Model(null).Method));
    }

    [Fact]
    public void A_file_as_people_save_it_reads_the_same()
    {
        var typed = Sound.Replace("time_zone: Europe/London", "Time-Zone:\u00A0europe/london ").Replace("  - ", "\t- ").Replace("quarterly", "Q")
            .Replace("transform: pca", "Transform: PCA").Replace("global real", "GLOBAL Real").Replace("[GDP]", "[gdp]").Replace("2000-01", "Jan 2000").ReplaceLineEndings("\r\n");
        var path = folder.Write("typed.yaml", "");
        File.WriteAllText(path, typed, Encoding.Unicode);
        static string Summary(Pipeline p) => $"{p.TimeZone.Id} {p.Spec.Start} {p.Spec.Targets[0]} {p.Spec.Series[0].Frequency} {p.Spec.Series[0].Transform} {string.Join(' ', p.Spec.Series[0].Blocks)}";
        Assert.Equal(Summary(Load(Sound)), Summary(PipelineFile.Load(path)));
    }

    [Theory]
    [InlineData("schedule:", "shedule:", "2: unknown key 'shedule'. Did you mean 'schedule'?")]
    [InlineData("30 8 * * MON-FRI", "0 30 8 * * ?", "2: 'schedule' must be a cron expression of five fields")]
    [InlineData("30 8 * * MON-FRI", "61 * * * *", "2: 'schedule' is not a valid")]
    [InlineData("30 8 * * MON-FRI", "0 0 30 2 *", "2: 'schedule'")]
    [InlineData("\"30 8 * * MON-FRI\"", "*/5 * * * *", "quotes")]
    [InlineData("Europe/London", "Europe/Londn", "3: 'time_zone' must be a name")]
    [InlineData("kind: folder", "kind: ftp", "5: 'kind' must be one of")]
    [InlineData("kind: folder", "knid: folder", "5: unknown key 'knid'. Did you mean 'kind'?")]
    [InlineData("path: data", "pth: data", "5: unknown key 'pth'. Did you mean 'path'?")]
    [InlineData(", path: data", "", "5: a source of kind folder needs 'path'")]
    [InlineData("path: data", "path: data, all: true", "5: 'all: true' needs a 'transform'")]
    [InlineData("path: data", "path: data, vintage: yesterday", "5: 'vintage' must be a day")]
    [InlineData("path: data", "path: data, unit_column: land", "10: a panel has no 'targets'")]
    [InlineData("transform: pca", "transform: growth", "7: 'transform' must be one of lin, log")]
    [InlineData("frequency: quarterly, ", "", "7: the series GDP needs a 'frequency'")]
    [InlineData("lag: 1", "lag: 1.5", "7: 'lag' must be a whole number")]
    [InlineData("lag: 1", "unfinished: skip", "7: 'unfinished' is for weekly and daily")]
    [InlineData("[ICSA]", "[GDP]", "8: duplicate series: 'GDP'")]
    [InlineData("start: 2000-01", "start: 2000-13", "9: 'start' must be a period")]
    [InlineData("start: 2000-01", "name: again", "9: the key 'name' is given twice")]
    [InlineData("[GDP]", "[GPD]", "10: the target 'GPD' is not among the series. Did you mean 'GDP'?")]
    [InlineData("name: two", "name: one", "13: duplicate model: 'one'")]
    [InlineData("real: 1}}", "real: 1}", "not valid YAML")]
    public void A_fault_is_named_with_its_line(string from, string to, string expected)
    {
        var message = Fault(Sound.Replace(from, to));
        Assert.Contains("p.yaml:", message);
        Assert.Contains(expected, message);
    }

    [Fact]
    public void Series_and_coordinates_come_from_tables_beside_the_file()
    {
        folder.Write("s.csv", "\uFEFFOur series\n\n ID ;Frequency;Transform;Lag;Remarks;Aliases\nGDP;Quarterly;pca;NA;checked;GDP 2010|BIP\nSource: the desk\n");
        folder.Write("xy.csv", "unit;x\nChad;1,5\n");
        var pipeline = Load("sources: [{kind: folder, path: data}]\nseries: s.csv\ntargets: [GDP]\nmodels: [{name: m, coordinates: xy.csv}]\n");
        Assert.Equal(["GDP 2010", "BIP"], Assert.Single(pipeline.Spec.Series).Aliases);
        Assert.Equal("[[unit,x],[Chad,1.5]]", pipeline.Model(null).Settings["coordinates"]!.Canonical());
        Assert.EndsWith("xy.csv:2", pipeline.Model(null).Settings["coordinates"]!.Items![1].Place);
        Assert.Equal(["p.yaml", "s.csv", "xy.csv"], pipeline.Files.Select(Path.GetFileName).Order());
    }

    [Theory]
    [InlineData("id,frequency,transform\nGDP,quarterly,pca\nIP,hourly,pch\n", "s.csv:3: 'frequency' must be one of")]
    [InlineData("id,frequency,transform,blcoks\nGDP,quarterly,pca,a\n", "s.csv:1: unknown key 'blcoks'. Did you mean 'blocks'?")]
    [InlineData("id,frequency\nGDP,quarterly\n", "s.csv:1: the table of series has no column 'transform'")]
    public void A_fault_in_the_table_of_series_names_its_line(string table, string expected)
    {
        folder.Write("s.csv", table);
        Assert.Contains(expected, Fault("sources: [{kind: folder, path: data}]\nseries: s.csv\ntargets: [GDP]\n"));
    }

    [Fact]
    public void Two_sources_on_one_file_get_keys_of_their_own() =>
        Assert.Equal(3, Load(Sound.Replace("  - {kind: folder, path: data}", string.Join('\n', "abc".Select(sheet => $"  - {{kind: file, path: d.xlsx, sheet: {sheet}}}")))).Sources.DistinctBy(source => source.Key).Count());

    [Fact]
    public void Runaway_yaml_is_refused()
    {
        Assert.Contains("aliases expanded", Fault($"a0: &a0 [x, x]\n{string.Concat(Enumerable.Range(1, 40).Select(i => $"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n"))}"));
        Assert.Contains("1,000 aliases", Fault($"a: &a x\nb: [{string.Join(", ", Enumerable.Repeat("*a", 1001))}]"));
        Assert.Contains("nesting", Fault($"a: {new string('[', 100_000)}"));
        Assert.Contains("nesting", Fault(string.Concat(Enumerable.Repeat("- ", 100_000))));
        Assert.Contains("no anchor", Fault("a: &a [*a]"));
    }

    [Fact]
    public void A_mutated_file_is_a_pipeline_or_an_error_that_names_it()
    {
        string[] tokens = [":", ": ", "- ", "\n", "\t", "{", "}", "[", "]", ",", "\"", "'", "*", "&", "!", "? ", "|", "#", "%", "---", "\\U", "~", "é", "<<", "-1", "99999999999"];
        var (random, path, loaded) = (new Random(1), folder.Write("p.yaml", ""), 0);
        var rounds = int.TryParse(Environment.GetEnvironmentVariable("DFM_FUZZ_ROUNDS"), out var asked) ? asked : 1000;
        for (var round = 0; round < rounds; round++)
        {
            File.WriteAllBytes(path, Mutations.Of(Encoding.UTF8.GetBytes(Sound), tokens, random));
            var fault = Record.Exception(() => loaded += PipelineFile.Load(path).Sources.Count);
            Assert.True(fault is null || (fault is InputException && fault.Message.StartsWith(path, StringComparison.Ordinal)), $"{File.ReadAllText(path)}\n{fault}");
        }

        Assert.InRange(loaded, 1, rounds - 1);
    }

    private Pipeline Load(string yaml) => PipelineFile.Load(folder.Write("p.yaml", yaml));

    private string Fault(string yaml) => Assert.Throws<InputException>(() => Load(yaml)).Message;
}
