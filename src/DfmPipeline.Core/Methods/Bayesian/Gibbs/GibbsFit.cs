using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>A posterior as a bounded set of draws. Each is a factor model, and a nowcast is their average.</summary>
internal sealed class GibbsFit(BayesianModel fitted, FactorParameters[] draws, FitSummary summary, IReadOnlyList<Diagnostic> convergence) : PosteriorFit(fitted, summary)
{
    public IReadOnlyList<FactorParameters> Draws => draws;

    public static GibbsFit Load(JsonObject json, string method)
    {
        var model = BayesianModel.Load(json);
        var (shape, loadingCount) = (model.Shape, model.Shape.Series.Sum(series => series.Regressors.Length));
        var draws = Array.ConvertAll(ParameterJson.Root(json)["draws"].Items(least: 2), field =>
        {
            var draw = FactorBasis.WithUnitShocks(shape);
            field["variances"].Numbers(shape.Series.Length).CopyTo(draw.Variances);
            field["variances"].Require(draw.Variances.ToArray().Min() > 0, "must all be above zero");
            var loadings = field["loadings"].Numbers(loadingCount);
            for (int i = 0, at = 0; i < shape.Series.Length; at += draw.Loadings(i++).Length)
            {
                loadings.AsSpan(at, draw.Loadings(i).Length).CopyTo(draw.Loadings(i));
            }

            var transitions = field["transitions"].Numbers(shape.Blocks.Sum(block => block.Size * block.Size * shape.Lags));
            for (int b = 0, at = 0; b < shape.Blocks.Length; at += draw.Transition(b++).Length)
            {
                transitions.AsSpan(at, draw.Transition(b).Length).CopyTo(draw.Transition(b));
            }

            return draw;
        });
        return new GibbsFit(model, draws, new FitSummary(method, shape.Factors, 0, StopReasons.Fixed, null), []);
    }

    public override JsonObject Parameters()
    {
        var file = Model.Write(Summary.Method);
        file["draws"] = new JsonArray([.. draws.Select(draw => new JsonObject
        {
            ["variances"] = ParameterJson.Vector(draw.Variances),
            ["loadings"] = ParameterJson.Vector([.. Model.Shape.Series.SelectMany((_, i) => draw.Loadings(i).ToArray())]),
            ["transitions"] = ParameterJson.Vector([.. Model.Shape.Blocks.SelectMany((_, b) => draw.Transition(b).ToArray())]),
        })]);
        return file;
    }

    public override PosteriorProjection Condition(Dataset data) => new Projection(Model, draws, data);

    public override Marginal Loading(int series, int position) => MarginalOf(one => one.Loadings(series)[position]);

    public override Marginal Variance(int series) => MarginalOf(one => one.Variances[series]);

    public override Marginal Transition(int block, int entry) => MarginalOf(one => one.Transition(block)[entry]);

    /// <summary>Adds how far each target's next nowcast may be from that of endless draws, taking the kept ones as independent.</summary>
    protected override IEnumerable<Diagnostic> Diagnostics(PosteriorProjection projection, Column[] targets, Dataset data) =>
    [
        .. convergence,
        .. from target in targets
           let row = target.LastRow + data.StrideOf(target.Spec)
           where row < data.Rows
           let spread = Sample.MeanAndStdDev([.. projection.Parts.Select(part => part.Expected(target.Id, row))]).StdDev
           select new Diagnostic("simulation_error", $"{target.Id} {data.PeriodAt(target.Spec, row)}", "std_error", spread / Math.Sqrt(draws.Length)),
    ];

    // The mean is of all draws, and the rest of those kept.
    private Marginal MarginalOf(Func<FactorParameters, double> value)
    {
        double[] values = [.. draws.Select(value)];
        Array.Sort(values);
        return new Marginal(value(Model.Centre), Sample.MeanAndStdDev(values).StdDev, Sample.Quantile(values, 0.025), Sample.Quantile(values, 0.975));
    }

    /// <summary>Each draw conditions on the data exactly. Draws keep equal weights until the next fit.</summary>
    private sealed class Projection : PosteriorProjection
    {
        public Projection(BayesianModel model, FactorParameters[] draws, Dataset data)
            : base(model, data) => SetParts(draws, draw => Assembler.Condition(draw));

        public override NormalMixture Predictive(int series, int row) =>
            new(Array.ConvertAll(Conditionals, part => part.Common(series, row)), Array.ConvertAll(Conditionals, part => part.Variance(series, row)));

        public override IEnumerable<JointDraw> Draws(Random random)
        {
            while (true)
            {
                // Shuffled, so that a short stream still comes from every chain.
                ConditionalPart[] parts = [.. Conditionals];
                random.Shuffle(parts);
                foreach (var part in parts)
                {
                    var draw = new JointDraw(Grid, part.Parameters, new double[part.Law.Means.Length]);
                    _ = part.Law.Draw(random, draw.Latent);
                    yield return draw;
                }
            }
        }
    }
}
