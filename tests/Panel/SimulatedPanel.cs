using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Panel;
using DfmPipeline.Core.Specs;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Tests.Panel;

/// <summary>A panel simulated from known parameters, with units u00000, u00001, … and annual indicators x0, x1, …. It does not use the product's simulator.</summary>
internal sealed class SimulatedPanel
{
    public const double Table7Persistence = 0.78415;

    public SimulatedPanel(PanelParameters truth, int rows, int seed, double gaps = 0)
    {
        var (random, units, p) = (new Random(seed), truth.Units, truth.Indicators);
        (Truth, Indexes) = (truth, new double[units * rows]);
        Panel = new PanelData([.. Enumerable.Range(0, units).Select(UnitName)], p, rows, new double[units * rows * p]);
        var dense = truth.Structure.Independent ? null : new DensePanel(truth);
        var (startRoot, shockRoot, state) = (dense?.Stationary.Cholesky().Factor, dense?.Q.Cholesky().Factor, Vector<double>.Build.Dense(units));
        for (var row = 0; row < rows; row++)
        {
            // Not drawn in MathNet's initializer, which runs on several threads for a long vector.
            var (noise, last) = (Vector<double>.Build.DenseOfEnumerable(Enumerable.Range(0, units).Select(_ => Normal.Sample(random, 0, 1))), state);
            state = dense is not null ? (dense.T * last) + ((row == 0 ? startRoot! : shockRoot!) * noise)
                : noise.MapIndexed((j, draw) => (truth.Persistence[j] * last[j]) + (draw * Math.Sqrt(truth.Shocks[j] / (row == 0 ? 1 - Math.Pow(truth.Persistence[j], 2) : 1))));
            var signals = dense?.B.Multiply(state);
            for (var cell = 0; cell < units * p; cell++)
            {
                var value = Normal.Sample(random, signals?[cell] ?? truth.Loadings[cell] * state[cell / p], Math.Sqrt(truth.Variances[cell]));
                (Panel.At(cell / p, row)[cell % p], Indexes[(cell / p * rows) + row]) = (gaps > 0 && random.NextDouble() < gaps ? double.NaN : value, state[cell / p]);
            }
        }

        Spec = new PipelineSpec("simulated", [.. Enumerable.Range(0, p).Select(i => new SeriesSpec($"x{i}", Frequency.Annual, Transform.Lin))], [], []) { IsPanel = true };
    }

    /// <summary>The paper's estimates for six indicators of water utilities.</summary>
    public static double[] Table7Loadings { get; } = [0.5779, 0.2383, 0.38447, 0.5372, 0.4835, 0.2376];

    public static double[] Table7Variances { get; } = [0.8515, 0.9747, 0.9343, 0.8717, 0.89604, 0.9749];

    public static Period First { get; } = Period.Parse("1998");

    public static DateTime Vintage { get; } = new(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public PanelParameters Truth { get; }

    /// <summary>The values as drawn, which a test may edit.</summary>
    public PanelData Panel { get; }

    /// <summary>The true indexes by unit, then period.</summary>
    public double[] Indexes { get; }

    public PipelineSpec Spec { get; }

    public static string UnitName(int unit) => FormattableString.Invariant($"u{unit:D5}");

    /// <summary>Ten periods, as in the paper.</summary>
    public static SimulatedPanel Table7(int units, int seed, double gaps = 0)
    {
        var truth = new PanelParameters(PanelStructure.Pooled, units, Table7Loadings.Length);
        for (var unit = 0; unit < units; unit++)
        {
            Table7Loadings.CopyTo(truth.Loadings, unit * truth.Indicators);
            Table7Variances.CopyTo(truth.Variances, unit * truth.Indicators);
            (truth.Persistence[unit], truth.Shocks[unit]) = (Table7Persistence, 1 - (Table7Persistence * Table7Persistence));
        }

        return new SimulatedPanel(truth, 10, seed, gaps);
    }

    /// <summary>Three indicators, with parameters in which everything that the structure frees does differ.</summary>
    public static SimulatedPanel Of(string text, int units, int rows, int seed, double gaps = 0)
    {
        const int P = 3;
        var structure = PanelStructure.Parse(text)!;
        var truth = new PanelParameters(structure, units, P)
        {
            SpilloverDecay = structure.Spillovers == Link.Spatial ? new Decay(0.3, 1) : null,
            ShockDecay = structure.ShockLinks == Link.Spatial ? new Decay(0.7, 2) : null,
        };
        static double Swing(int n, bool free = true) => free ? Math.Cos(2.1 * n) : 0;
        for (var cell = 0; cell < units * P; cell++)
        {
            var (unit, i) = Math.DivRem(cell, P);
            truth.Loadings[cell] = 1 - (0.15 * i) + (0.25 * Swing(unit + i, structure.OwnLoadings));
            truth.Variances[cell] = 0.35 + (0.05 * i) + (0.2 * Swing(unit + (2 * i), structure.OwnVariances));
            (truth.Persistence[unit], truth.Shocks[unit]) = (0.3 + (0.25 * Swing(unit, structure.OwnPersistence)), 0.8 + (0.4 * Swing(unit + 1, structure.OwnShocks)));
            foreach (var other in Enumerable.Range(0, structure.Independent ? 0 : units).Where(other => other != unit))
            {
                var (at, distance) = ((unit * units) + other, Distance(unit, other));
                truth.CrossLoadings?[(cell * units) + other] = i == 0 ? 0 : 0.3 * Swing(unit + i + (2 * other));
                truth.Spillovers?[at] = truth.SpilloverDecay is null ? 0.2 * Swing(unit + (2 * other) + 1) : 0.3 * Math.Exp(-distance);
                truth.ShockCorrelations?[at] = truth.ShockDecay is null ? 0.3 * Swing(unit + other) : 0.7 * Math.Exp(-distance / 2);
            }
        }

        truth.Normalize();
        return new SimulatedPanel(truth, rows, seed, gaps);
    }

    /// <summary>Units stand three abreast on a grid.</summary>
    public static double Distance(int a, int b) => double.Hypot((a % 3) - (b % 3), (a / 3) - (b / 3));

    /// <summary>With coordinates, unless the units are far too many to link.</summary>
    public ModelSpec Model(params (string Key, object Value)[] settings)
    {
        string[][] places = [["unit", "x", "y"], .. Enumerable.Range(0, Truth.Units <= 400 ? Truth.Units : 1).Select(unit => new[] { UnitName(unit), $"{unit % 3}", $"{unit / 3}" })];
        return new ModelSpec("index", Setting.Map(("method", "panel"), ("structure", Truth.Structure.ToString()), ("coordinates", places)).With(settings));
    }

    public ParameterLayout Layout() => new(Truth.Structure, Truth.Units, Truth.Indicators, [.. Enumerable.Range(0, Truth.Units * Truth.Units).Select(n => Distance(n / Truth.Units, n % Truth.Units))]);

    /// <param name="edit">Takes a unit, indicator, row and value, and gives the value to deliver.</param>
    public Snapshot Delivered(Func<int, int, int, double, double>? edit = null) => Snapshot.Of(
        from unit in Enumerable.Range(0, Truth.Units)
        from i in Enumerable.Range(0, Truth.Indicators)
        let values = Enumerable.Range(0, Panel.Rows).Select(row => edit?.Invoke(unit, i, row, Panel.At(unit, row)[i]) ?? Panel.At(unit, row)[i])
        select KeyValuePair.Create(UnitSeries.Id($"x{i}", UnitName(unit)), new SeriesValues(First, [.. values])));

    public Dataset Data(Func<int, int, int, double, double>? edit = null) => DatasetBuilder.Build(Spec, Delivered(edit), Vintage);

    public PanelFit Fit(Dataset? data = null, params (string Key, object Value)[] settings) => (PanelFit)new PanelMethod().Fit(new FitRequest(Spec, Model(settings), data ?? Data()));

    /// <summary>The truth as a fit that leaves the data as they are.</summary>
    public PanelFit TrueFit() =>
        new([.. Spec.Series.Select(series => new Indicator(series.Id, 0, 1, false))], Panel.Units, Truth, 1, new FitSummary("panel", 1, 0, StopReasons.Fixed, null));

    /// <summary>The largest absolute error of any element of each matrix, in the indicators' own units.</summary>
    public (double B, double D, double T, double Q) LargestErrors(PanelFit fit)
    {
        var (truth, found) = (new DensePanel(Truth), new DensePanel(fit.Estimates));
        double Scale(int cell) => fit.Indicators[cell % Truth.Indicators].Scale;
        static double Largest(Matrix<double> errors) => errors.Enumerate().Max(Math.Abs);
        return (Largest(found.B.MapIndexed((cell, _, loading) => loading * Scale(cell)) - truth.B), (found.D.MapIndexed((cell, variance) => variance * Scale(cell) * Scale(cell)) - truth.D).AbsoluteMaximum(),
            Largest(found.T - truth.T), Largest(found.Q - truth.Q));
    }
}
