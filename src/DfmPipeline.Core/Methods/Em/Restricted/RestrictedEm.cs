using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>EM with <c>restrictions</c>, with fewer <c>shocks</c> than factors, or both.</summary>
/// <param name="Shocks">Null for as many as factors.</param>
internal sealed record RestrictedEm(IReadOnlyList<NamedEquation> Equations, int? Shocks)
{
    /// <summary>Whether a restriction names a series.</summary>
    public bool Names(string series) => Equations.Any(equation => equation.Terms.Any(term => term.Kind != CoefficientKind.Transition && term.Names[0] == series));

    /// <summary>Gives the factors their usual units, unless the restrictions have fixed others.</summary>
    public FactorParameters Normalized(FactorParameters parameters, FactorParameters? last, FitRequest request)
    {
        var (normalized, set) = (parameters.Clone(), Restrictions.Solve(Equations, new EquationBinder(parameters.Shape, request.Pipeline)).Set);
        FactorUnits.Normalize(normalized, last);
        return set.Holds(normalized.Values) ? normalized : parameters;
    }

    public (FactorParameters Parameters, FitSummary Summary) Run(FitRequest request, LatentLayout layout, Shrinkage shrinkage, FactorParameters? warm)
    {
        var restrictions = Restrictions.Of(Equations, layout.Shape, request.Pipeline);
        var parameters = RestrictedStart.From(warm ?? StartingValues.Cold(layout.Shape, Array.ConvertAll(layout.Chains, chain => chain.Data)), restrictions, layout);
        var (result, iterations) = ((EmResult?)null, 0);
        foreach (var trace in Shocks is null ? [0] : ShockRank.Stages)
        {
            DynamicsRule? rule = Shocks is { } shocks ? one => ShockRank.Impose(one, shocks, trace) : null;
            result = new EmAlgorithm(layout, new RestrictedMaximizer(layout, shrinkage, restrictions, rule)).Run(result is null ? parameters : Normalized(result.Parameters, null, request), request);
            iterations += result.Path.Count - 1;
        }

        return (result!.Parameters, result.Summary("em") with
        {
            Iterations = iterations,
            Choices = restrictions.Set.Rank > 0 ? [$"{restrictions.Set.Rank} independent restriction(s) hold."] : [],
            Warnings = [.. restrictions.Skipped.Select(equation => $"the restriction '{equation.Source.Text}' is not applied, as a series in it is set aside.").Distinct()],
        });
    }
}
