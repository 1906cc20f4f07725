using System.Globalization;

namespace DfmPipeline.Worker.Cli;

/// <summary>A table for people. Numbers align right, and no cell is ever wrapped or cut, so that lines can be searched.</summary>
internal sealed class TextTable(params string[] headers)
{
    private readonly List<string[]> rows = [];
    private readonly bool[] numeric = new bool[headers.Length];

    /// <summary>Four significant digits or more, without an exponent where that reads well.</summary>
    public static string Number(double value) => double.IsNaN(value) ? "" : value.ToString(
        Math.Abs(value) switch { 0 => "0", >= 1e12 => "0.000e0", >= 1000 => "0.0", >= 100 => "0.00", >= 1 => "0.000", >= 1e-3 => "0.0000", _ => "0.0e0" },
        CultureInfo.InvariantCulture);

    public TextTable Add(params object?[] cells)
    {
        for (var i = 0; i < cells.Length; i++)
        {
            numeric[i] |= cells[i] is double or int or long or decimal;
        }

        rows.Add([.. cells.Select(cell => cell is double number ? Number(number) : Terminal.Printable(Convert.ToString(cell, CultureInfo.InvariantCulture) ?? ""))]);
        return this;
    }

    public void WriteTo(Terminal terminal)
    {
        string[] titles = [.. headers.Select(Terminal.Printable)];
        int[] widths = [.. titles.Select((title, i) => rows.Aggregate(title.Length, (width, row) => Math.Max(width, row[i].Length)))];
        foreach (var row in rows.Prepend([.. widths.Select(width => new string('-', width))]).Prepend(titles))
        {
            terminal.Out.WriteLine(string.Join("  ", row.Select((cell, i) => numeric[i] ? cell.PadLeft(widths[i]) : cell.PadRight(widths[i]))).TrimEnd());
        }
    }
}
