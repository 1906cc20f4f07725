using System.Text.Json.Nodes;
using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>Writes and reads the <c>blocks</c> and <c>series</c> of a parameter file.</summary>
internal static class FactorParameterFile
{
    public static JsonObject Write(FactorParameters parameters, string method)
    {
        var shape = parameters.Shape;
        var (blocks, series) = (new JsonArray(), new JsonArray());
        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            blocks.Add(new JsonObject
            {
                ["name"] = shape.Blocks[b].Name,
                ["transition"] = ParameterJson.Matrix(parameters.Transition(b), shape.Blocks[b].Size),
                ["covariance"] = ParameterJson.Matrix(parameters.Covariance(b), shape.Blocks[b].Size),
            });
        }

        for (var i = 0; i < shape.Series.Length; i++)
        {
            var loadings = new JsonObject();
            for (var a = 0; a < shape.Series[i].Regressors.Length; a++)
            {
                (loadings[BlockOf(shape, shape.Series[i].Regressors[a]).Name] ??= new JsonArray()).AsArray().Add((JsonNode)parameters.Loadings(i)[a]);
            }

            series.Add(new JsonObject
            {
                ["id"] = shape.Series[i].Id,
                ["mean"] = shape.Series[i].Mean,
                ["scale"] = shape.Series[i].Scale,
                ["loadings"] = loadings,
                ["ar"] = parameters.Ar[i],
                ["variance"] = parameters.Variances[i],
            });
        }

        var file = ParameterJson.Header(method);
        (file["loading_lags"], file["blocks"], file["series"]) = (shape.LoadingLags, blocks, series);
        return file;
    }

    public static FactorParameters Read(JsonObject json)
    {
        var file = ParameterJson.Root(json);
        var (blockFields, seriesFields) = (file["blocks"].Items(least: 1), file["series"].Items(least: 1));
        var blocks = new FactorBlock[blockFields.Length];
        for (int b = 0, offset = 0; b < blocks.Length; offset += blocks[b++].Size)
        {
            blocks[b] = new FactorBlock(blockFields[b]["name"].Text(), offset, blockFields[b]["covariance"].Items(least: 1).Length);
            blockFields[b].Require(Array.FindIndex(blocks, other => other.Name == blocks[b].Name) == b, "repeats a block's name");
        }

        var lags = blockFields[0]["transition"].Items(least: 1)[0].Items().Length / blocks[0].Size;
        var loadingLags = file.Has("loading_lags") ? file["loading_lags"].Count() : 0;
        var ids = new HashSet<string>();
        var series = Array.ConvertAll(seriesFields, field =>
        {
            field.Require(ids.Add(field["id"].Text()), "repeats a series");
            field["loadings"].Require(field["loadings"].Keys().All(key => Array.Exists(blocks, block => block.Name == key)), "names a block that the file does not have");
            var regressors = FactorShape.RegressorsOf(blocks, loadingLags, block => field["loadings"].Has(block.Name));
            return new ModelSeries(field["id"].Text(), field["mean"].Number(), field["scale"].Positive(), regressors);
        });
        var parameters = new FactorParameters(new FactorShape(blocks, lags, loadingLags, Array.Exists(seriesFields, field => field["ar"].Number() != 0), series));
        for (var b = 0; b < blocks.Length; b++)
        {
            ReadBlock(blockFields[b], parameters, b);
        }

        for (var i = 0; i < series.Length; i++)
        {
            ReadSeries(seriesFields[i], parameters, i);
        }

        return parameters;
    }

    /// <summary>Each as [section, subject, statistic, value], in lists, since a database may reorder an object's keys.</summary>
    public static JsonArray WriteFindings(IEnumerable<Diagnostic> findings) =>
        [.. findings.Select(cell => new JsonArray(cell.Section, cell.Subject, cell.Statistic, cell.Value))];

    public static Diagnostic[] ReadFindings(ParameterJson field) =>
        [.. field.Items().Select(item => item.Items(least: 4)).Select(cell => new Diagnostic(cell[0].Text(), cell[1].Text(), cell[2].Text(), cell[3].Number()))];

    private static FactorBlock BlockOf(FactorShape shape, int regressor) => Array.FindLast(shape.Blocks, block => block.Offset <= regressor % shape.Factors)!;

    private static void ReadBlock(ParameterJson field, FactorParameters parameters, int block)
    {
        var (size, lags) = (parameters.Shape.Blocks[block].Size, parameters.Shape.Lags);
        field["transition"].Matrix(size, size * lags).CopyTo(parameters.Transition(block));
        var covariance = field["covariance"].Matrix(size, size);
        for (var n = 0; n < covariance.Length; n++)
        {
            var mirror = covariance[(n % size * size) + (n / size)];
            field["covariance"].Require(Math.Abs(covariance[n] - mirror) <= 1e-8 * (1 + Math.Abs(mirror)), "is not symmetric");
        }

        covariance.CopyTo(parameters.Covariance(block));
        field.Require(new BlockLaw(size, lags).TrySet(parameters.Transition(block), covariance), "needs a stationary transition and a positive definite covariance");
    }

    private static void ReadSeries(ParameterJson field, FactorParameters parameters, int series)
    {
        var shape = parameters.Shape;
        var regressors = shape.Series[series].Regressors;
        foreach (var block in shape.Blocks.Where(block => field["loadings"].Has(block.Name)))
        {
            var values = field["loadings"][block.Name].Numbers(block.Size * (shape.LoadingLags + 1));
            for (var n = 0; n < values.Length; n++)
            {
                parameters.Loadings(series)[Array.IndexOf(regressors, (n / block.Size * shape.Factors) + block.Offset + (n % block.Size))] = values[n];
            }
        }

        (parameters.Ar[series], parameters.Variances[series]) = (field["ar"].Number(), field["variance"].Positive());
        field["ar"].Require(Math.Abs(parameters.Ar[series]) < 1, "must lie between -1 and 1");
    }
}
