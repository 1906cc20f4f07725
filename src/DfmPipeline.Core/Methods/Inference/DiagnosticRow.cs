namespace DfmPipeline.Core.Methods.Inference;

internal static class DiagnosticRow
{
    /// <summary>The cells of one row of a table. One that is not a finite number is left out.</summary>
    public static IEnumerable<Diagnostic> Of(string section, string subject, params (string Statistic, double Value)[] cells) =>
        cells.Where(cell => double.IsFinite(cell.Value)).Select(cell => new Diagnostic(section, subject, cell.Statistic, cell.Value));
}
