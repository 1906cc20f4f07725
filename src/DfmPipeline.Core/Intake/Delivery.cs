using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Intake;

/// <summary>What a source says was known at one vintage. <paramref name="Origin"/> names the file or address, free of secrets.</summary>
internal sealed record Delivery(DateTime Vintage, string Origin, IReadOnlyList<SeriesDelivery> Series)
{
    /// <summary>False when its source is trusted, so that nothing of it is held.</summary>
    public bool IsGuarded { get; init; } = true;
}

/// <summary>One series of a delivery: ascending periods of one frequency, and their values, NaN where a cell is empty.</summary>
/// <param name="IsHistory">
/// True for a table's column, which speaks for every period from its first on.
/// False for rows of changes, which speak for the listed periods alone.
/// </param>
internal sealed record SeriesDelivery(string Id, Period[] Periods, double[] Values, bool IsHistory)
{
    /// <summary>True when no pipeline declared the frequency. Such a series never replaces a known one of a finer frequency.</summary>
    public bool IsUndeclared { get; init; }
}

/// <summary>A series of a delivery that looks broken. It changes nothing until it is accepted.</summary>
internal sealed record HeldSeries(SeriesDelivery Delivery, string Reason);

/// <summary>What a delivery does to the data known before it.</summary>
/// <param name="Taken">The series that were applied, whether or not they changed anything. They clear earlier holds.</param>
internal sealed record IntakeResult(IReadOnlyList<Change> Changes, IReadOnlyList<SeriesDelivery> Taken, IReadOnlyList<HeldSeries> Held);
