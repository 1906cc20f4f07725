using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>What the factors leave of the series.</summary>
internal static class ResidualTables
{
    private const int Bins = 10;
    private const int FewestPairs = 8;

    /// <summary>Each series' explained share of variance, with its error's size and persistence.</summary>
    public static IEnumerable<Diagnostic> Series(FactorShape shape, SeriesRegression[] regressions) => regressions.SelectMany((one, i) => DiagnosticRow.Of(
        "series", shape.Series[i].Id,
        ("explained_share", 1 - (Simd.Dot(one.Residuals, one.Residuals) / Simd.Dot(one.Data.Values, one.Data.Values))),
        ("residual_std_dev", shape.Series[i].Scale * Math.Sqrt(Simd.Dot(one.Residuals, one.Residuals) / one.Data.Count)),
        ("residual_autocorrelation", new Masked(one).Correlation(new Masked(one), one.Stride)),
        ("observations", one.Data.Count)));

    /// <summary>The five numbers of a box plot, for each standardized series.</summary>
    public static IEnumerable<Diagnostic> Quartiles(FactorShape shape, SeriesRegression[] regressions) => regressions.SelectMany((one, i) =>
    {
        var (sorted, at) = (new double[one.Data.Count], 0);
        foreach (var (first, last) in one.Data.Runs)
        {
            Array.Copy(one.Residuals, first, sorted, at, last - first + 1);
            at += last - first + 1;
        }

        Array.Sort(sorted);
        return sorted.Length == 0 ? [] : DiagnosticRow.Of("residuals", shape.Series[i].Id,
            ("min", sorted[0]), ("p25", Sample.Quantile(sorted, 0.25)), ("median", Sample.Quantile(sorted, 0.5)), ("p75", Sample.Quantile(sorted, 0.75)), ("max", sorted[^1]));
    });

    /// <summary>Table 7 of Barigozzi and Luciani (2022): the shares of residual correlations by absolute size, among series at the grid's frequency.</summary>
    public static IEnumerable<Diagnostic> Correlations(SeriesRegression[] regressions)
    {
        var series = regressions.Where(one => one.Stride == 1).Select(one => new Masked(one)).ToArray();
        double[] cross = new double[Bins], serial = new double[Bins], crossSerial = new double[Bins];
        for (var i = 0; i < series.Length; i++)
        {
            for (var j = 0; j < series.Length; j++)
            {
                Count(i == j ? serial : crossSerial, series[i].Correlation(series[j], 1));
                Count(cross, j < i ? series[i].Correlation(series[j], 0) : double.NaN);
            }
        }

        return Enumerable.Range(0, Bins).SelectMany(bin => DiagnosticRow.Of(
            "residual_correlations", FormattableString.Invariant($"{(double)bin / Bins:0.0} to {(bin + 1.0) / Bins:0.0}"),
            ("cross", cross[bin] / cross.Sum()), ("serial", serial[bin] / serial.Sum()), ("cross_serial", crossSerial[bin] / crossSerial.Sum())));
    }

    private static void Count(double[] bins, double correlation)
    {
        if (double.IsFinite(correlation))
        {
            bins[Math.Clamp((int)Math.Ceiling(Math.Abs(correlation) * Bins) - 1, 0, Bins - 1)]++;
        }
    }

    /// <summary>Residuals with what it takes to correlate them over the periods that two series share.</summary>
    private sealed class Masked
    {
        private readonly double[] values, squares, known;

        public Masked(SeriesRegression series)
        {
            (values, squares, known) = (series.Residuals, Array.ConvertAll(series.Residuals, value => value * value), new double[series.Residuals.Length]);
            Array.ForEach(series.Data.Runs, run => known.AsSpan(run.First..(run.Last + 1)).Fill(1));
        }

        /// <summary>With another's value <paramref name="lag"/> rows earlier.</summary>
        public double Correlation(Masked other, int lag) => lag >= known.Length || Simd.Dot(known.AsSpan(lag), other.known) < FewestPairs
            ? double.NaN
            : Simd.Dot(values.AsSpan(lag), other.values) / Math.Sqrt(Simd.Dot(squares.AsSpan(lag), other.known) * Simd.Dot(known.AsSpan(lag), other.squares));
    }
}
