namespace DfmPipeline.Sources.Reading;

/// <summary>The two kinds of faulty file that a source treats apart from the rest.</summary>
internal static class ReadFaults
{
    private const string Kind = "kind";

    /// <summary>The file stops short, as one does that is still being written.</summary>
    public static InputException Incomplete(string message) => new(message) { Data = { [Kind] = nameof(Incomplete) } };

    /// <summary>The file holds no table of data at all, as a note does.</summary>
    public static InputException NoTable(string message) => new(message) { Data = { [Kind] = nameof(NoTable) } };

    public static bool IsIncomplete(this InputException fault) => fault.Data[Kind] is nameof(Incomplete);

    public static bool IsNoTable(this InputException fault) => fault.Data[Kind] is nameof(NoTable);
}
