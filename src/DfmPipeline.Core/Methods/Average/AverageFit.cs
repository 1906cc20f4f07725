using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Methods.Average;

/// <summary>A model within an average. The weights sum to one.</summary>
internal sealed record AverageMember(string Name, double Weight, INowcastFit Fit);

/// <summary>Averages its members' means, and their quantiles too, which takes their errors to move together.</summary>
internal sealed record AverageFit(IReadOnlyList<AverageMember> Members, FitSummary Summary) : INowcastFit
{
    public JsonObject Parameters()
    {
        var file = ParameterJson.Header(Summary.Method);
        file["members"] = new JsonArray([.. Members.Select(member => new JsonObject { ["name"] = member.Name, ["weight"] = member.Weight, ["parameters"] = member.Fit.Parameters() })]);
        return file;
    }

    public ModelDetails Describe(PipelineSpec pipeline, ModelSpec model, Dataset data) =>
        new([], [], [.. Members.Select(member => new Diagnostic("members", member.Name, "weight", member.Weight))]);

    public IProjection Project(Dataset data) => new Projection([.. Members.Select(member => (member.Weight, member.Fit.Project(data)))]);

    private sealed class Projection((double Weight, IProjection Of)[] members) : IProjection
    {
        public double? LogLikelihood => null;

        public IReadOnlyList<ILinearPart> Parts { get; } = [.. members.SelectMany(member => member.Of.Parts.Select(part => new ScaledPart(part, member.Weight)))];

        public bool Covers(string series) => members.All(member => member.Of.Covers(series));

        public Forecast Forecast(string target, int row)
        {
            var forecasts = Array.ConvertAll(members, member => member.Of.Forecast(target, row));
            double Mix(Func<Forecast, double> field) => forecasts.Zip(members, (forecast, member) => member.Weight * field(forecast)).Sum();
            return new Forecast(Mix(one => one.Mean), Mix(one => one.StdDev), Mix(one => one.P05), Mix(one => one.P16), Mix(one => one.P50), Mix(one => one.P84), Mix(one => one.P95));
        }

        public double Correlation(string target, int row, int otherRow) => members.Sum(member => member.Weight * member.Of.Correlation(target, row, otherRow));

        public double[]? CommonComponent(string series) => members.Select(member => member.Of.CommonComponent(series)).FirstOrDefault(common => common is not null);
    }

    private sealed class ScaledPart(ILinearPart part, double share) : ILinearPart
    {
        public double Mean(string target, int row) => share * part.Mean(target, row);

        public double Expected(string series, int row) => part.Expected(series, row);

        public SeriesWeights Weights(string target, int row)
        {
            var whole = part.Weights(target, row);
            double[]? scaled = null;
            return series =>
            {
                if (whole(series) is not var (byRow, first))
                {
                    return null;
                }

                Array.Clear(scaled ??= new double[byRow.Length]);
                Simd.AddScaled(share, byRow.AsSpan(first), scaled.AsSpan(first));
                return new RowWeights(scaled, first);
            };
        }

        public (double Weight, double StdDev)? Surprise(string target, int row, string series, int seriesRow) =>
            part.Surprise(target, row, series, seriesRow) is var (weight, stdDev) ? (share * weight, stdDev) : null;
    }
}
