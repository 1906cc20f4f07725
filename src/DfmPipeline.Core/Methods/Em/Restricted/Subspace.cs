using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>The values θ = origin + Zφ that restrictions leave to some parameters.</summary>
/// <param name="places">Of the parameters, among all values.</param>
/// <param name="directions">Z's columns. The first entry of each is the free parameter itself, with weight one.</param>
internal sealed class Subspace(int[] places, double[] origin, (int At, double Weight)[][] directions)
{
    public int[] Places => places;

    /// <summary>
    /// Minimizes θᵀNθ − 2cᵀθ. This is restricted least squares, θᵤ + N⁻¹Hᵀ(HN⁻¹Hᵀ)⁻¹(κ − Hθᵤ),
    /// found as (ZᵀNZ)φ = Zᵀ(c − N origin). The values stay as they are when it has no solution.
    /// </summary>
    public void Minimize(double[] normal, double[] right, double[] values)
    {
        var free = new double[directions.Length];
        for (var a = 0; a < free.Length; a++)
        {
            foreach (var (at, weight) in directions[a])
            {
                free[a] += weight * (right[at] - Simd.Dot(origin, normal.AsSpan(at * places.Length)));
            }
        }

        if (Dense.TrySolveNormal(Reduce(normal), free))
        {
            Place(free, values);
        }
    }

    /// <summary>Moves to the nearest point that meets the restrictions.</summary>
    public void Project(double[] values)
    {
        var identity = new double[places.Length * places.Length];
        for (var at = 0; at < places.Length; at++)
        {
            identity[at * (places.Length + 1)] = 1;
        }

        Minimize(identity, Array.ConvertAll(places, place => values[place]), values);
    }

    /// <summary>Keeps the free parameters and solves for the rest.</summary>
    public void Enforce(double[] values) => Place(Array.ConvertAll(directions, direction => values[places[direction[0].At]]), values);

    /// <summary>Z(ZᵀNZ)⁻¹Zᵀ, which takes the place of N⁻¹ in the estimate's covariance. Null when it does not exist.</summary>
    public double[]? Inverse(double[] normal)
    {
        var (count, size) = (directions.Length, places.Length);
        var (inner, result) = (new double[count * count], new double[size * size]);
        if (!Dense.TryInvert(Reduce(normal), count, inner, out _))
        {
            return null;
        }

        VisitPairs((pair, entry, weight) => result[entry] += weight * inner[pair]);
        return result;
    }

    private double[] Reduce(double[] normal)
    {
        var reduced = new double[directions.Length * directions.Length];
        VisitPairs((pair, entry, weight) => reduced[pair] += weight * normal[entry]);
        return reduced;
    }

    // Each nonzero of Z ⊗ Z, with its index in a matrix over φ and in one over θ.
    private void VisitPairs(Action<int, int, double> visit)
    {
        for (var pair = 0; pair < directions.Length * directions.Length; pair++)
        {
            foreach (var (row, left) in directions[pair / directions.Length])
            {
                foreach (var (column, right) in directions[pair % directions.Length])
                {
                    visit(pair, (row * places.Length) + column, left * right);
                }
            }
        }
    }

    private void Place(double[] free, double[] values)
    {
        for (var at = 0; at < places.Length; at++)
        {
            values[places[at]] = origin[at];
        }

        for (var a = 0; a < free.Length; a++)
        {
            foreach (var (at, weight) in directions[a])
            {
                values[places[at]] += weight * free[a];
            }
        }
    }
}
