using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources;
using DfmPipeline.Sources.Grids;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>Reads YAML into settings that know their lines. Every scalar stays text, and a key without a value is left without one.</summary>
internal sealed class YamlSettings
{
    private readonly Dictionary<string, Anchored> anchors = [];
    private readonly Parser parser;
    private readonly string path;
    private int aliases;
    private int nodes;
    private long line = 1;

    private YamlSettings(string text, string path) => (parser, this.path) = (new Parser(new StringReader(text)), path);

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
            throw new InputException($"{path}:{reader.line}: this is not valid YAML: look for a bracket or a quote left open from here on.", fault);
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
        foreach (var next in text)
        {
            depth = Math.Max(0, depth + (next is '[' or '{' ? 1 : next is ']' or '}' ? -1 : 0));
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
        parser.Consume<StreamStart>();
        if (!parser.TryConsume<DocumentStart>(out _))
        {
            throw new InputException($"{path}:1: the pipeline file is empty. 'dfm init' drafts one from your data.");
        }

        var root = Node("the pipeline file", null, 0);
        parser.Consume<DocumentEnd>();
        return parser.TryConsume<DocumentStart>(out var second) && !IsBlank(Node("", null, 0))
            ? throw new InputException($"{path}:{second.Start.Line}: a second YAML document starts here. Give each pipeline its own file.")
            : root;
    }

    private Setting Node(string key, string? keyPlace, int depth)
    {
        var start = parser.Consume<ParsingEvent>();
        line = start.Start.Line;
        var (node, before) = (new Setting(key, keyPlace ?? $"{path}:{line}"), nodes);
        if (depth > Limits.Nesting)
        {
            throw Limits.Exceeded(node.Place, Limits.Nesting, "levels of nesting");
        }

        if (start is AnchorAlias alias)
        {
            var anchored = anchors.GetValueOrDefault(alias.Value.Value) ?? throw node.Error($"the alias *{alias.Value} has no anchor before it. Put quotes around a value that starts with *.");
            Count(anchored.Nodes, node);
            return ++aliases <= Limits.YamlAliases ? anchored.Node with { Key = key, Place = node.Place } : throw Limits.Exceeded(node.Place, Limits.YamlAliases, "aliases");
        }

        Count(1, node);
        node = start switch
        {
            Scalar { Style: ScalarStyle.Plain, Value: "" or "~" or "null" or "Null" or "NULL" } => node,
            Scalar { Style: ScalarStyle.Plain, Value: ['“' or '‘', .. var curled, '”' or '’'] } => node with { Text = curled },
            Scalar scalar => node with { Text = scalar.Value == "\t" ? scalar.Value : scalar.Value.Trim() },
            SequenceStart => node with { Items = Items(key, depth) },
            _ => node with { Entries = Entries(depth) },
        };
        if (start is NodeEvent { Anchor.IsEmpty: false } named)
        {
            anchors[named.Anchor.Value] = new Anchored(node, nodes - before);
        }

        return node;
    }

    private List<Setting> Items(string key, int depth)
    {
        var items = new List<Setting>();
        while (!parser.TryConsume<SequenceEnd>(out _))
        {
            items.Add(Node(key, null, depth + 1));
        }

        items.RemoveAll(IsBlank);
        return items;
    }

    private List<Setting> Entries(int depth)
    {
        var (entries, merged, keys) = (new List<Setting>(), new List<Setting>(), new HashSet<string>());
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            var key = Node("key", null, depth + 1);
            var entry = Node(key.Text ?? throw key.Error("a key must be a word."), key.Place, depth + 1);
            if (entry.Key == "<<")
            {
                merged.AddRange(entry.AsList().SelectMany(map => map.AsMap()));
            }
            else
            {
                entries.Add(keys.Add(entry.Key) ? entry : throw entry.Error($"the key '{entry.Key}' is given twice."));
            }
        }

        entries.AddRange(merged.Where(entry => keys.Add(entry.Key)));
        return entries;
    }

    // An alias counts as all that it stands for, so a few lines cannot unfold into millions.
    private void Count(int added, Setting at) =>
        nodes = nodes + added <= Limits.YamlNodes ? nodes + added : throw Limits.Exceeded(at.Place, Limits.YamlNodes, "values, with aliases expanded");

    private sealed record Anchored(Setting Node, int Nodes);
}
