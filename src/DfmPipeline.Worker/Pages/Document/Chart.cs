namespace DfmPipeline.Worker.Pages.Document;

internal enum ChartKind
{
    /// <summary>Rows run from left to right, and each mark draws some of their fields.</summary>
    Plot,

    /// <summary>Rows run downwards, and each mark is a column of cells coloured by their value.</summary>
    Heat,

    /// <summary>Each row is a stretch of time (<c>from</c>, <c>to</c>) in the lane of its <c>series</c>, drawn by the mark that its <c>state</c> names.</summary>
    Spans,
}

internal enum MarkKind
{
    Line,
    Dashes,
    Points,

    /// <summary>Large points, for the few values that matter most.</summary>
    Diamonds,

    /// <summary>Between two fields. Bands of one colour darken where they overlap.</summary>
    Band,

    /// <summary>The bars of a panel are stacked.</summary>
    Bars,

    /// <summary>From one field to another.</summary>
    Whiskers,

    /// <summary>Five fields: the lower whisker, the quartiles and the upper whisker.</summary>
    Boxes,

    Cells,
}

/// <summary>What to draw from a section's table. Assets/charts.js is its one reader.</summary>
/// <param name="X">The field that names each row.</param>
internal sealed record Chart(string X, IReadOnlyList<Mark> Marks)
{
    public ChartKind Kind { get; init; }

    public string? Title { get; init; }

    /// <summary>The caption of each panel. Panels lie one above the other and share the rows.</summary>
    public IReadOnlyList<string> Panels { get; init; } = [""];

    /// <summary>What the rows are, where their names do not say.</summary>
    public string? XLabel { get; init; }

    /// <summary>How many of the last rows are shown until the reader asks for all.</summary>
    public int? Recent { get; init; }

    /// <summary>Whether rows are names, each to be labelled, rather than a sequence.</summary>
    public bool IsNamed { get; init; }

    /// <summary>The field that labels runs of rows when they are too many to name.</summary>
    public string? Group { get; init; }

    /// <summary>Whether each bar takes the colour of its group.</summary>
    public bool ColoursByGroup { get; init; }

    /// <summary>Whether lines run on across rows that they have no value for.</summary>
    public bool JoinsGaps { get; init; }

    /// <summary>Whether the last panel counts downwards from one.</summary>
    public bool EndsWithRanks { get; init; }

    /// <summary>The periods of a chart of spans.</summary>
    public IReadOnlyList<string>? Periods { get; init; }
}

/// <param name="Colour">One of <see cref="Colours"/>.</param>
/// <param name="Fields">The keys of what it draws.</param>
internal sealed record Mark(MarkKind Kind, string Label, string Colour, params string[] Fields)
{
    public int Panel { get; init; }

    public int? Decimals { get; init; }

    public bool IsSigned { get; init; }

    /// <summary>A field whose last value the mark is joined to, as a fan is to the history.</summary>
    public string? OpensFrom { get; init; }

    /// <summary>Left off until the reader picks it in the legend.</summary>
    public bool IsOff { get; init; }
}

/// <summary>Names of the style sheet's colours, which has a light and a dark value for each.</summary>
internal static class Colours
{
    public const string Ink = "ink";
    public const string Accent = "accent";
    public const string Grey = "grey";
    public const string Muted = "muted";
    public const string Silver = "silver";
    public const string Olive = "olive";
    public const string Pale = "pale";
    public const string Blank = "blank";
    public const string Alert = "c5";

    /// <summary>How many can be told apart.</summary>
    public const int Count = 9;

    public static string Of(int index) => $"c{index % Count}";
}
