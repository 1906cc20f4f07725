using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>What a Bayesian fit of either method holds, apart from the spread of its posterior.</summary>
/// <param name="Centre">The posterior means; for a variational fit the variances are the scales τ².</param>
/// <param name="Weights">How each series summed the factors, for data that lack the series.</param>
/// <param name="Anchors">The series that identify the factors, or none.</param>
internal sealed record BayesianModel(FactorParameters Centre, Prior Prior, double[][] Weights, string[] Anchors)
{
    public FactorShape Shape => Centre.Shape;

    public static BayesianModel Of(FactorGrid grid, FactorParameters centre, Prior prior) =>
        new(centre, prior, Array.ConvertAll(grid.Data, series => series.Weights.Factors), Array.ConvertAll(grid.Anchors, i => grid.Shape.Series[i].Id));

    public static BayesianModel Load(JsonObject json)
    {
        var file = ParameterJson.Root(json);
        var (blocks, series) = (file["blocks"].Items(least: 1), file["series"].Items(least: 1));

        // The common reader wants a stationary VAR, which a posterior mean need not be: it gets zeros, and the values are read here.
        var common = new JsonObject(json.Where(field => field.Key is "format" or "loading_lags" or "blocks" or "series").Select(field => KeyValuePair.Create(field.Key, field.Value?.DeepClone())));
        for (var b = 0; b < blocks.Length; b++)
        {
            var rows = blocks[b]["transition"].Items(least: 1);
            common["blocks"]![b]!["transition"] = ParameterJson.Matrix(new double[rows.Length * rows[0].Items().Length], rows.Length);
        }

        var centre = FactorParameterFile.Read(common);
        var unit = FactorBasis.WithUnitShocks(centre.Shape);
        for (var b = 0; b < blocks.Length; b++)
        {
            var size = centre.Shape.Blocks[b].Size;
            blocks[b]["transition"].Matrix(size, size * centre.Shape.Lags).CopyTo(centre.Transition(b));
            blocks[b]["covariance"].Require(centre.Covariance(b).SequenceEqual(unit.Covariance(b)), "must be the identity in a Bayesian model");
        }

        Array.ForEach(series, field => field["ar"].Require(field["ar"].Number() == 0, "must be 0 in a Bayesian model"));
        return new BayesianModel(
            centre,
            Prior.Load(file["prior"]),
            Array.ConvertAll(series, field => field.Has("weights") ? field["weights"].Numbers(field["weights"].Items(least: 1).Length) : [1]),
            Array.ConvertAll(file["identify"].Items(), id => id.Text()));
    }

    public JsonObject Write(string method)
    {
        var file = FactorParameterFile.Write(Centre, method);
        (file["prior"], file["identify"]) = (Prior.ToJson(), new JsonArray([.. Anchors.Select(id => (JsonNode)id)]));
        for (var i = 0; i < Weights.Length; i++)
        {
            if (Weights[i] is not [1])
            {
                file["series"]![i]!["weights"] = ParameterJson.Vector(Weights[i]);
            }
        }

        return file;
    }

    /// <summary>The model over every row of a data set.</summary>
    public FactorGrid GridOn(Dataset data)
    {
        var observed = ObservedSeries.Of(Shape, data, data.Rows);
        for (var i = 0; i < observed.Length; i++)
        {
            if (data.Find(Shape.Series[i].Id) is null)
            {
                observed[i] = new ObservedSeries([.. Enumerable.Repeat(double.NaN, data.Rows)], new AggregationWeights(Weights[i], [1]));
            }
        }

        return new FactorGrid(Shape, observed, []);
    }
}
