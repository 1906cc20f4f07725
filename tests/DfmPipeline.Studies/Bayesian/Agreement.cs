using DfmPipeline.Core.Methods.Bayesian;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Studies.Bayesian;

/// <summary>For one kind of quantity: the percentage of Gibbs draws inside each variational interval, and the absolute gap between means, each averaged over the quantities.</summary>
/// <param name="DrawsGap">The gap of the mean over variational draws, which for a prediction is not quite the published mean.</param>
internal sealed record AgreementRow(string Kind, bool IsPrediction, int Quantities, double[] Inside, double MeanGap, double DrawsGap);

/// <summary>Counts a sampler's draws against the variational marginals as they are made.</summary>
internal sealed class Agreement
{
    private const int RowsInSample = 6;
    private static readonly double[] Levels = [0.5, 0.75, 0.95];
    private readonly List<Quantity> quantities = [];
    private readonly VariationalProjection projection;
    private readonly Random random = new(1);
    private readonly int rows;
    private int seen;

    public Agreement(VariationalFit fit, Core.Data.Dataset data)
    {
        (projection, rows) = ((VariationalProjection)fit.Condition(data), fit.Posterior.Rows);
        var (shape, centre) = (fit.Model.Shape, fit.Model.Centre);
        foreach (var i in Enumerable.Range(0, shape.Series.Length))
        {
            for (var n = 0; n < RowsInSample; n++)
            {
                AddPrediction("in sample", i, ((n * rows / RowsInSample) + (7 * i)) % rows);
            }

            for (var h = 0; h < PaperCase.Horizons; h++)
            {
                AddPrediction(h == 0 ? "1 month ahead" : "2 to 6 months ahead", i, rows + h);
            }

            var degrees = fit.Posterior.Series[i].Degrees;
            Add("error variances", fit.Variance(i).Mean, share => centre.Variances[i] * degrees / ChiSquared.InvCDF(degrees, 1 - share), draw => draw.Parameters.Variances[i]);
            foreach (var (a, loading) in shape.Series[i].Regressors.Select((_, a) => (a, fit.Loading(i, a))).Where(one => one.Item2.StdDev > 0))
            {
                Add("loadings", loading.Mean, share => StudentT.InvCDF(loading.Mean, loading.StdDev * Math.Sqrt((degrees - 2) / degrees), degrees, share), draw => draw.Parameters.Loadings(i)[a]);
            }
        }

        foreach (var (n, entry) in Enumerable.Range(0, centre.Transition(0).Length).Select(n => (n, fit.Transition(0, n))))
        {
            Add("transition", entry.Mean, share => Normal.InvCDF(entry.Mean, entry.StdDev, share), draw => draw.Parameters.Transition(0)[n]);
        }

        foreach (var (n, factor) in projection.Factors(data.First).Index().Where(one => one.Index % data.Rows < rows))
        {
            Add("factors", factor.Mean, share => Normal.InvCDF(factor.Mean, factor.StdDev, share), draw => draw.Factor(n / data.Rows, n % data.Rows));
        }
    }

    public void Observe(JointDraw draw)
    {
        JointDraw Extended(Random? shocks)
        {
            var longer = new JointDraw(projection.Grid, draw.Parameters, new double[projection.Grid.Envelope.Length]);
            draw.Latent.CopyTo(longer.Latent, 0);
            longer.Extend(rows, shocks);
            return longer;
        }

        // Means are taken without the future shocks and errors, which would add noise to them and nothing else.
        var (simulated, expected) = (Extended(random), Extended(null));
        seen++;
        foreach (var quantity in quantities)
        {
            var value = quantity.Value(simulated) + (quantity.Series < 0 ? 0 : Normal.Sample(random, 0, Math.Sqrt(draw.Parameters.Variances[quantity.Series])));
            quantity.Sum += quantity.Value(expected);
            for (var level = 0; level < Levels.Length; level++)
            {
                quantity.Inside[level] += value >= quantity.Bounds[level].Lower && value <= quantity.Bounds[level].Upper ? 1 : 0;
            }
        }
    }

    public List<AgreementRow> Rows() => [.. quantities.GroupBy(one => one.Kind).Select(kind => new AgreementRow(
        kind.Key,
        kind.First().Series >= 0,
        kind.Count(),
        [.. Levels.Select((_, level) => kind.Average(one => 100.0 * one.Inside[level] / seen))],
        kind.Average(one => Math.Abs((one.Sum / seen) - one.Mean)),
        kind.Average(one => Math.Abs((one.Sum / seen) - one.DrawsMean))))];

    // The mean and quantiles as they are published.
    private void AddPrediction(string kind, int series, int row)
    {
        var (mixture, mean) = (projection.Predictive(series, row), projection.Conditionals[0].Common(series, row));
        Add(kind, mean, share => mean + mixture.Quantile(share) - mixture.Mean, draw => draw.Common(series, row), series, mixture.Mean);
    }

    private void Add(string kind, double mean, Func<double, double> quantile, Func<JointDraw, double> value, int series = -1, double? drawsMean = null) =>
        quantities.Add(new Quantity(kind, series, mean, drawsMean ?? mean, Array.ConvertAll(Levels, level => (quantile((1 - level) / 2), quantile((1 + level) / 2))), value));

    /// <param name="Series">Whose error a prediction adds; −1 for a parameter or a factor.</param>
    private sealed record Quantity(string Kind, int Series, double Mean, double DrawsMean, (double Lower, double Upper)[] Bounds, Func<JointDraw, double> Value)
    {
        public int[] Inside { get; } = new int[Levels.Length];

        public double Sum { get; set; }
    }
}
