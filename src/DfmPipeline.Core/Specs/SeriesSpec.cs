namespace DfmPipeline.Core.Specs;

/// <summary>How a quarter's level follows from its months.</summary>
internal enum Aggregation
{
    /// <summary>A flow or an average, as GDP is.</summary>
    Mean,

    /// <summary>The total, for weeks or days that make a month. For a quarter it is the mean, up to scale.</summary>
    Sum,

    /// <summary>The value at the end of the period.</summary>
    Last,
}

/// <summary>One series of a pipeline.</summary>
internal sealed record SeriesSpec(string Id, Frequency Frequency, Transform Transform)
{
    public string? Name { get; init; }

    /// <summary>The blocks of factors it loads on; empty means all.</summary>
    public IReadOnlyList<string> Blocks { get; init; } = [];

    public string? Group { get; init; }

    /// <summary>Publication lag in months: in month M the series shows through month M − lag.</summary>
    public int? Lag { get; init; }

    public Aggregation Aggregation { get; init; }

    /// <summary>True leaves out a weekly or daily series' newest month until all of it is in.</summary>
    public bool SkipsUnfinishedMonth { get; init; }

    /// <summary>Other names that sources deliver it under, before or after a renaming.</summary>
    public IReadOnlyList<string> Aliases { get; init; } = [];

    /// <summary>The frequency that models see: weeks and days become months.</summary>
    public Frequency ModelFrequency => Frequency < Frequency.Monthly ? Frequency.Monthly : Frequency;
}
