using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>A spatial link: two units a distance d apart are tied by <c>Strength × exp(−d / Range)</c>.</summary>
internal sealed record Decay(double Strength, double Range);

/// <summary>
/// Yₜ = B Uₜ + eₜ with Var e = D, and Uₜ₊₁ = T Uₜ + ηₜ with Var η = Q. Shared parameters are repeated for each unit.
/// What ties units together is held apart, with zeros where a unit meets itself, and is null where the structure has none.
/// </summary>
internal sealed class PanelParameters
{
    public PanelParameters(PanelStructure structure, int units, int indicators)
    {
        (Structure, Units, Indicators) = (structure, units, indicators);
        (Loadings, Variances) = (new double[units * indicators], new double[units * indicators]);
        (Persistence, Shocks) = (new double[units], new double[units]);
        CrossLoadings = structure.CrossLoadings ? new double[units * indicators * units] : null;
        Spillovers = structure.Spillovers == Link.None ? null : new double[units * units];
        ShockCorrelations = structure.ShockLinks == Link.None ? null : new double[units * units];
    }

    public PanelStructure Structure { get; }

    public int Units { get; }

    public int Indicators { get; }

    /// <summary>Of each cell on its own unit's index.</summary>
    public double[] Loadings { get; }

    /// <summary>A row for each cell and a column for each unit.</summary>
    public double[]? CrossLoadings { get; }

    public double[] Variances { get; }

    /// <summary>The diagonal of T.</summary>
    public double[] Persistence { get; }

    /// <summary>The rest of T: a row's index on each column's index a period before.</summary>
    public double[]? Spillovers { get; }

    /// <summary>The diagonal of Q.</summary>
    public double[] Shocks { get; }

    public double[]? ShockCorrelations { get; }

    public Decay? SpilloverDecay { get; set; }

    public Decay? ShockDecay { get; set; }

    /// <summary>The units whose first state is diffuse; null when all start from the stationary distribution.</summary>
    public bool[]? Diffuse { get; set; }

    /// <summary>The units that must be filtered together: all of them, or each alone.</summary>
    public int GroupSize => Structure.Independent ? 1 : Units;

    /// <summary>The parameters of other units: each is the one at a position here, or for −1 an average unit with no ties.</summary>
    public PanelParameters Select(int[] sources, PanelStructure? structure = null)
    {
        var (p, count) = (Indicators, sources.Length);
        var next = new PanelParameters(structure ?? Structure, count, p)
        {
            SpilloverDecay = SpilloverDecay,
            ShockDecay = ShockDecay,
            Diffuse = Diffuse is null ? null : Array.ConvertAll(sources, source => source >= 0 && Diffuse[source]),
        };
        foreach (var (from, to, width) in new[] { (Loadings, next.Loadings, p), (Variances, next.Variances, p), (Persistence, next.Persistence, 1), (Shocks, next.Shocks, 1) })
        {
            var average = Average(from, width);
            for (var j = 0; j < count; j++)
            {
                (sources[j] < 0 ? average : from.AsSpan(sources[j] * width, width)).CopyTo(to.AsSpan(j * width));
            }
        }

        foreach (var (from, to, width) in new[] { (CrossLoadings, next.CrossLoadings, p), (Spillovers, next.Spillovers, 1), (ShockCorrelations, next.ShockCorrelations, 1) })
        {
            for (var n = 0; from is not null && n < to?.Length; n++)
            {
                var (j, i, k) = (sources[n / count / width], n / count % width, sources[n % count]);
                to[n] = j < 0 || k < 0 ? 0 : from[(((j * width) + i) * Units) + k];
            }
        }

        return next;
    }

    /// <summary>A copy, under another structure if one is given.</summary>
    public PanelParameters Copy(PanelStructure? structure = null) => Select([.. Enumerable.Range(0, Units)], structure);

    /// <summary>The mean over units of values that come <paramref name="width"/> to a unit. It is exact where all units agree.</summary>
    public static double[] Average(double[] values, int width)
    {
        var sums = new double[width];
        for (var start = 0; start < values.Length; start += width)
        {
            for (var i = 0; i < width; i++)
            {
                sums[i] += values[start + i] - values[i];
            }
        }

        return [.. sums.Select((sum, i) => values[i] + (sum * width / values.Length))];
    }

    /// <summary>T and Q of a group of units.</summary>
    public (double[] Transition, double[] Covariance) Dynamics(int first, int size)
    {
        var (transition, covariance) = (new double[size * size], new double[size * size]);
        for (var j = 0; j < size; j++)
        {
            for (var k = 0; k < size; k++)
            {
                var at = (j * size) + k;
                transition[at] = j == k ? Persistence[first + j] : Spillovers?[at] ?? 0;
                covariance[at] = j == k ? Shocks[first + j] : (ShockCorrelations?[at] ?? 0) * Math.Sqrt(Shocks[j] * Shocks[k]);
            }
        }

        return (transition, covariance);
    }

    /// <summary>The stationary variance of each index; null when T is not stable.</summary>
    public double[]? IndexVariances()
    {
        if (Spillovers is null)
        {
            return [.. Shocks.Select((shock, j) => shock / (1 - (Persistence[j] * Persistence[j])))];
        }

        var (transition, covariance) = Dynamics(0, Units);
        return Square.Lyapunov(transition, covariance, Units) is { } stationary ? [.. Enumerable.Range(0, Units).Select(j => stationary[j * (Units + 1)])] : null;
    }

    /// <summary>The paper's restriction (38), Var u = 1: for each unit where each has a scale of its own, else on average. The likelihood does not change.</summary>
    public void Normalize()
    {
        if (IndexVariances() is { } variances)
        {
            var common = Math.Sqrt(variances.Average());
            Rescale(Array.ConvertAll(variances, variance => Structure.ScalesByUnit ? Math.Sqrt(variance) : common));
        }
    }

    /// <summary>Divides each index by a factor, which may be negative.</summary>
    public void Rescale(double[] factors)
    {
        for (var j = 0; j < Units; j++)
        {
            Simd.Scale(factors[j], Loadings.AsSpan(j * Indicators, Indicators));
            Shocks[j] /= factors[j] * factors[j];
        }

        for (var n = 0; n < CrossLoadings?.Length; n++)
        {
            CrossLoadings[n] *= factors[n % Units];
        }

        for (var n = 0; n < Spillovers?.Length; n++)
        {
            Spillovers[n] *= factors[n % Units] / factors[n / Units];
        }

        for (var n = 0; n < ShockCorrelations?.Length; n++)
        {
            ShockCorrelations[n] *= factors[n % Units] * factors[n / Units] < 0 ? -1 : 1;
        }
    }
}
