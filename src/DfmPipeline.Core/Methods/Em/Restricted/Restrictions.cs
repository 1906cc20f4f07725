using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>Series whose loadings are tied together, often a single one, and the values left to those loadings.</summary>
internal sealed record LoadingGroup(int[] Series, Subspace Space);

/// <summary>Linear restrictions on the loadings and the transition of one model.</summary>
internal sealed class Restrictions
{
    private readonly FactorParameters places;

    private Restrictions(FactorShape shape, AffineSet set, List<NamedEquation> skipped, List<NamedEquation> onTransition)
    {
        (places, Set, Skipped, OnTransition) = (new FactorParameters(shape), set, skipped, onTransition);
        Groups = [.. TiedSeries().Select(series => new LoadingGroup(series, set.Over([.. series.SelectMany(places.LoadingPlaces)])))];
        Transitions = set.Over([.. Enumerable.Range(0, shape.Blocks.Length).SelectMany(places.TransitionPlaces)]);
    }

    public AffineSet Set { get; }

    /// <summary>Those that name a series the model lacks.</summary>
    public IReadOnlyList<NamedEquation> Skipped { get; }

    public IReadOnlyList<NamedEquation> OnTransition { get; }

    /// <summary>Every series is in one.</summary>
    public LoadingGroup[] Groups { get; }

    /// <summary>Over the transitions of all blocks, in order.</summary>
    public Subspace Transitions { get; }

    public static List<NamedEquation> Read(ModelSpec model) => model.Settings["restrictions"] is { } setting ? EquationParser.Parse(setting) : [];

    public static Restrictions None(FactorShape shape) => new(shape, new AffineSet(), [], []);

    /// <summary>Refuses equations that cannot all hold, by name.</summary>
    public static Restrictions Of(IReadOnlyList<NamedEquation> equations, FactorShape shape, PipelineSpec pipeline)
    {
        var (set, skipped) = Solve(equations, new EquationBinder(shape, pipeline));
        return new Restrictions(shape, set, skipped, [.. equations.Where(equation => equation.Terms[0].Kind == CoefficientKind.Transition)]);
    }

    /// <summary>Holds each loading that is exactly zero at zero.</summary>
    public static Restrictions ZerosOf(FactorParameters parameters)
    {
        var set = new AffineSet();
        foreach (var place in Enumerable.Range(0, parameters.Shape.Series.Length).SelectMany(parameters.LoadingPlaces).Where(place => parameters.Values[place] == 0))
        {
            set.Add(new LinearEquation(new() { [place] = 1 }, 0));
        }

        return new Restrictions(parameters.Shape, set, [], []);
    }

    /// <summary>The equations as one system, and those left out for a series that the model lacks.</summary>
    public static (AffineSet Set, List<NamedEquation> Skipped) Solve(IReadOnlyList<NamedEquation> equations, EquationBinder binder)
    {
        var (set, sources, skipped) = (new AffineSet(), new List<Setting>(), new List<NamedEquation>());
        foreach (var equation in equations)
        {
            var rows = binder.Bind(equation);
            skipped.AddRange(rows is null ? [equation] : []);
            foreach (var row in rows ?? [])
            {
                sources.Add(equation.Source);
                if (set.Add(row) is [_, ..] conflict)
                {
                    var others = conflict.Select(n => sources[n]).Where(other => !ReferenceEquals(other, equation.Source)).Distinct()
                        .Select(other => $"'{other.Text}'{(other.Place.Length > 0 ? $" ({other.Place})" : "")}").ToList();
                    throw equation.Source.Error($"'{equation.Source.Text}' contradicts {(others.Count == 0 ? "itself" : string.Join(" and ", others))}. Remove or change one of them.");
                }
            }
        }

        return (set, skipped);
    }

    /// <summary>Moves the parameters to the nearest that meet the restrictions.</summary>
    public void Project(FactorParameters parameters)
    {
        Array.ForEach(Groups, group => group.Space.Project(parameters.Values));
        Transitions.Project(parameters.Values);
    }

    private IEnumerable<int[]> TiedSeries()
    {
        var count = places.Shape.Series.Length;
        var owners = Enumerable.Range(0, count).SelectMany(i => places.LoadingPlaces(i).Select(place => KeyValuePair.Create(place, i))).ToDictionary();
        int[] leaders = [.. Enumerable.Range(0, count)];
        foreach (var equation in Set.Equations.Where(equation => equation.Weights.Count > 1))
        {
            int[] tied = [.. equation.Weights.Keys.Where(owners.ContainsKey).Select(place => leaders[owners[place]])];
            leaders = Array.ConvertAll(leaders, leader => tied.Contains(leader) ? tied[0] : leader);
        }

        return Enumerable.Range(0, count).GroupBy(i => leaders[i]).Select(group => group.ToArray());
    }
}
