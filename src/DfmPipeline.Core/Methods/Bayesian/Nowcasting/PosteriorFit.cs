using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>The marginal posterior of one parameter, with its central 95% interval.</summary>
internal sealed record Marginal(double Mean, double StdDev, double Lower, double Upper);

/// <summary>A fit that is a distribution over the parameters.</summary>
internal abstract class PosteriorFit(BayesianModel fitted, FitSummary summary) : INowcastFit
{
    public BayesianModel Model => fitted;

    public FitSummary Summary => summary;

    public abstract JsonObject Parameters();

    public abstract PosteriorProjection Condition(Dataset data);

    public IProjection Project(Dataset data) => Condition(data);

    public abstract Marginal Loading(int series, int position);

    public abstract Marginal Variance(int series);

    /// <param name="entry">Within <see cref="Engine.FactorParameters.Transition"/>.</param>
    public abstract Marginal Transition(int block, int entry);

    public ModelDetails Describe(PipelineSpec pipeline, ModelSpec model, Dataset data)
    {
        var (shape, names, projection) = (fitted.Shape, fitted.Shape.FactorNames(), Condition(data));
        var (loadings, diagnostics) = (new List<LoadingValue>(), new List<Diagnostic>(Diagnostics(projection, [.. pipeline.Targets.Where(projection.Covers).Select(data.Find).OfType<Column>()], data)));
        diagnostics.AddRange(Prior.Names.Select((name, key) => new Diagnostic("prior", name, "value", fitted.Prior.Values[key])));
        void Add(string section, string subject, Marginal marginal) => diagnostics.AddRange(
        [
            new(section, subject, "mean", marginal.Mean), new(section, subject, "std_dev", marginal.StdDev),
            new(section, subject, "lower", marginal.Lower), new(section, subject, "upper", marginal.Upper),
        ]);

        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            for (var n = 0; n < fitted.Centre.Transition(b).Length; n++)
            {
                Add("transition", shape.TransitionName(b, n), Transition(b, n));
            }
        }

        for (var i = 0; i < shape.Series.Length; i++)
        {
            Add("error_variance", shape.Series[i].Id, Variance(i));
            foreach (var (a, regressor) in shape.Series[i].Regressors.Index())
            {
                var (mean, stdDev, lower, upper) = Loading(i, a);
                loadings.Add(new LoadingValue(shape.Series[i].Id, names[regressor % shape.Factors], regressor / shape.Factors, mean, stdDev, lower, upper));
            }
        }

        return new ModelDetails(projection.Factors(data.First), loadings, diagnostics);
    }

    /// <summary>Those of the method itself.</summary>
    protected abstract IEnumerable<Diagnostic> Diagnostics(PosteriorProjection projection, Column[] targets, Dataset data);
}
