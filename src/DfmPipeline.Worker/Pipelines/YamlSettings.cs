using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources;
using DfmPipeline.Sources.Grids;
using YamlDotNet.Core;
using YamlDotNet.Core.Tokens;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>
/// Reads YAML into settings that know their lines. Every scalar stays text, and a key without a value is left without one.
/// It works on the library's tokens, because its parser compiles a regular expression that takes longer than the whole file.
/// </summary>
internal sealed class YamlSettings
{
    private readonly Dictionary<string, Anchored> anchors = [];
    private readonly Scanner scanner;
    private readonly string path;
    private int aliases;
    private int nodes;
    private Token next = new StreamStart();

    private YamlSettings(string text, string path) => (scanner, this.path) = (new Scanner(new StringReader(text)), path);

    private string Place => $"{path}:{next.Start.Line}";

    public static Setting Parse(byte[] bytes, string path)
    {
        var text = Tidy(Encoding.UTF8.GetString(TextDecoder.ToUtf8(bytes, null, out _)), path);
        var reader = new YamlSettings(text, path);
        try
        {
            return reader.Document();
        }
        catch (YamlException fault)
        {
            var hint = text.Split('\n').ElementAtOrDefault((int)fault.Start.Line - 1) is { } faulty && faulty.Contains('*') ? " Put quotes around a value that starts with *." : "";
            throw new InputException($"{path}:{fault.Start.Line}: this is not valid YAML: {fault.Message.TrimEnd('.')}.{hint}", fault);
        }
        catch (Exception fault) when (fault is InvalidOperationException or ArgumentException or FormatException or OverflowException or IndexOutOfRangeException)
        {
            // The scanner fails in these ways on some unclosed brackets and odd escapes.
            throw new InputException($"{path}:{reader.next.Start.Line}: this is not valid YAML: look for a bracket or a quote left open from here on.", fault);
        }
    }

    /// <summary>True for a key with nothing after it, or with null.</summary>
    public static bool IsBlank(Setting setting) => setting is { Text: null, Items: null, Entries: null };

    // Word processors and web pages leave no-break spaces. The scanner reads ahead through brackets, so their depth is bounded first.
    private static string Tidy(string text, string path)
    {
        if (text.Contains('\0'))
        {
            throw new InputException($"{path}: this is not a pipeline file: it is not text.");
        }

        var depth = 0;
        foreach (var mark in text)
        {
            depth = Math.Max(0, depth + (mark is '[' or '{' ? 1 : mark is ']' or '}' ? -1 : 0));
            if (depth > 100 * Limits.Nesting)
            {
                throw Limits.Exceeded(path, Limits.Nesting, "levels of nesting");
            }
        }

        // YAML forbids the tabs that editors put at the start of a line.
        text = !text.Contains('\t') ? text : string.Join('\n', text.Split('\n').Select(line => line[..^line.TrimStart(' ', '\t').Length].Replace("\t", "  ", StringComparison.Ordinal) + line.TrimStart(' ', '\t')));
        return text.Replace('\u00A0', ' ').Replace("\u200B", "", StringComparison.Ordinal).TrimEnd('\u001A');
    }

    private Setting Document()
    {
        Advance();
        while (next is StreamStart or VersionDirective or DocumentStart)
        {
            Advance();
        }

        var root = next is StreamEnd ? throw new InputException($"{path}:1: the pipeline file is empty. 'dfm init' drafts one from your data.") : Node("the pipeline file", null, 0);
        var ended = false;
        while (next is DocumentEnd or DocumentStart)
        {
            ended = Advance();
        }

        return next is StreamEnd ? root
            : throw (ended ? new InputException($"{Place}: a second YAML document starts here. Give each pipeline its own file.") : Unexpected("the end of the file"));
    }

    private Setting Node(string key, string? keyPlace, int depth, bool inBlockMap = false)
    {
        var (node, before) = (new Setting(key, keyPlace ?? Place), nodes);
        if (depth > Limits.Nesting)
        {
            throw Limits.Exceeded(node.Place, Limits.Nesting, "levels of nesting");
        }

        if (next is AnchorAlias alias && Advance())
        {
            var anchored = anchors.GetValueOrDefault(alias.Value.Value) ?? throw node.Error($"the alias *{alias.Value} has no anchor before it. Put quotes around a value that starts with *.");
            Count(anchored.Nodes, node);
            return ++aliases <= Limits.YamlAliases ? anchored.Node with { Key = key, Place = node.Place } : throw Limits.Exceeded(node.Place, Limits.YamlAliases, "aliases");
        }

        string? anchor = null;
        for (; next is Anchor or Tag; Advance())
        {
            anchor = next is Anchor named ? named.Value.Value : anchor;
        }

        Count(1, node);
        node = next switch
        {
            Scalar scalar when Advance() => node with { Text = Text(scalar) },
            BlockSequenceStart when Advance() => node with { Items = BlockItems(key, depth, isIndented: true) },
            BlockEntry when inBlockMap => node with { Items = BlockItems(key, depth, isIndented: false) },
            FlowSequenceStart when Advance() => node with { Items = FlowItems(key, depth) },
            BlockMappingStart when Advance() => node with { Entries = Entries(depth, isFlow: false) },
            FlowMappingStart when Advance() => node with { Entries = Entries(depth, isFlow: true) },
            _ => node,
        };
        if (anchor is not null)
        {
            anchors[anchor] = new Anchored(node, nodes - before);
        }

        return node;
    }

    private static string? Text(Scalar scalar) => scalar switch
    {
        { Style: ScalarStyle.Plain, Value: "" or "~" or "null" or "Null" or "NULL" } => null,
        { Style: ScalarStyle.Plain, Value: ['“' or '‘', .. var curled, '”' or '’'] } => curled,
        _ => scalar.Value == "\t" ? scalar.Value : scalar.Value.Trim(),
    };

    // A list may stand at the indent of its key, and then has no tokens around it.
    private List<Setting> BlockItems(string key, int depth, bool isIndented)
    {
        var items = new List<Setting>();
        while (next is BlockEntry && Advance())
        {
            items.Add(Node(key, null, depth + 1));
        }

        return !isIndented || (next is BlockEnd && Advance()) ? items.FindAll(item => !IsBlank(item)) : throw Unexpected("'-' at this indent");
    }

    private List<Setting> FlowItems(string key, int depth)
    {
        var items = new List<Setting>();
        do
        {
            items.Add(next is Key ? new Setting(key, Place) { Entries = [Entry(depth + 1, isFlow: true)] } : Node(key, null, depth + 1));
        }
        while (next is FlowEntry && Advance());

        return next is FlowSequenceEnd && Advance() ? items.FindAll(item => !IsBlank(item)) : throw Unexpected("',' or ']'");
    }

    private List<Setting> Entries(int depth, bool isFlow)
    {
        var (entries, merged, keys) = (new List<Setting>(), new List<Setting>(), new HashSet<string>());
        while (isFlow ? next is Key or Scalar : next is Key)
        {
            var entry = Entry(depth, isFlow);
            if (entry.Key == "<<")
            {
                merged.AddRange(entry.AsList().SelectMany(map => map.AsMap()));
            }
            else
            {
                entries.Add(keys.Add(entry.Key) ? entry : throw entry.Error($"the key '{entry.Key}' is given twice."));
            }

            if (isFlow && !(next is FlowEntry && Advance()))
            {
                break;
            }
        }

        entries.AddRange(merged.FindAll(entry => keys.Add(entry.Key)));
        return (isFlow ? next is FlowMappingEnd : next is BlockEnd) && Advance() ? entries : throw Unexpected(isFlow ? "',' or '}'" : "a key at this indent");
    }

    private Setting Entry(int depth, bool isFlow)
    {
        _ = next is Key && Advance();
        var key = Node("key", null, depth + 1);
        var name = key.Text ?? throw key.Error("a key must be a word.");
        return next is Value && Advance() ? Node(name, key.Place, depth + 1, inBlockMap: !isFlow) : new Setting(name, key.Place);
    }

    // Always true, so that taking a token can be part of the test for it.
    private bool Advance()
    {
        next = scanner.MoveNext() ? scanner.Current! : new StreamEnd(next.End, next.End);
        return next is Error error ? throw new InputException($"{Place}: this is not valid YAML: {error.Value.TrimEnd('.')}.") : true;
    }

    private InputException Unexpected(string expected) => new($"{Place}: this is not valid YAML: {expected} was expected. Check the indent, and the brackets and quotes before it.");

    // An alias counts as all that it stands for, so a few lines cannot unfold into millions.
    private void Count(int added, Setting at) =>
        nodes = nodes + added <= Limits.YamlNodes ? nodes + added : throw Limits.Exceeded(at.Place, Limits.YamlNodes, "values, with aliases expanded");

    private sealed record Anchored(Setting Node, int Nodes);
}
