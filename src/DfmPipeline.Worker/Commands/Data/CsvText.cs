using System.Globalization;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>Cells of the CSV that commands print.</summary>
internal static class CsvText
{
    /// <summary>Quoted where needed. A leading apostrophe keeps a spreadsheet from running a name as a formula.</summary>
    public static string Cell(string text)
    {
        text = Terminal.Printable(text is ['=' or '+' or '-' or '@', ..] ? $"'{text}" : text);
        return text.AsSpan().ContainsAny(',', '"', ';') ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }

    /// <summary>The shortest text that reads back as the same number; empty for NaN.</summary>
    public static string Number(double value) => double.IsNaN(value) ? "" : value.ToString(CultureInfo.InvariantCulture);
}
