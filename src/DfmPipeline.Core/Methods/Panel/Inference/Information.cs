using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// The observed information, by differencing the exact score. Independent units' own parameters do not meet, so the matrix is an arrowhead:
/// a block A for each unit, its border C with the shared parameters, and their Schur complement. One difference then serves every unit.
/// </summary>
internal sealed class Information
{
    private const double Step = 1e-5;

    // For each unit A⁻¹, and Cᵀ with a row for each shared parameter.
    private readonly double[][] ownInverses;
    private readonly double[][] borders;

    public Information(PanelData data, ParameterLayout layout, PanelParameters parameters)
    {
        var (point, units) = (layout.Pack(parameters), layout.Units);
        (Shared, Own) = Partition(layout, parameters);
        var (smoother, trial) = (new PanelSmoother(data, layout.Structure), parameters.Copy());
        var (score, variances) = (Score(smoother, layout, point, trial), trial.IndexVariances()!);
        var (shared, own) = (Shared.Length, Own[0].Length);
        var (complement, blocks) = (new double[shared * shared], Array.ConvertAll(Own, _ => new double[own * own]));
        (borders, VarianceSlopes) = (Array.ConvertAll(Own, _ => new double[shared * own]), Array.ConvertAll(Own, _ => new double[shared + own]));
        for (var slot = 0; slot < shared + own; slot++)
        {
            double[] moved = [.. point];
            foreach (var at in slot < shared ? [Shared[slot]] : Array.ConvertAll(Own, places => places[slot - shared]))
            {
                moved[at] += Step;
            }

            var (movedScore, movedVariances) = (Score(smoother, layout, moved, trial), trial.IndexVariances() ?? variances);
            double[] Curvatures(int[] places) => Array.ConvertAll(places, at => (score[at] - movedScore[at]) / Step);
            if (slot < shared)
            {
                Curvatures(Shared).CopyTo(complement, slot * shared);
            }

            for (var unit = 0; unit < units; unit++)
            {
                Curvatures(Own[unit]).CopyTo(slot < shared ? borders[unit] : blocks[unit], (slot < shared ? slot : slot - shared) * own);
                VarianceSlopes[unit][slot] = (movedVariances[unit] - variances[unit]) / Step;
            }
        }

        if (Array.IndexOf(Own[0], layout.ShockAt(0)) is >= 0 and var scale)
        {
            blocks[0][scale * (own + 1)] = 0;
        }

        ownInverses = Array.ConvertAll(blocks, block => InvertCurved(block, own));
        for (var unit = 0; unit < units && own > 0; unit++)
        {
            var solved = new double[shared * own];
            Dense.Multiply(borders[unit], ownInverses[unit], solved, shared, own, own);
            Dense.AddProductTransposed(-1, solved, borders[unit], complement, shared, own, shared);
        }

        SharedCovariance = InvertCurved(complement, shared);
    }

    /// <summary>The places in the layout of the shared parameters; for linked units, of all.</summary>
    public int[] Shared { get; }

    /// <summary>For each unit, the places of its own parameters.</summary>
    public int[][] Own { get; }

    /// <summary>For each unit, the derivatives of its index's variance by the shared parameters, then by its own.</summary>
    public double[][] VarianceSlopes { get; }

    public double[] SharedCovariance { get; }

    /// <summary>The log-likelihood's gradient at a point, which is unpacked into <paramref name="parameters"/>.</summary>
    public static double[] Score(PanelSmoother smoother, ParameterLayout layout, double[] point, PanelParameters parameters)
    {
        var score = new double[layout.Length];
        layout.Unpack(point, parameters);
        if (double.IsFinite(smoother.Run(parameters)))
        {
            MeasurementCycle.AddScore(smoother, parameters, layout, score);
            DynamicsCycle.Evaluate(smoother, parameters, layout, point, score);
        }
        else
        {
            Array.Fill(score, double.NaN);
        }

        return score;
    }

    /// <summary>A unit's loadings, log variances, persistence and log shock variance, as places in the layout.</summary>
    public static int[] PlacesOf(ParameterLayout layout, int unit)
    {
        var cells = Enumerable.Range(unit * layout.Indicators, layout.Indicators);
        return [.. cells.Select(layout.LoadingAt), .. cells.Select(layout.VarianceAt), layout.PersistenceAt(unit), layout.ShockAt(unit)];
    }

    /// <summary>For a gradient g by a unit's own parameters: gᵀA⁻¹g, and −CᵀA⁻¹g, which it passes on to the shared ones.</summary>
    public (double Variance, double[] Passed) Eliminate(int unit, ReadOnlySpan<double> gradient)
    {
        double[] solved = new double[gradient.Length], passed = new double[Shared.Length];
        Square.AddProduct(ownInverses[unit], gradient, solved);
        Dense.AddProductTransposed(-1, borders[unit], solved, passed, passed.Length, solved.Length, 1);
        return (Simd.Dot(gradient, solved), passed);
    }

    // The likelihood is flat along the indexes' scale, so shock variances that only set it are held. So are shared error variances at their floor.
    private static (int[] Shared, int[][] Own) Partition(ParameterLayout layout, PanelParameters parameters)
    {
        var (structure, units) = (layout.Structure, Enumerable.Range(0, layout.Units));
        var held = units.Take(structure.ScalesByUnit ? layout.Units : 1).Select(layout.ShockAt).ToHashSet();
        held.UnionWith(Enumerable.Range(0, structure.OwnVariances ? 0 : layout.Indicators).Where(i => layout.IsAtFloor(parameters, i)).Select(layout.VarianceAt));
        if (!structure.Independent || layout.Units == 1)
        {
            return ([.. Enumerable.Range(0, layout.Length).Where(at => !held.Contains(at))], [.. units.Select(_ => Array.Empty<int>())]);
        }

        // Under Q3 with one scale, the first unit's shock variance keeps its slot here and loses its curvature later.
        var common = PlacesOf(layout, 0).Intersect(PlacesOf(layout, 1)).ToList();
        return ([.. common.Where(at => !held.Contains(at))],
            [.. units.Select(unit => PlacesOf(layout, unit).Where(at => !common.Contains(at) && !(structure.ScalesByUnit && held.Contains(at))).ToArray())]);
    }

    // Gauss-Jordan sweeps. A parameter with no curvature left, such as one at its bound, is held: its row and column come out zero.
    private static double[] InvertCurved(double[] matrix, int size)
    {
        Dense.Symmetrize(matrix, size);
        var diagonal = Enumerable.Range(0, size).Select(k => matrix[k * (size + 1)]).ToArray();
        for (var k = 0; k < size; k++)
        {
            var row = matrix.AsSpan(k * size, size);
            var inverse = row[k] > Math.Max(1e-3, 1e-7 * diagonal[k]) ? 1 / row[k] : 0;
            row[k] = 1;
            Simd.Scale(inverse, row);
            for (var i = 0; i < size; i++)
            {
                if (i != k)
                {
                    var factor = matrix[(i * size) + k];
                    matrix[(i * size) + k] = 0;
                    Simd.AddScaled(-factor, row, matrix.AsSpan(i * size));
                }
            }
        }

        return matrix;
    }
}
