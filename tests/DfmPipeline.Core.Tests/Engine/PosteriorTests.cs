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
            var form = posterior.FormOf(cell.Series, cell.Row);
            var response = posterior.Response(form);
            Assert.Equal(dense.Mean(cell), posterior.Expected(cell.Series, cell.Row), 1e-8);
            Assert.Equal(dense.Mean(cell), posterior.Mean(form), 1e-8);
            Assert.Equal(dense.PosteriorCovariance(cell, cell), posterior.Variance(form), 1e-7);
            Assert.Equal(dense.PosteriorCovariance(cell, next), posterior.Covariance(form, response, posterior.FormOf(next.Series, next.Row)), 1e-7);
            var (weights, expected) = (posterior.Weights(form, response), dense.Weights(cell));
            Assert.All(dense.Observed, (observed, a) => Assert.Equal(expected[a], weights[observed.Series][observed.Row], 1e-8));
        }
    }
}
