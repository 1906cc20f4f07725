using DfmPipeline.Core.Methods;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary>A fit's diagnostics, loadings and factors as people read them.</summary>
/// <param name="everyRow">False cuts long tables short, and says so.</param>
internal sealed class DetailTables(Terminal terminal, bool everyRow)
{
    private const int MostRows = 120;
    private const int NewestPeriods = 6;

    public void Write(ModelDetails details)
    {
        foreach (var section in details.Diagnostics.GroupBy(cell => cell.Section))
        {
            WriteSection(section.Key, [.. section]);
        }

        Write("loadings, with 95% intervals", ["series", "factor", "lag", "loading", "std error", "lower", "upper"],
            details.Loadings.Take(everyRow ? int.MaxValue : MostRows).Select(one => new object?[] { one.Series, one.Factor, one.Lag, one.Value, one.StdError, one.Lower, one.Upper }),
            details.Loadings.Count);
        var newest = details.Factors.GroupBy(one => one.Factor).SelectMany(path => path.TakeLast(everyRow ? int.MaxValue : NewestPeriods));
        Write("factors, with 95% intervals", ["factor", "period", "mean", "std dev", "lower", "upper"],
            newest.Take(everyRow ? int.MaxValue : MostRows).Select(one => new object?[] { one.Factor, one.Period, one.Mean, one.StdDev, one.Lower, one.Upper }),
            details.Factors.Count);
        if (details.Diagnostics.Count + details.Loadings.Count + details.Factors.Count == 0)
        {
            terminal.Line("This method has no factors or diagnostics to show.");
        }
    }

    private void WriteSection(string name, List<Diagnostic> cells)
    {
        var subjects = cells.GroupBy(cell => cell.Subject).ToList();
        if (subjects.Count == 1)
        {
            Write($"{name}: {subjects[0].Key}", ["statistic", "value"], cells.Select(cell => new object?[] { cell.Statistic, (object?)Count(cell.Value) ?? cell.Value }), cells.Count);
            return;
        }

        // A column of whole numbers holds counts or flags, which need no decimals.
        var columns = cells.GroupBy(cell => cell.Statistic).Select(column => (Name: column.Key, Whole: column.All(cell => Count(cell.Value) is not null))).ToList();
        var rows = subjects.Take(everyRow ? int.MaxValue : MostRows).Select(subject =>
            (object?[])[subject.Key, .. columns.Select(column => subject.FirstOrDefault(cell => cell.Statistic == column.Name) is { } cell ? column.Whole ? (object?)Count(cell.Value) : cell.Value : null)]);
        Write(name, ["", .. columns.Select(column => column.Name)], rows, subjects.Count);
    }

    private static long? Count(double value) => double.IsInteger(value) && Math.Abs(value) < 1e12 ? (long)value : null;

    private void Write(string title, string[] headers, IEnumerable<object?[]> rows, int total)
    {
        if (total == 0)
        {
            return;
        }

        var (table, shown) = (new TextTable(headers), 0);
        foreach (var row in rows)
        {
            table.Add(row);
            shown++;
        }

        terminal.Line();
        terminal.Line(title);
        table.WriteTo(terminal);
        if (shown < total)
        {
            terminal.Line($"These are {shown} of {total} rows; --all or --json gives all.");
        }
    }
}
