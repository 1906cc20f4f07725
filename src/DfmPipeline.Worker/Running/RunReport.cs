using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Running;

/// <summary>Something that went wrong in a run, while the rest went on.</summary>
/// <param name="IsInput">Whether the user's files are at fault.</param>
internal sealed record Fault(string Message, bool IsInput);

/// <param name="Vintage">The newest that the model has published.</param>
/// <param name="Published">How many vintages this run published.</param>
/// <param name="Fault">Why the newest vintage is not published.</param>
internal sealed record ModelReport(string Model, DateTime? Vintage, int Published, int Fits, string? Degraded, Fault? Fault);

/// <param name="Vintages">How many new vintages of data were stored.</param>
/// <param name="Faults">Of sources, files and models.</param>
internal sealed record RunReport(string Pipeline, long RunId, int Vintages, IReadOnlyList<ModelReport> Models, IReadOnlyList<Fault> Faults)
{
    public int ExitCode => Faults.Count == 0 ? ExitCodes.Done : Faults.Any(fault => fault.IsInput) ? ExitCodes.BadInput : ExitCodes.Failed;
}

internal sealed record RunOptions
{
    /// <summary>The models to run; all when empty.</summary>
    public IReadOnlyCollection<string> Models { get; init; } = [];

    /// <summary>True in a worker. A file that may still be growing is left, and a failed model waits for new data or settings.</summary>
    public bool Scheduled { get; init; }

    /// <summary>Takes the share of the vintages that are published, from 0 to 1.</summary>
    public IProgress<double>? Progress { get; init; }

    public TimeProvider Time { get; init; } = TimeProvider.System;
}
