using System.Globalization;

namespace DfmPipeline.Sources;

/// <summary>Bounds on input, far above real use, so that a runaway file is refused before it takes the machine's memory.</summary>
internal static class Limits
{
    public const int FileBytes = 256 << 20;
    public const int UnpackedBytes = 512 << 20;
    public const int WorkbookPartBytes = 64 << 20;
    public const int ArchiveMembers = 10_000;
    public const int ArchiveDepth = 2;
    public const int Rows = 5_000_000;
    public const int Columns = 20_000;
    public const int Cells = 30_000_000;
    public const int CellBytes = 32_768;
    public const int Series = 100_000;

    /// <summary>The periods from first to last, summed over a file's series: what it takes to hold them.</summary>
    public const int SpannedPeriods = 50_000_000;

    public const int Nesting = 32;
    public const int PipelineBytes = 4 << 20;
    public const int YamlAliases = 1_000;
    public const int YamlNodes = 500_000;

    public static InputException Exceeded(string place, int limit, string what) =>
        new(string.Create(CultureInfo.InvariantCulture, $"{place}: more than the limit of {limit:N0} {what}."));

    public static InputException TooLarge(string place, int limit, string what = "file size") =>
        new(string.Create(CultureInfo.InvariantCulture, $"{place}: too large: the limit on {what} is {limit >> 20} MB."));
}
