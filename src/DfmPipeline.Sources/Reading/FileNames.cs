namespace DfmPipeline.Sources.Reading;

/// <summary>Tells the data in a folder or an archive from what else collects there.</summary>
internal static class FileNames
{
    /// <summary>False for hidden, lock and temporary files, and for kinds that hold no data.</summary>
    public static bool IsData(string name) => name is not ([] or ['.' or '~' or '#', ..])
        && Extension(name) is ".csv" or ".tsv" or ".tab" or ".txt" or ".xls" or ".xlsx" or ".xlsm" or ".json" or ".zip" or ".gz"
        && Extension(Path.GetFileNameWithoutExtension(name)) is not (".tmp" or ".temp" or ".part" or ".partial");

    /// <summary>True when a fault only shows that the file is a note. A dated table or workbook never is one.</summary>
    public static bool IsNote(string name, bool dated, InputException fault) => Extension(name) == ".txt"
        ? fault.IsNoTable() || (fault.IsIncomplete() && !dated)
        : fault.IsNoTable() && !dated;

    private static string Extension(string name) => Path.GetExtension(name).ToLowerInvariant();
}
