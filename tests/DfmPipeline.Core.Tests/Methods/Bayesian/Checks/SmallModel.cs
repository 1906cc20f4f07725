using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Bayesian;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Tests.Methods.Bayesian.Checks;

/// <summary>
/// The Bayesian model and its prior written out term by term, sharing no arithmetic with the estimators.
/// Five series with gaps, the last of them quarterly. With two blocks, the first series loads on the first alone.
/// </summary>
internal sealed class SmallModel
{
    private const int SeriesCount = 5;
    private readonly int rows;
    private readonly int lead;
    private readonly int[] anchors;

    public SmallModel(int[] blockSizes, int lags, int loadingLags, bool identified, int rows = 12)
    {
        FactorBlock[] blocks = [.. blockSizes.Select((size, b) => new FactorBlock($"b{b}", blockSizes[..b].Sum(), size))];
        ModelSeries[] series = [.. Enumerable.Range(0, SeriesCount).Select(i => new ModelSeries($"s{i}", 0, 1, FactorShape.RegressorsOf(blocks, loadingLags, block => i > 0 || block.Offset == 0)))];
        Shape = new FactorShape(blocks, lags, loadingLags, false, series);
        (this.rows, lead, anchors) = (rows, Math.Max(lags, 4 + loadingLags), identified ? [.. Enumerable.Range(0, Shape.Factors)] : []);
    }

    /// <summary>No two settings are equal, so that one used for another shows; and tight enough for every moment tested to exist.</summary>
    public static Prior Prior { get; } = new([1.5, 1, 14, 2, 20, 0.7, 1.3], []);

    public FactorShape Shape { get; }

    public JointDraw DrawFromPrior(Random random)
    {
        var (parameters, latent) = (FactorBasis.WithUnitShocks(Shape), new double[(lead + rows) * Shape.Factors]);
        for (var i = 0; i < SeriesCount; i++)
        {
            parameters.Variances[i] = 1 / Gamma.Sample(random, Prior.Values[4] / 2, Prior.Values[4] * Prior.Values[5] / 2);
            foreach (var a in Free(i))
            {
                var loading = Normal.Sample(random, 0, LoadingStdDev(parameters, i, a, Prior));
                parameters.Loadings(i)[a] = anchors.Contains(i) ? Math.Abs(loading) : loading;
            }
        }

        foreach (var (b, n) in TransitionEntries())
        {
            parameters.Transition(b)[n] = Normal.Sample(random, 0, TransitionStdDev(b, n, Prior));
        }

        for (var n = 0; n < latent.Length; n++)
        {
            var (mean, stdDev) = FactorGivenPast(parameters, latent, n, Prior);
            latent[n] = Normal.Sample(random, mean, stdDev);
        }

        return WithNewData(parameters, latent, random);
    }

    /// <summary>The same parameters and factors, on a grid of data drawn given them.</summary>
    public JointDraw WithNewData(FactorParameters parameters, double[] latent, Random random)
    {
        ObservedSeries[] data = [.. Enumerable.Range(0, SeriesCount).Select(i => new ObservedSeries(
            [.. Enumerable.Range(0, rows).Select(row => IsObserved(i, row) ? Normal.Sample(random, Common(parameters, latent, i, row), Math.Sqrt(parameters.Variances[i])) : double.NaN)],
            new AggregationWeights(Weights(i), Weights(i))))];
        return new JointDraw(new FactorGrid(Shape, data, anchors), parameters, latent);
    }

    /// <summary>log p(y, F | θ).</summary>
    public double LogDensity(JointDraw draw, Prior prior)
    {
        var (grid, parameters, latent) = draw;
        var sum = 0.0;
        for (var n = 0; n < latent.Length; n++)
        {
            var (mean, stdDev) = FactorGivenPast(parameters, latent, n, prior);
            sum += Normal.PDFLn(mean, stdDev, latent[n]);
        }

        for (var n = 0; n < SeriesCount * rows; n++)
        {
            var (i, row) = Math.DivRem(n, rows);
            sum += IsObserved(i, row) ? Normal.PDFLn(Common(parameters, latent, i, row), Math.Sqrt(parameters.Variances[i]), grid.Data[i].Values[row]) : 0;
        }

        return sum;
    }

    /// <summary>log p(θ), as a density of the precisions 1/σ², and with an anchor's loading free in sign.</summary>
    public double LogPrior(FactorParameters parameters, Prior prior) =>
        Enumerable.Range(0, SeriesCount).Sum(i => Gamma.PDFLn(prior.Values[4] / 2, prior.Values[4] * prior.Values[5] / 2, 1 / parameters.Variances[i])
            + Free(i).Sum(a => Normal.PDFLn(0, LoadingStdDev(parameters, i, a, prior), parameters.Loadings(i)[a])))
        + TransitionEntries().Sum(entry => Normal.PDFLn(0, TransitionStdDev(entry.Block, entry.Index, prior), parameters.Transition(entry.Block)[entry.Index]));

    public int[] Free(int series) => anchors.Contains(series)
        ? [Array.IndexOf(Shape.Series[series].Regressors, series)]
        : [.. Enumerable.Range(0, Shape.Series[series].Regressors.Length)];

    private static double[] Weights(int series) => series == SeriesCount - 1 ? [1, 2, 3, 2, 1] : [1];

    private bool IsObserved(int series, int row) => series switch
    {
        0 => row % 5 != 3,
        1 => row >= 2 && row < rows - 1,
        SeriesCount - 1 => row % 3 == 2,
        _ => row < rows - 2,
    };

    private IEnumerable<(int Block, int Index)> TransitionEntries() =>
        Shape.Blocks.SelectMany((block, b) => Enumerable.Range(0, block.Size * block.Size * Shape.Lags).Select(n => (b, n)));

    private double LoadingStdDev(FactorParameters parameters, int series, int position, Prior prior) => Math.Sqrt(parameters.Variances[series]
        / (Weights(series).Sum(w => w * w) * prior.Values[0] * Math.Pow((Shape.Series[series].Regressors[position] / Shape.Factors) + 1, prior.Values[1])));

    private double TransitionStdDev(int block, int entry, Prior prior) =>
        1 / Math.Sqrt(prior.Values[2] * Math.Pow((entry % (Shape.Blocks[block].Size * Shape.Lags) / Shape.Blocks[block].Size) + 1, prior.Values[3]));

    private (double Mean, double StdDev) FactorGivenPast(FactorParameters parameters, double[] latent, int variable, Prior prior)
    {
        var (time, factor) = Math.DivRem(variable, Shape.Factors);
        var b = Array.FindLastIndex(Shape.Blocks, block => block.Offset <= factor);
        var ((_, offset, size), mean) = (Shape.Blocks[b], 0.0);
        for (var column = 0; time >= lead && column < size * Shape.Lags; column++)
        {
            mean += parameters.Transition(b)[((factor - offset) * size * Shape.Lags) + column] * latent[((time - 1 - (column / size)) * Shape.Factors) + offset + (column % size)];
        }

        return (mean, time >= lead ? 1 : Math.Sqrt(prior.Values[6]));
    }

    private double Common(FactorParameters parameters, double[] latent, int series, int row)
    {
        var (regressors, weights, sum) = (Shape.Series[series].Regressors, Weights(series), 0.0);
        for (var n = 0; n < regressors.Length * weights.Length; n++)
        {
            var (a, j) = Math.DivRem(n, weights.Length);
            sum += parameters.Loadings(series)[a] * weights[j] * latent[((lead + row - j - (regressors[a] / Shape.Factors)) * Shape.Factors) + (regressors[a] % Shape.Factors)];
        }

        return sum;
    }
}
