using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Tests.Support;

namespace DfmPipeline.Core.Tests.Engine;

public class PosteriorTests
{
    [Fact]
    public void Random_models_match_one_dense_gaussian() => Seeds.Check(150, seed => Compare(RandomModel.Draw(seed)));

    [Fact]
    public void Long_gaps_crossed_on_stepping_stones_match_too()
    {
        var withStones = Enumerable.Range(0, 60).Select(seed => RandomModel.Draw(seed, mostRows: 75))
            .Where(model => LatentLayout.Of(model.Parameters.Shape, model.Data).Chains.Any(chain => chain.Data.IsPlain && chain.NodeTimes.Length > chain.Data.Count))
            .Take(6).ToList();
        Assert.Equal(6, withStones.Count);
        Assert.All(withStones, Compare);
    }

    [Fact]
    public void Weights_cut_off_in_the_distant_past_still_sum_to_the_smoothed_mean()
    {
        var cut = 0;
        foreach (var model in Enumerable.Range(0, 60).Select(seed => RandomModel.Draw(seed, mostRows: 600)))
        {
            var posterior = Posterior.Of(model.Parameters, model.Data)!;
            foreach (var (cell, form) in model.Data.Select((series, i) => (Series: i, Row: (series.Values.Length / 3 * 3) - 1)).Select(cell => (cell, FormOf(posterior, cell))))
            {
                var (weights, sum) = (new ObservationWeights(posterior, form, posterior.Response(form)), 0.0);
                for (var series = 0; series < model.Data.Length; series++)
                {
                    var (byRow, first) = weights.Of(series, 1);
                    Assert.Equal(-1, byRow.AsSpan(..first).IndexOfAnyExcept(0.0));
                    sum += byRow.Zip(model.Data[series].Values, (weight, value) => weight * value).Sum();
                    cut += first > 0 && form.Observed.All(known => (known.Series, known.Row) != cell) ? 1 : 0;
                }

                Assert.Equal(posterior.Expected(cell.Series, cell.Row), sum, 1e-11);
            }
        }

        Assert.InRange(cut, 100, int.MaxValue);
    }

    private static void Compare(RandomModel model)
    {
        var (dense, posterior) = (new DenseModel(model.Parameters, model.Data), Posterior.Of(model.Parameters, model.Data)!);
        Assert.Equal(dense.LogLikelihood, posterior.Smoother.LogLikelihood, 1e-8);
        var missing = model.Data
            .SelectMany((series, i) => Enumerable.Range(0, series.Values.Length).Where(row => row % model.Strides[i] == model.Strides[i] - 1 && !series.IsObserved(row)).Select(row => (Series: i, Row: row)))
            .ToList();
        for (var n = 0; n < missing.Count; n += 1 + (missing.Count / 10))
        {
            var (cell, next) = (missing[n], missing[(n + 1) % missing.Count]);
            var form = FormOf(posterior, cell);
            var response = posterior.Response(form);
            Assert.Equal(dense.Mean(cell), posterior.Expected(cell.Series, cell.Row), 1e-8);
            Assert.Equal(dense.Mean(cell), posterior.Mean(form), 1e-8);
            Assert.Equal(dense.PosteriorCovariance(cell, cell), posterior.Variance(form), 1e-7);
            Assert.Equal(dense.PosteriorCovariance(cell, next), posterior.Covariance(form, response, FormOf(posterior, next)), 1e-7);

            var (weights, expected) = (new ObservationWeights(posterior, form, response), dense.Observed.Zip(dense.Weights(cell)).ToDictionary());
            for (var series = 0; series < model.Data.Length; series++)
            {
                var (byRow, first) = weights.Of(series, 2);
                Assert.All(byRow[..first], weight => Assert.Equal(0, weight));
                Assert.All(byRow, (weight, row) => Assert.Equal(2 * expected.GetValueOrDefault((series, row)), weight, 2e-8));
            }
        }
    }

    private static LinearForm FormOf(Posterior posterior, (int Series, int Row) cell)
    {
        var form = new LinearForm(posterior.Smoother.Layout.Size);
        posterior.Add(form, cell.Series, cell.Row, 1);
        return form;
    }
}
