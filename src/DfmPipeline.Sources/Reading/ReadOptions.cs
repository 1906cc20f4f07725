using System.Text;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Grids;

namespace DfmPipeline.Sources.Reading;

/// <summary>What to do with a period or a column that a table has twice.</summary>
internal enum Duplicates
{
    Refuse,
    First,
    Last,
}

/// <summary>How a source's files are read: the keys that every kind of source takes, and the series its pipeline lists.</summary>
internal sealed record ReadOptions
{
    public static IReadOnlyList<string> Keys { get; } =
    [
        "only", "all", "transform", "vintage", "id", "unit_column", "period_column", "sheet", "header_row",
        "delimiter", "decimal", "date_order", "encoding", "missing", "duplicates", "guard",
    ];

    public SeriesNames Names { get; init; } = new([]);

    /// <summary>The transform of series that <c>all: true</c> adds to the pipeline; null without it.</summary>
    public Transform? TransformOfAll { get; init; }

    /// <summary>The vintage of data that carry none.</summary>
    public DateTime? Vintage { get; init; }

    /// <summary>The name of a file's only series, whatever the file calls it.</summary>
    public string? Id { get; init; }

    public string? UnitColumn { get; init; }

    public string? PeriodColumn { get; init; }

    public string? Sheet { get; init; }

    public int? HeaderRow { get; init; }

    public char? Delimiter { get; init; }

    public char? Decimal { get; init; }

    public DateOrder? DateOrder { get; init; }

    public Encoding? Encoding { get; init; }

    /// <summary>Further marks of a missing value.</summary>
    public IReadOnlyList<string> Missing { get; init; } = [];

    public Duplicates Duplicates { get; init; }

    /// <summary>False lets deliveries pass however they look.</summary>
    public bool Guard { get; init; } = true;

    /// <summary>Keeps the years of a column that also has quarters, for showing a file whole. A pipeline takes one frequency.</summary>
    public bool EveryFrequency { get; init; }

    /// <summary>Changes whenever the same bytes could be read otherwise; a cursor holds it.</summary>
    public string Fingerprint { get; init; } = "";

    public static string NameOf(DateOrder order) => order == Cells.DateOrder.DayFirst ? "dmy" : "mdy";

    /// <summary>Reads the <see cref="Keys"/> of a source's map and ignores the others.</summary>
    public static ReadOptions From(Setting source, IReadOnlyList<SeriesSpec> series)
    {
        var all = source["all"]?.AsBool() ?? false;
        if (!all && source["transform"] is { } stray)
        {
            throw stray.Error("a source's 'transform' needs 'all: true'. A listed series has its own.");
        }

        var settings = new StringBuilder();
        foreach (var key in Keys)
        {
            settings.Append(key == "transform" ? null : source[key]?.Canonical()).Append('\n');
        }

        foreach (var one in series.OrderBy(one => one.Id, StringComparer.Ordinal))
        {
            settings.Append(one.Id).Append('\t').Append((int)one.Frequency).Append('\t').AppendJoin('\t', one.Aliases).Append('\n');
        }

        return new ReadOptions
        {
            Names = new SeriesNames(series, source["only"] is { } only ? Texts(only) : null, all),
            TransformOfAll = all ? SeriesWords.Transform(source["transform"] ?? throw source["all"]!.Error("'all: true' needs a 'transform' for the series it takes, such as 'transform: pch'.")) : null,
            Vintage = source["vintage"] is { } vintage
                ? VintageText.Parse(vintage.AsText()) ?? throw vintage.Error($"'vintage' must be a day, 2016-12-23, or a time, 2016-12-23T13:30:00Z; not '{vintage.Text}'.")
                : null,
            Id = source["id"]?.AsText(),
            UnitColumn = source["unit_column"]?.AsText(),
            PeriodColumn = source["period_column"]?.AsText(),
            Sheet = source["sheet"]?.AsText(),
            HeaderRow = source["header_row"]?.AsInt(least: 1),
            Delimiter = Mark(source["delimiter"], ",;\t|", "comma", "semicolon", "tab", "pipe"),
            Decimal = Mark(source["decimal"], ".,", "point", "comma"),
            DateOrder = source["date_order"]?.AsChoice("dmy", "mdy") switch { null => null, "dmy" => Cells.DateOrder.DayFirst, _ => Cells.DateOrder.MonthFirst },
            Encoding = source["encoding"] is { } encoding
                ? TextDecoder.Find(encoding.AsText()) ?? throw encoding.Error($"'encoding' must name a code page, such as windows-1250; not '{encoding.Text}'.")
                : null,
            Missing = source["missing"] is { } missing ? Texts(missing) : [],
            Duplicates = source["duplicates"]?.AsChoice("refuse", "first", "last") switch { "first" => Duplicates.First, "last" => Duplicates.Last, _ => Duplicates.Refuse },
            Guard = source["guard"]?.AsBool() ?? true,
            Fingerprint = ContentHash.Of(Encoding.UTF8.GetBytes(settings.ToString())),
        };
    }

    private static List<string> Texts(Setting list) => [.. list.AsList().Select(item => item.AsText())];

    // A mark is given by its name or as itself.
    private static char? Mark(Setting? setting, string marks, params string[] names) => setting is null ? null
        : setting.AsText() is [var mark] && marks.Contains(mark) ? mark
        : marks[Array.IndexOf(names, setting.AsChoice(names))];
}
