using System.Globalization;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>Σ weight × value = constant, by position in <see cref="FactorParameters.Values"/>.</summary>
internal sealed record LinearEquation(Dictionary<int, double> Weights, double Constant);

/// <summary>Finds the parameters that an equation's names mean in one model.</summary>
internal sealed class EquationBinder(FactorShape shape, PipelineSpec pipeline)
{
    private readonly FactorParameters places = new(shape);
    private readonly string[] factorNames = shape.FactorNames();

    /// <summary>
    /// One equation, or one for each factor and lag when its loadings name no factor.
    /// Null when it names a series of the pipeline that the model lacks, as when that is set aside.
    /// </summary>
    public List<LinearEquation>? Bind(NamedEquation equation)
    {
        if (equation.Terms.Any(term => term.Kind == CoefficientKind.Transition))
        {
            return equation.Terms.All(term => term.Kind == CoefficientKind.Transition)
                ? [Sum(equation, term => (TransitionAt(equation, term), 1))]
                : throw equation.Error("an equation is on loadings or on the transition, not on both.");
        }

        var series = equation.Terms.Select(term => term.Names[0]).Distinct().ToDictionary(id => id, id => SeriesOf(equation, id));
        if (series.ContainsValue(-1))
        {
            return null;
        }

        (int, double) At(NamedTerm term, int position) =>
            (places.LoadingsAt(series[term.Names[0]]) + position, term.Kind == CoefficientKind.Response ? shape.Series[series[term.Names[0]]].Scale : 1);
        if (equation.Terms.All(term => term.Names.Length > 1))
        {
            return [Sum(equation, term => At(term, PositionOf(equation, term, shape.Series[series[term.Names[0]]])))];
        }

        var regressors = shape.Series[series.Values.First()].Regressors;
        return equation.Terms.Any(term => term.Names.Length > 1) ? throw equation.Error("name the factor in every loading, or in none.")
            : series.Values.Any(i => !shape.Series[i].Regressors.SequenceEqual(regressors)) ? throw equation.Error("these series load on different blocks, so name the factor.")
            : [.. regressors.Select((_, position) => Sum(equation, term => At(term, position)))];
    }

    private static LinearEquation Sum(NamedEquation equation, Func<NamedTerm, (int Index, double Unit)> place)
    {
        var weights = new Dictionary<int, double>();
        foreach (var term in equation.Terms)
        {
            var (index, unit) = place(term);
            weights[index] = weights.GetValueOrDefault(index) + (term.Weight * unit);
        }

        return new LinearEquation(weights, equation.Constant);
    }

    private static int LagOf(NamedEquation equation, NamedTerm term, int least, int most, string key)
    {
        var lag = least;
        if (term.Names.Length == 3 && !(int.TryParse(term.Names[2], NumberStyles.None, CultureInfo.InvariantCulture, out lag) && lag >= least))
        {
            throw equation.Error($"the lag '{term.Names[2]}' must be a whole number of at least {least}.");
        }

        return lag <= most ? lag : throw equation.Error($"there is no lag {lag}, as '{key}' is {most}.");
    }

    private int SeriesOf(NamedEquation equation, string id) => Array.FindIndex(shape.Series, series => series.Id == id) is >= 0 and var index ? index
        : pipeline.Series.Any(series => series.Id == id) ? -1
        : throw equation.Error($"there is no series '{id}'. Did you mean '{Spelling.Nearest(id, pipeline.Series.Select(series => series.Id))}'?");

    private (FactorBlock Block, int Factor) FactorOf(NamedEquation equation, string name)
    {
        var factor = Array.IndexOf(factorNames, name) is >= 0 and var named ? named
            : Array.Find(shape.Blocks, block => $"{block.Name}.1" == name)?.Offset
                ?? throw equation.Error($"there is no factor '{name}'. The factors are {string.Join(", ", factorNames)}.");
        return (Array.FindLast(shape.Blocks, block => block.Offset <= factor)!, factor);
    }

    private int PositionOf(NamedEquation equation, NamedTerm term, ModelSeries series)
    {
        var (block, factor) = FactorOf(equation, term.Names[1]);
        return Array.IndexOf(series.Regressors, (LagOf(equation, term, 0, shape.LoadingLags, "loading_lags") * shape.Factors) + factor) is >= 0 and var position
            ? position
            : throw equation.Error($"series '{series.Id}' is not in block '{block.Name}', so that loading is zero already.");
    }

    private int TransitionAt(NamedEquation equation, NamedTerm term)
    {
        if (term.Names.Length < 2)
        {
            throw equation.Error("write transition[factor, lagged factor] or transition[factor, lagged factor, lag].");
        }

        var ((block, row), (other, column)) = (FactorOf(equation, term.Names[0]), FactorOf(equation, term.Names[1]));
        var lag = LagOf(equation, term, 1, shape.Lags, "lags");
        return block == other
            ? places.TransitionAt(Array.IndexOf(shape.Blocks, block)) + ((((row - block.Offset) * shape.Lags) + lag - 1) * block.Size) + column - block.Offset
            : throw equation.Error($"blocks '{block.Name}' and '{other.Name}' are independent, so that coefficient is zero already.");
    }
}
