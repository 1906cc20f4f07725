using DfmPipeline.Core.Intake;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Sources.Reading;

/// <summary>The series of one vintage in a file.</summary>
/// <param name="Vintage">Null where the data carry none.</param>
/// <param name="Origin">The file, or the member of an archive.</param>
internal sealed record FilePart(DateTime? Vintage, string Origin, List<SeriesDelivery> Series);

/// <summary>All that was read from a file.</summary>
internal sealed class FileContent
{
    public List<FilePart> Parts { get; } = [];

    /// <summary>Sentences for the log, each naming the file.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>The needed series whose columns are wholly empty.</summary>
    public List<string> EmptyColumns { get; } = [];

    /// <summary>The transforms that the file itself proposes, as FRED-MD does.</summary>
    public Dictionary<string, Transform> Transforms { get; } = [];

    /// <summary>True for text that ends without a line end, in a cell shorter than those above it.</summary>
    public bool MayBeCut { get; set; }

    /// <summary>Reports series that were left out because quarters, say, would blank two of every three months of a monthly series.</summary>
    public void WarnOfCoarser(string name, Frequency found, List<string> ids)
    {
        if (ids.Count > 0)
        {
            Warnings.Add($"{name} is {SeriesWords.Name(found)}, so it is not used for series declared with a higher 'frequency': {string.Join(", ", ids.Take(5))}{(ids.Count > 5 ? $" and {ids.Count - 5} more" : "")}.");
        }
    }

    /// <summary>Oldest first. Data without a vintage take the source's, else <paramref name="otherwise"/>.</summary>
    public List<Delivery> Deliveries(ReadOptions options, DateTime otherwise) =>
    [
        .. Parts
            .Select(part => new Delivery(part.Vintage ?? options.Vintage ?? otherwise, part.Origin, part.Series) { IsGuarded = options.Guard })
            .Order(Comparer<Delivery>.Create((a, b) => a.Vintage.CompareTo(b.Vintage))),
    ];
}
