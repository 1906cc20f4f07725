using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Classical;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>
/// Brings starting values onto the restrictions. Many restrictions only say how the factors are scaled and rotated,
/// and EM would take thousands of steps to turn them, so they are turned first.
/// </summary>
internal static class RestrictedStart
{
    public static FactorParameters From(FactorParameters start, Restrictions restrictions, LatentLayout layout)
    {
        var smoother = new Smoother(layout);
        var candidates = restrictions.Set.Holds(start.Values) ? [start.Clone()] : new[] { start.Clone(), Turned(start, restrictions, mixes: false), Turned(start, restrictions, mixes: true) };
        var best = candidates.OfType<FactorParameters>().Where(candidate => TryProject(candidate, restrictions))
            .MaxBy(candidate => smoother.TryFilter(candidate) ? smoother.LogLikelihood : double.NegativeInfinity);
        return best ?? throw (restrictions.OnTransition is [var first, ..] ? NotStationary(first, restrictions) : (Exception)new EstimationException("the starting values are not stationary."));
    }

    /// <summary>Projects, and shrinks the dynamics until they are stationary. False when the restrictions leave them explosive.</summary>
    public static bool TryProject(FactorParameters parameters, Restrictions restrictions)
    {
        restrictions.Project(parameters);
        var shape = parameters.Shape;
        for (var tries = 0; tries < 200; tries++)
        {
            if (shape.Blocks.Select((block, b) => new BlockLaw(block.Size, shape.Lags).TrySet(parameters.Transition(b), parameters.Covariance(b))).All(stationary => stationary))
            {
                return true;
            }

            Array.ForEach(restrictions.Transitions.Places, place => parameters.Values[place] *= 0.97);
            restrictions.Transitions.Project(parameters.Values);
        }

        return false;
    }

    private static InputException NotStationary(NamedEquation first, Restrictions restrictions) => first.Source.Error(
        $"no stationary factors were found with {string.Join(" and ", restrictions.OnTransition.Select(equation => $"'{equation.Source.Text}'").Distinct())}. Move the fixed values nearer to zero.");

    // The M, within blocks, for which ΛM comes nearest to the restrictions. A factor whose scale they leave free keeps it.
    private static FactorParameters? Turned(FactorParameters start, Restrictions restrictions, bool mixes)
    {
        var (shape, size) = (start.Shape, start.Shape.Factors);
        var owners = Enumerable.Range(0, shape.Series.Length).SelectMany(i => start.LoadingPlaces(i).Zip(shape.Series[i].Regressors, (place, regressor) => (place, regressor)))
            .ToDictionary(one => one.place, one => one.regressor % size);
        var equations = restrictions.Set.Equations.Where(equation => equation.Weights.Keys.All(owners.ContainsKey) && (mixes || equation.Constant != 0)).ToList();
        var scaled = equations.Where(equation => equation.Constant != 0).SelectMany(equation => equation.Weights.Keys).Select(place => owners[place]).ToHashSet();
        var unknowns = (from block in shape.Blocks
                        from column in Enumerable.Range(block.Offset, block.Size)
                        from row in Enumerable.Range(block.Offset, block.Size)
                        where row == column ? scaled.Contains(column) : mixes
                        select (Row: row, Column: column)).ToList();
        if (equations.Count == 0 || unknowns.Count == 0)
        {
            return null;
        }

        var design = Matrix<double>.Build.Dense(equations.Count, unknowns.Count, (e, u) => equations[e].Weights
            .Where(term => owners[term.Key] == unknowns[u].Column).Sum(term => term.Value * start.Values[term.Key + unknowns[u].Row - unknowns[u].Column]));
        var misses = Vector<double>.Build.Dense(equations.Count, e => equations[e].Constant - equations[e].Weights.Sum(term => term.Value * start.Values[term.Key]));
        var steps = (design.TransposeThisAndMultiply(design) + Matrix<double>.Build.DenseDiagonal(unknowns.Count, 1e-6)).Solve(design.TransposeThisAndMultiply(misses));
        var turn = Matrix<double>.Build.DenseIdentity(size);
        for (var u = 0; u < unknowns.Count; u++)
        {
            turn[unknowns[u].Row, unknowns[u].Column] += steps[u];
        }

        return turn.NormalizeColumns(2).ConditionNumber() < 100 ? Rotation.Turn(start, turn) : null;
    }
}
