using DfmPipeline.Core.Intake;

namespace DfmPipeline.Sources;

/// <summary>A place that data come from.</summary>
internal interface ISource
{
    /// <summary>Names the source within its pipeline, the same on every machine and start. It holds no secret.</summary>
    string Key { get; }

    /// <summary>
    /// What is new since the cursors, oldest first. A faulty file is a batch with a <see cref="Batch.Fault"/>, and the rest follow.
    /// A failed pull throws <see cref="SourceException"/>.
    /// </summary>
    IAsyncEnumerable<Batch> PullAsync(PullContext context, CancellationToken cancellation);
}

/// <param name="Cursors">The <see cref="Batch.Cursor"/> last stored for each <see cref="Batch.Origin"/> of this source.</param>
/// <param name="Now">The vintage of data that carry none.</param>
/// <param name="Warn">Takes a sentence for the log, such as a column that is missing.</param>
internal sealed record PullContext(IReadOnlyDictionary<string, string> Cursors, DateTime Now, Action<string> Warn)
{
    /// <summary>True on a schedule, where a file that may still be growing is left for the next firing.</summary>
    public bool Watching { get; init; }

    /// <summary>Files whose names date them after this moment need not be read.</summary>
    public DateTime? Until { get; init; }
}

/// <summary>One file or one pull, stored whole with its cursor or not at all.</summary>
/// <param name="Origin">The file's name within its source, or what the service was asked for.</param>
/// <param name="Cursor">Opaque text by which the source knows next time that this was read.</param>
/// <param name="Deliveries">Oldest first; empty when only the cursor moved.</param>
internal sealed record Batch(string Origin, string Cursor, IReadOnlyList<Delivery> Deliveries)
{
    /// <summary>Why the file could not be read, with its name and line. Nothing of it is stored, and it is tried again.</summary>
    public string? Fault { get; init; }
}

/// <summary>A source could not be reached, or its answer was not data. Nothing is read into that.</summary>
internal sealed class SourceException(string message, Exception? innerException = null) : Exception(message, innerException);
