namespace DfmPipeline.Worker.Pages.Document;

/// <summary>A view, as content. All its text is plain text, which only <see cref="PageHtml"/> turns into markup.</summary>
internal sealed record Page(Link Address, string Title, IReadOnlyList<Block> Blocks)
{
    public string? Pipeline { get; init; }

    public IReadOnlyList<Choice> Tabs { get; init; } = [];

    public IReadOnlyList<Picker> Pickers { get; init; } = [];

    /// <summary>The line under the title.</summary>
    public string? Subtitle { get; init; }

    /// <summary>Whether an open page keeps itself up to date.</summary>
    public bool IsLive { get; init; }

    public IEnumerable<Section> Sections => Blocks.SelectMany(block => block is Card card ? card.Blocks : [block]).OfType<Section>();
}

/// <summary>A view and its parameters. Names go in the query, as they may hold any character.</summary>
/// <param name="View">Empty for the overview.</param>
internal sealed record Link(string View, string Query = "")
{
    public static Link Overview { get; } = new("");

    public Link With(string key, object? value) => value is null ? this : this with { Query = $"{Query}{(Query.Length == 0 ? '?' : '&')}{key}={Uri.EscapeDataString(value.ToString()!)}" };

    public Link Csv(string table) => (this with { View = $"{(View.Length == 0 ? "overview" : View)}.csv" }).With("table", table);

    public override string ToString() => View + Query;
}

internal sealed record Choice(string Text, Link Link, bool IsCurrent = false);

internal sealed record Picker(string Label, IReadOnlyList<Choice> Choices)
{
    /// <summary>More choices become a menu.</summary>
    public const int MostInARow = 4;
}

internal enum Tone
{
    Plain,
    Good,
    Warning,
    Bad,
}

internal abstract record Block;

/// <summary>The number that a page is about, with the sentences that explain it.</summary>
internal sealed record Headline(string Value, string Caption, IReadOnlyList<string> Sentences) : Block
{
    /// <summary>What the number is of, where the page's title does not say.</summary>
    public Choice? Subject { get; init; }

    public IReadOnlyList<Fact> Facts { get; init; } = [];
}

internal sealed record Fact(string Label, string Value);

internal sealed record Facts(IReadOnlyList<Fact> Items) : Block;

/// <summary>Things to know of one kind, and what to do about them.</summary>
internal sealed record Notice(Tone Tone, IReadOnlyList<string> Lines, string? Advice = null) : Block
{
    public Notice(Tone tone, string line, string? advice = null)
        : this(tone, [line], advice)
    {
    }
}

internal sealed record Bullets(string Title, IReadOnlyList<string> Items) : Block;

internal sealed record Links(IReadOnlyList<Choice> Items) : Block;

/// <summary>One pipeline on the overview.</summary>
internal sealed record Card(Choice Title, string Status, Tone Tone, IReadOnlyList<Block> Blocks) : Block;

/// <summary>A table that can be downloaded, shown as charts, as itself, or both.</summary>
/// <param name="Id">Names the table in its CSV address, so it stays.</param>
internal sealed record Section(string Id, string Title, string? Note, Table Table, params Chart[] Charts) : Block
{
    public bool ShowsTable { get; init; } = Charts.Length == 0;

    /// <summary>How many rows the page shows. The CSV has all.</summary>
    public int MostRows { get; init; } = int.MaxValue;

    /// <summary>Whether it shows its title alone until the reader opens it.</summary>
    public bool IsFolded { get; init; }

    /// <summary>Whether it may share a row of a wide screen.</summary>
    public bool IsHalf { get; init; }
}
