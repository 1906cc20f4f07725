using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Steps;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>Parameters and factors drawn together from a posterior.</summary>
internal sealed record JointDraw(FactorGrid Grid, FactorParameters Parameters, double[] Latent)
{
    public double Factor(int factor, int row) => Latent[Grid.IndexOf(row, factor)];

    /// <summary>λ′G, standardized.</summary>
    public double Common(int series, int row) => Grid.Common(series, Parameters.Loadings(series), Latent, row);

    /// <summary>A predictive draw of a value, in the series' transformed units.</summary>
    public double Value(int series, int row, Random random) =>
        Grid.Shape.Series[series].Mean + (Grid.Shape.Series[series].Scale * Normal.Sample(random, Common(series, row), Math.Sqrt(Parameters.Variances[series])));

    /// <summary>Replaces the factors from a row on by a simulation of the VAR; without random numbers, by its forecast.</summary>
    public void Extend(int fromRow, Random? random)
    {
        for (var row = fromRow; row < Grid.Rows; row++)
        {
            for (var b = 0; b < Grid.Dynamics.Length; b++)
            {
                var (regressors, size) = (Grid.Dynamics[b].Design.Regressors, Grid.Shape.Blocks[b].Size);
                for (int k = 0, n = 0; k < size; k++)
                {
                    var value = random is null ? 0 : Normal.Sample(random, 0, 1);
                    for (var a = size; a < regressors.Length; a++)
                    {
                        value += Parameters.Transition(b)[n++] * Latent[Grid.IndexOf(row, regressors[a])];
                    }

                    Latent[Grid.IndexOf(row, regressors[k])] = value;
                }
            }
        }
    }
}

/// <summary>A posterior conditioned on a data set: equal parts that give the mean, and a predictive distribution around it.</summary>
internal abstract class PosteriorProjection : IProjection
{
    private readonly BayesianModel model;
    private readonly Dictionary<string, int> indexes = [];

    protected PosteriorProjection(BayesianModel model, Dataset data)
    {
        (this.model, Grid) = (model, model.GridOn(data));
        Assembler = new FactorAssembler(Grid, model.Prior[PriorKey.InitialVariance]);
        for (var i = 0; i < model.Shape.Series.Length; i++)
        {
            indexes[model.Shape.Series[i].Id] = i;
        }
    }

    public FactorGrid Grid { get; }

    /// <summary>At the centre of the posterior.</summary>
    public double? LogLikelihood => field ??= Assembler.Condition(model.Centre).LogNormalizer;

    public IReadOnlyList<ILinearPart> Parts => Conditionals;

    public ConditionalPart[] Conditionals { get; private set; } = [];

    protected FactorAssembler Assembler { get; }

    public bool Covers(string series) => indexes.ContainsKey(series);

    public int IndexOf(string series) => indexes[series];

    public Forecast Forecast(string target, int row)
    {
        var (series, mean) = (indexes[target], Parts.Sum(part => part.Mean(target, row)));
        return Grid.Data[series].IsObserved(row) ? Steps.Forecast.Normal(mean, 0) : Predictive(series, row).ToForecast(mean, model.Shape.Series[series].Scale);
    }

    /// <summary>Within and between the parts. A variational fit has one part, so there it is that at the mean parameters.</summary>
    public double Correlation(string target, int row, int otherRow)
    {
        var series = indexes[target];
        double Covariance(int one, int other) =>
            Conditionals.Average(part => part.Covariance(series, one, series, other) + (part.Common(series, one) * part.Common(series, other)))
            - (Conditionals.Average(part => part.Common(series, one)) * Conditionals.Average(part => part.Common(series, other)));
        return Covariance(row, otherRow) / Math.Sqrt(Covariance(row, row) * Covariance(otherRow, otherRow));
    }

    public double[]? CommonComponent(string series) => indexes.TryGetValue(series, out var i)
        ? [.. Enumerable.Range(0, Grid.Rows).Select(row => model.Shape.Series[i].Mean + (model.Shape.Series[i].Scale * Conditionals.Average(part => part.Common(i, row))))]
        : null;

    /// <summary>Of a new standardized value at a row, with the factors and the parameters integrated out.</summary>
    public abstract NormalMixture Predictive(int series, int row);

    /// <summary>An endless stream.</summary>
    public abstract IEnumerable<JointDraw> Draws(Random random);

    /// <summary>Each factor's posterior mean and standard deviation, with the normal 95% interval that they give.</summary>
    public List<FactorValue> Factors(Period first)
    {
        var (names, values) = (model.Shape.FactorNames(), new List<FactorValue>());
        Array.ForEach(Conditionals, part => part.Law.Precision.Invert());
        for (var k = 0; k < names.Length; k++)
        {
            for (var row = 0; row < Grid.Rows; row++)
            {
                var at = Grid.IndexOf(row, k);
                var mixture = new NormalMixture(Array.ConvertAll(Conditionals, part => part.Law.Means[at]), Array.ConvertAll(Conditionals, part => part.Law.Precision.Inverse(at, at)));
                values.Add(new FactorValue(names[k], first.Add(row), mixture.Mean, mixture.StdDev, mixture.Mean - (Normal95.Reach * mixture.StdDev), mixture.Mean + (Normal95.Reach * mixture.StdDev)));
            }
        }

        return values;
    }

    protected void SetParts(FactorParameters[] parameters, Func<FactorParameters, FactorLaw> lawOf) =>
        Conditionals = Array.ConvertAll(parameters, one => new ConditionalPart(Grid, indexes, one, lawOf(one), 1.0 / parameters.Length));
}
