namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// A structure's parameters as one vector without bounds: loadings, cross loadings and log error variances, then from
/// <see cref="DynamicsStart"/> persistence, log shock variances, spillovers and shock correlations.
/// </summary>
internal sealed record ParameterLayout
{
    public const double VarianceFloor = 1e-4;
    public const double MostPersistence = 0.99999;
    private const double ShockFloor = 1e-8;

    private readonly int crossStart, varianceStart, shockStart, spilloverStart, correlationStart;
    private readonly double[] distances;

    // The median distance to a unit's nearest neighbour: the yardstick for ranges.
    private readonly double near;

    /// <param name="distances">Between each two units; a spatial structure needs them.</param>
    public ParameterLayout(PanelStructure structure, int units, int indicators, double[]? distances)
    {
        (Structure, Units, Indicators, this.distances) = (structure, units, indicators, distances ?? []);
        var pairs = structure.Independent ? 0 : units * (units - 1);
        crossStart = indicators * (structure.OwnLoadings ? units : 1);
        varianceStart = crossStart + (structure.CrossLoadings ? pairs * (indicators - 1) : 0);
        DynamicsStart = varianceStart + (indicators * (structure.OwnVariances ? units : 1));
        shockStart = DynamicsStart + (structure.OwnPersistence ? units : 1);
        spilloverStart = shockStart + (structure.OwnShocks ? units : 1);
        correlationStart = spilloverStart + structure.Spillovers switch { Link.Free => pairs, Link.Spatial => 2, _ => 0 };
        Length = correlationStart + structure.ShockLinks switch { Link.Free => pairs / 2, Link.Spatial => 2, _ => 0 };
        near = structure.IsSpatial ? this.distances.Chunk(units).Select(row => row.Where(one => one > 0).DefaultIfEmpty(1).Min()).Order().ElementAt(units / 2) : 1;
    }

    public PanelStructure Structure { get; }

    public int Units { get; }

    public int Indicators { get; }

    public int DynamicsStart { get; }

    public int Length { get; }

    /// <summary>The least error variance of each indicator, where <see cref="VarianceFloors"/> applies.</summary>
    public double[]? Floors { get; init; }

    public double FloorOf(int cell) => Floors?[cell % Indicators] ?? VarianceFloor;

    public bool IsAtFloor(PanelParameters parameters, int cell) => parameters.Variances[cell] < FloorOf(cell) + (VarianceFloor / 2);

    public int LoadingAt(int cell) => Structure.OwnLoadings ? cell : cell % Indicators;

    /// <summary>−1 for a cell's own unit, and for the first indicator, which loads on no other.</summary>
    public int CrossAt(int cell, int other)
    {
        var (unit, i) = Math.DivRem(cell, Indicators);
        return i == 0 || other == unit ? -1 : crossStart + (((unit * (Indicators - 1)) + i - 1) * (Units - 1)) + (other < unit ? other : other - 1);
    }

    public int VarianceAt(int cell) => varianceStart + (Structure.OwnVariances ? cell : cell % Indicators);

    public int PersistenceAt(int unit) => DynamicsStart + (Structure.OwnPersistence ? unit : 0);

    public int ShockAt(int unit) => shockStart + (Structure.OwnShocks ? unit : 0);

    /// <summary>What the structure shares is averaged over units.</summary>
    public double[] Pack(PanelParameters parameters, double[]? point = null)
    {
        point ??= new double[Length];
        static double[] Distinct(double[] values, int width, bool own) => own ? values : PanelParameters.Average(values, width);
        Distinct(parameters.Loadings, Indicators, Structure.OwnLoadings).CopyTo(point, 0);
        Distinct(parameters.Variances, Indicators, Structure.OwnVariances).CopyTo(point, varianceStart);
        foreach (ref var variance in point.AsSpan(varianceStart..DynamicsStart))
        {
            variance = Math.Log(variance);
        }

        Array.ConvertAll(Distinct(parameters.Persistence, 1, Structure.OwnPersistence), value => Unbound(value / MostPersistence)).CopyTo(point, DynamicsStart);
        Array.ConvertAll(Distinct(parameters.Shocks, 1, Structure.OwnShocks), Math.Log).CopyTo(point, shockStart);
        for (var n = 0; n < parameters.CrossLoadings?.Length; n++)
        {
            if (CrossAt(n / Units, n % Units) is >= 0 and var at)
            {
                point[at] = parameters.CrossLoadings[n];
            }
        }

        foreach (var (j, k) in Pairs())
        {
            if (Structure.Spillovers == Link.Free)
            {
                point[SpilloverAt(j, k)] = parameters.Spillovers![(j * Units) + k];
            }

            if (Structure.ShockLinks == Link.Free)
            {
                point[CorrelationAt(j, k)] = parameters.ShockCorrelations![(j * Units) + k];
            }
        }

        // A spillover is held at the nearest neighbour's distance, where it hardly depends on the range.
        if (Structure.Spillovers == Link.Spatial && (parameters.SpilloverDecay ?? new Decay(0, near)) is var spillover)
        {
            (point[spilloverStart], point[spilloverStart + 1]) = (spillover.Strength * Math.Exp(-near / spillover.Range), PackRange(spillover.Range));
        }

        if (Structure.ShockLinks == Link.Spatial && (parameters.ShockDecay ?? new Decay(0.2, 2 * near)) is var shocks)
        {
            (point[correlationStart], point[correlationStart + 1]) = (Unbound((2 * shocks.Strength) - 1), PackRange(shocks.Range));
        }

        return point;
    }

    public void Unpack(double[] point, PanelParameters parameters)
    {
        for (var cell = 0; cell < parameters.Loadings.Length; cell++)
        {
            var above = cell - Indicators;
            parameters.Loadings[cell] = above < 0 || Structure.OwnLoadings ? point[cell] : parameters.Loadings[above];
            parameters.Variances[cell] = above < 0 || Structure.OwnVariances ? Math.Max(Math.Exp(point[varianceStart + cell]), FloorOf(cell)) : parameters.Variances[above];
        }

        for (var n = 0; n < parameters.CrossLoadings?.Length; n++)
        {
            parameters.CrossLoadings[n] = CrossAt(n / Units, n % Units) is >= 0 and var at ? point[at] : 0;
        }

        UnpackDynamics(point, parameters);
    }

    public void UnpackDynamics(double[] point, PanelParameters parameters)
    {
        for (var j = 0; j < Units; j++)
        {
            parameters.Persistence[j] = j == 0 || Structure.OwnPersistence ? MostPersistence * Math.Tanh(point[PersistenceAt(j)]) : parameters.Persistence[0];
            parameters.Shocks[j] = j == 0 || Structure.OwnShocks ? Math.Max(Math.Exp(point[ShockAt(j)]), ShockFloor) : parameters.Shocks[0];
        }

        parameters.SpilloverDecay = Structure.Spillovers == Link.Spatial && RangeOf(point[spilloverStart + 1]) is var range ? new Decay(point[spilloverStart] * Math.Exp(near / range), range) : null;
        parameters.ShockDecay = Structure.ShockLinks == Link.Spatial ? new Decay((1 + Math.Tanh(point[correlationStart])) / 2, RangeOf(point[correlationStart + 1])) : null;
        foreach (var (j, k) in Pairs())
        {
            var at = (j * Units) + k;
            parameters.Spillovers?[at] = parameters.SpilloverDecay is { } spillover ? spillover.Strength * Math.Exp(-distances[at] / spillover.Range) : point[SpilloverAt(j, k)];
            parameters.ShockCorrelations?[at] = parameters.ShockDecay is { } shocks ? shocks.Strength * Math.Exp(-distances[at] / shocks.Range) : point[CorrelationAt(j, k)];
        }
    }

    /// <summary>Carries derivatives by a unit's diagonal elements of T and Q over to the vector.</summary>
    public void AddDiagonalGradient(PanelParameters parameters, int unit, double byPersistence, double byShock, double[] gradient)
    {
        var persistence = parameters.Persistence[unit];
        gradient[PersistenceAt(unit)] += byPersistence * (MostPersistence - (persistence * persistence / MostPersistence));
        gradient[ShockAt(unit)] += byShock * parameters.Shocks[unit];
    }

    /// <summary>Carries derivatives by every element of T and Q over to the vector.</summary>
    public void AddGradient(double[] point, PanelParameters parameters, double[] byTransition, double[] byCovariance, double[] gradient)
    {
        for (var j = 0; j < Units; j++)
        {
            AddDiagonalGradient(parameters, j, byTransition[j * (Units + 1)], byCovariance[j * (Units + 1)], gradient);
        }

        foreach (var (j, k) in Pairs())
        {
            var at = (j * Units) + k;
            var (byCorrelation, correlation) = (byCovariance[at] * Math.Sqrt(parameters.Shocks[j] * parameters.Shocks[k]), parameters.ShockCorrelations?[at] ?? 0);
            gradient[ShockAt(j)] += byCorrelation * correlation;
            if (parameters.SpilloverDecay is { } spillover)
            {
                var beyond = (distances[at] - near) / spillover.Range;
                gradient[spilloverStart] += byTransition[at] * Math.Exp(-beyond);
                gradient[spilloverStart + 1] += byTransition[at] * parameters.Spillovers![at] * beyond * RangeSlope(point[spilloverStart + 1]);
            }
            else if (parameters.Spillovers is not null)
            {
                gradient[SpilloverAt(j, k)] += byTransition[at];
            }

            if (parameters.ShockDecay is { } shocks)
            {
                gradient[correlationStart] += byCorrelation * correlation * 2 * (1 - shocks.Strength);
                gradient[correlationStart + 1] += byCorrelation * correlation * distances[at] / shocks.Range * RangeSlope(point[correlationStart + 1]);
            }
            else if (parameters.ShockCorrelations is not null)
            {
                gradient[CorrelationAt(j, k)] += byCorrelation;
            }
        }
    }

    /// <summary>Roughly the information on each element of the dynamics, given each unit's number of transitions.</summary>
    public double[] Curvatures(int[] steps)
    {
        var curvatures = new double[Length];
        Array.Fill(curvatures, 1, 0, spilloverStart);
        Array.Fill(curvatures, (1.0 + steps[0]) * (Structure.Spillovers == Link.Spatial ? Units : 2), spilloverStart, correlationStart - spilloverStart);
        Array.Fill(curvatures, (1.0 + steps[0]) * (Structure.ShockLinks == Link.Spatial ? Units / 4.0 : 1), correlationStart, Length - correlationStart);
        for (var j = 0; j < Units; j++)
        {
            curvatures[PersistenceAt(j)] += (steps[j] + 1) / 2.0;
            curvatures[ShockAt(j)] += (steps[j] + 1) / 2.0;
        }

        return curvatures;
    }

    private static double Unbound(double value) => Math.Atanh(Math.Clamp(value, -1 + 1e-12, 1 - 1e-12));

    private static double RangeSlope(double value) => 3 * (1 - Math.Pow(Math.Tanh(value), 2));

    // From e⁻² to e⁴ times the nearest neighbour's distance. Beyond those the likelihood is flat.
    private double RangeOf(double value) => near * Math.Exp(1 + (3 * Math.Tanh(value)));

    private double PackRange(double range) => Unbound((Math.Log(range / near) - 1) / 3);

    private int SpilloverAt(int j, int k) => spilloverStart + (j * (Units - 1)) + (k < j ? k : k - 1);

    private int CorrelationAt(int j, int k) => j > k ? correlationStart + (j * (j - 1) / 2) + k : CorrelationAt(k, j);

    private IEnumerable<(int J, int K)> Pairs()
    {
        for (var n = 0; Structure.LinkedDynamics && n < Units * Units; n++)
        {
            if (n / Units != n % Units)
            {
                yield return Math.DivRem(n, Units);
            }
        }
    }
}
