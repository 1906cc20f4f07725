namespace DfmPipeline.Core.Methods;

/// <summary>A smoothed factor. The bounds are a 95% interval, where the method gives one.</summary>
internal sealed record FactorValue(string Factor, Period Period, double Mean, double StdDev, double? Lower = null, double? Upper = null);

/// <summary>A standardized series' loading on a factor <paramref name="Lag"/> periods back, with a 95% interval where there is one.</summary>
internal sealed record LoadingValue(string Series, string Factor, int Lag, double Value, double? StdError = null, double? Lower = null, double? Upper = null);

/// <summary>One cell of a diagnostic table: <paramref name="Section"/> is the table, <paramref name="Subject"/> its row and <paramref name="Statistic"/> its column.</summary>
internal sealed record Diagnostic(string Section, string Subject, string Statistic, double Value);

/// <summary>What is stored with a fit and printed by <c>dfm diagnose</c>.</summary>
internal sealed record ModelDetails(IReadOnlyList<FactorValue> Factors, IReadOnlyList<LoadingValue> Loadings, IReadOnlyList<Diagnostic> Diagnostics)
{
    public static ModelDetails None { get; } = new([], [], []);
}
