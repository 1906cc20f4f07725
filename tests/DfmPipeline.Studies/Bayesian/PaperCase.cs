using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Bayesian;
using DfmPipeline.Core.Specs;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Studies.Bayesian;

/// <summary>One of the paper's two models on some data, with its prior, its tolerance and identified factors.</summary>
internal sealed record PaperCase(string Name, FitRequest Request)
{
    /// <summary>Empty rows after the data.</summary>
    public const int Horizons = 6;

    /// <summary>As many as the paper's sample has.</summary>
    private const int Months = 258;

    public bool IsLarge => Request.Data.Columns.Count > 25;

    /// <summary>From the model itself. A third of the series start late, a tenth have a gap, and the edge is ragged.</summary>
    public static PaperCase Simulated(bool large)
    {
        var (random, (series, factors, lags)) = (new Random(large ? 2 : 1), SizeOf(large));
        var paths = new double[Months + 50, factors];
        for (var t = 2; t < Months + 50; t++)
        {
            for (var k = 0; k < factors; k++)
            {
                paths[t, k] = ((0.6 - (0.3 * k)) * paths[t - 1, k]) + (large ? (0.1 * paths[t - 1, 1 - k]) + (0.15 * paths[t - 2, k]) : 0) + Normal.Sample(random, 0, 1);
            }
        }

        var first = Period.Parse("2000-01");
        Column[] columns = [.. Enumerable.Range(0, series).Select(i =>
        {
            double[] loadings = [.. Enumerable.Range(0, factors * (lags + 1)).Select(a => i >= factors ? Normal.Sample(random, 0, 0.5 / (1 + (a / factors))) : a == i ? 1.2 : 0)];
            var (start, end, gap) = (i % 3 == 2 ? random.Next(Months / 2) : 0, Months - random.Next(3), i % 10 == 9 ? random.Next(Months) : -100);
            double[] values = [.. Enumerable.Range(0, Months + Horizons).Select(t => t < start || t >= end || (t >= gap && t < gap + 24)
                ? double.NaN
                : Normal.Sample(random, loadings.Select((loading, a) => loading * paths[50 + t - (a / factors), a % factors]).Sum(), 1))];
            return new Column($"s{i}", new SeriesSpec($"s{i}", Frequency.Monthly, Transform.Lin), values, new SeriesValues(first, values));
        })];
        return Of("simulated", new Dataset(first, Months + Horizons, columns, []), large).Identified([.. columns.Take(factors).Select(column => column.Id)]);
    }

    /// <summary>Series evenly spaced through the list. Each factor is identified by the series that an unidentified fit ties most closely to it alone.</summary>
    /// <param name="balanced">Ends the sample before its ragged edge.</param>
    public static async Task<PaperCase> UkExportsAsync(bool large, bool balanced = false)
    {
        var (spec, history) = await StudyPage.WorkloadAsync("uk-exports");
        var vintage = history.Releases[^1].Vintage;
        var all = DatasetBuilder.Build(spec, history.AsOf(vintage), vintage);
        var (count, rows) = (SizeOf(large).Series, balanced ? all.Columns.Min(column => column.LastRow) + 1 : all.RowsWithValues);
        Column[] columns = [.. Enumerable.Range(0, count).Select(i => all.Columns[i * all.Columns.Count / count])
            .Select(column => column with { Values = [.. column.Values[..rows], .. Enumerable.Repeat(double.NaN, Horizons)] })];
        var free = Of(balanced ? "`uk-exports` without its ragged edge" : "`uk-exports`", new Dataset(all.First, rows + Horizons, columns, []), large);
        var centre = free.Fit().Parameters.Centre;
        double Share(int i, int k) => Math.Pow(centre.Loadings(i)[k], 2) / (centre.Loadings(i).ToArray().Sum(loading => loading * loading) + centre.Variances[i]);
        return free.Identified([.. Enumerable.Range(0, centre.Shape.Factors).Select(k => columns[Enumerable.Range(0, count).MaxBy(i => Share(i, k))].Id)]);
    }

    public CoordinateAscent Fit() => VariationalMethod.Estimate(Request, null).Ascent;

    public PaperCase With(params (string Key, object Value)[] settings) =>
        this with { Request = Request with { Model = Request.Model with { Settings = Request.Model.Settings.With(settings) } } };

    private static (int Series, int Factors, int LoadingLags) SizeOf(bool large) => large ? (250, 2, 2) : (25, 1, 0);

    private static PaperCase Of(string source, Dataset data, bool large)
    {
        var (series, factors, lags) = SizeOf(large);
        var model = ModelSpec.Of("paper", ("method", "variational"), ("factors", factors), ("lags", lags + 1), ("loading_lags", lags), ("errors", "iid"), ("outliers", "none"), ("tolerance", 1e-7));
        return new PaperCase($"{source}, {series} series", new FitRequest(new PipelineSpec(source, [.. data.Columns.Select(column => column.Spec)], [], [model]), model, data));
    }

    private PaperCase Identified(string[] anchors) => With(("identify", anchors));
}
