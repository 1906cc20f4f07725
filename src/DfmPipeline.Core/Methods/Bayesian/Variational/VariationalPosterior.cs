using System.Text.Json.Nodes;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>λ | σ² ~ N(μ, σ² × <paramref name="Covariance"/>), and σ² is scaled inverse χ² with these degrees of freedom.</summary>
/// <param name="Observed">The rows of the sample at which the series was used.</param>
internal sealed record SeriesPosterior(double Degrees, double[] Covariance, Run[] Observed)
{
    public double[] Root => field ??= VariationalPosterior.RootOf(Covariance)!;
}

/// <summary>q(θ), with the sample it came from.</summary>
/// <param name="TransitionCovariances">Σ_Φ of each block: the covariance of each row of its transition.</param>
/// <param name="First">The sample's first period.</param>
internal sealed record VariationalPosterior(BayesianModel Model, SeriesPosterior[] Series, double[][] TransitionCovariances, Period First, int Rows)
{
    private double[][] TransitionRoots => field ??= Array.ConvertAll(TransitionCovariances, covariance => RootOf(covariance)!);

    /// <summary>Takes over the arrays of a finished ascent.</summary>
    public static VariationalPosterior Of(CoordinateAscent ascent, Period first)
    {
        var (grid, parameters) = (ascent.Grid, ascent.Parameters);
        var groups = Array.ConvertAll(grid.Groups, group => new SeriesPosterior(parameters.Degrees(group.Members[0]), parameters.Loadings[grid.GroupOf[group.Members[0]]].Covariance, group.Runs));
        double[][] transitions = [.. grid.Dynamics.Select((group, b) => (double[])
            [.. group.Free.SelectMany(row => group.Free.Select(column => parameters.Transitions[b].Covariance[(row * group.Design.Size) + column]))])];
        return new VariationalPosterior(BayesianModel.Of(grid, parameters.Centre, parameters.Prior), Array.ConvertAll(grid.GroupOf, g => groups[g]), transitions, first, grid.Rows);
    }

    public static VariationalPosterior Load(JsonObject json)
    {
        var (model, file) = (BayesianModel.Load(json), ParameterJson.Root(json));
        file["sample"]["first"].Require(Period.TryParse(file["sample"]["first"].Text(), out var first), "must be a period");
        SeriesPosterior[] series = [.. file["series"].Items().Select((field, i) =>
        {
            field["degrees_of_freedom"].Require(field["degrees_of_freedom"].Number() > 4, "must be above 4");
            var runs = Array.ConvertAll(field["observed"].Items(), run =>
            {
                run.Require(run.Items() is [var from, var to] && from.Count() <= to.Count(), "must be a first and a last row");
                return new Run(run.Items()[0].Count(), run.Items()[1].Count());
            });
            return new SeriesPosterior(field["degrees_of_freedom"].Number(), ReadCovariance(field["loading_covariance"], model.Shape.Series[i].Regressors.Length), runs);
        })];
        double[][] transitions = [.. file["blocks"].Items().Select((field, b) => ReadCovariance(field["transition_covariance"], model.Shape.Blocks[b].Size * model.Shape.Lags))];
        return new VariationalPosterior(model, series, transitions, first, file["sample"]["periods"].Count());
    }

    /// <summary>The lower Cholesky factor of a covariance whose restricted rows are zero. Null when it is not one.</summary>
    public static double[]? RootOf(double[] covariance)
    {
        var (size, root) = ((int)Math.Sqrt(covariance.Length), (double[])covariance.Clone());
        for (var a = 0; a < size; a++)
        {
            root[a * (size + 1)] += root.AsSpan(a * size, size).ContainsAnyExcept(0.0) ? 0 : 1;
        }

        var valid = Dense.TryCholesky(root, size);
        for (var a = 0; a < size; a++)
        {
            root.AsSpan(a * size, size)[(covariance[a * (size + 1)] == 0 ? 0 : a + 1)..].Clear();
        }

        return valid ? root : null;
    }

    public JsonObject Write(string method)
    {
        var file = Model.Write(method);
        file["sample"] = new JsonObject { ["first"] = First.ToString(), ["periods"] = Rows };
        for (var i = 0; i < Series.Length; i++)
        {
            var field = file["series"]![i]!;
            field["degrees_of_freedom"] = Series[i].Degrees;
            field["loading_covariance"] = ParameterJson.Matrix(Series[i].Covariance, Model.Shape.Series[i].Regressors.Length);
            field["observed"] = new JsonArray([.. Series[i].Observed.Select(run => new JsonArray(run.First, run.Last))]);
        }

        for (var b = 0; b < TransitionCovariances.Length; b++)
        {
            file["blocks"]![b]!["transition_covariance"] = ParameterJson.Matrix(TransitionCovariances[b], Model.Shape.Blocks[b].Size * Model.Shape.Lags);
        }

        return file;
    }

    /// <summary>Adds rΣ_Φ, on the lagged factors of each row of the runs.</summary>
    public void AddTransitionTerms(FactorAssembler assembler, FactorGrid grid, Run[] runs)
    {
        for (var b = 0; b < TransitionCovariances.Length; b++)
        {
            var size = grid.Shape.Blocks[b].Size;
            assembler.Add(size, TransitionCovariances[b], new Design(grid.Factors, grid.Dynamics[b].Design.Regressors[size..], [1]), runs);
        }
    }

    /// <param name="widening">Multiplies the spread of the coefficients.</param>
    public FactorParameters Draw(Random random, double widening = 1)
    {
        var draw = Model.Centre.Clone();
        for (var i = 0; i < Series.Length; i++)
        {
            draw.Variances[i] *= Series[i].Degrees / Noise.ChiSquared(random, Series[i].Degrees);
            AddLoadingNoise(random, i, widening * Math.Sqrt(draw.Variances[i]), draw.Loadings(i));
        }

        for (var b = 0; b < TransitionCovariances.Length; b++)
        {
            AddTransitionNoise(random, b, widening, draw.Transition(b));
        }

        return draw;
    }

    public void AddLoadingNoise(Random random, int series, double scale, Span<double> loadings) => AddNoise(random, Series[series].Root, scale, loadings);

    public void AddTransitionNoise(Random random, int block, double scale, Span<double> transition)
    {
        for (int at = 0, states = transition.Length / Model.Shape.Blocks[block].Size; at < transition.Length; at += states)
        {
            AddNoise(random, TransitionRoots[block], scale, transition.Slice(at, states));
        }
    }

    private static void AddNoise(Random random, double[] root, double scale, Span<double> values)
    {
        for (var b = 0; b < values.Length; b++)
        {
            var noise = Normal.Sample(random, 0, scale);
            for (var a = b; a < values.Length; a++)
            {
                values[a] += root[(a * values.Length) + b] * noise;
            }
        }
    }

    private static double[] ReadCovariance(ParameterJson field, int size)
    {
        var matrix = field.Matrix(size, size);
        double[] symmetric = [.. matrix];
        Dense.Symmetrize(symmetric, size);
        field.Require(symmetric.AsSpan().SequenceEqual(matrix) && RootOf(matrix) is not null, "must be symmetric and positive definite");
        return matrix;
    }
}
