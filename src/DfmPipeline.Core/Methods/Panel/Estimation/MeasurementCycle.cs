using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>The first cycle's M-steps: loadings B and error variances D, by restricted least squares on the smoothed moments.</summary>
internal static class MeasurementCycle
{
    public static void Maximize(PanelSmoother moments, PanelParameters parameters, Func<int, double> floorOf)
    {
        var (structure, p) = (parameters.Structure, parameters.Indicators);
        var cells = new Regression[parameters.Loadings.Length];
        for (var cell = 0; cell < cells.Length; cell++)
        {
            cells[cell] = structure.CrossLoadings ? WithoutOtherUnits(moments, cell, p) : new(moments.IndexSquares[cell], moments.IndexProducts[cell], moments.Squares[cell]);
        }

        // (53) and (54) are the joint maximum unless a shared loading weighs units by variances of their own. The second M-step then repeats them.
        var rounds = structure.OwnVariances && !structure.OwnLoadings ? 5 : 1;
        var (numerators, denominators) = (new double[cells.Length], new double[cells.Length]);
        for (var round = 0; round < rounds; round++)
        {
            for (var cell = 0; cell < cells.Length; cell++)
            {
                (numerators[cell], denominators[cell]) = (cells[cell].Product / parameters.Variances[cell], cells[cell].IndexSquare / parameters.Variances[cell]);
            }

            Divide(numerators, denominators, structure.OwnLoadings ? cells.Length : p, _ => double.NegativeInfinity, parameters.Loadings);
            for (var cell = 0; cell < cells.Length; cell++)
            {
                (numerators[cell], denominators[cell]) = (cells[cell].Residual(parameters.Loadings[cell]), moments.Counts[cell]);
            }

            Divide(numerators, denominators, structure.OwnVariances ? cells.Length : p, floorOf, parameters.Variances);
        }

        for (var n = 0; n < parameters.CrossLoadings?.Length; n++)
        {
            var (cell, other) = Math.DivRem(n, parameters.Units);
            parameters.CrossLoadings[n] = cells[cell] is { OfValue: { } ofValue, OfIndex: { } ofIndex } ? ofValue[other] - (parameters.Loadings[cell] * ofIndex[other]) : 0;
        }
    }

    /// <summary>Adds the log-likelihood's derivatives by B and log D, which by Fisher's identity are those of the expected complete one.</summary>
    public static void AddScore(PanelSmoother moments, PanelParameters parameters, ParameterLayout layout, double[] score)
    {
        var size = moments.Regressors;
        var row = new double[size];
        for (var cell = 0; cell < parameters.Loadings.Length; cell++)
        {
            var (own, variance) = (size == 1 ? 0 : cell / parameters.Indicators, parameters.Variances[cell]);
            parameters.CrossLoadings?.AsSpan(cell * size, size).CopyTo(row);
            row[own] = parameters.Loadings[cell];
            ReadOnlySpan<double> squares = moments.IndexSquares.AsSpan(cell * size * size), products = moments.IndexProducts.AsSpan(cell * size);
            for (var k = 0; k < size; k++)
            {
                if ((k == own ? layout.LoadingAt(cell) : layout.CrossAt(cell, k)) is >= 0 and var at)
                {
                    score[at] += (products[k] - Simd.Dot(row, squares[(k * size)..])) / variance;
                }
            }

            var residual = moments.Squares[cell] - (2 * Simd.Dot(row, products)) + Dense.Quadratic(squares, row);
            score[layout.VarianceAt(cell)] += ((residual / variance) - moments.Counts[cell]) / 2;
        }
    }

    // Cells that are `distinct` apart share one ratio of sums. One without data keeps its value.
    private static void Divide(double[] numerators, double[] denominators, int distinct, Func<int, double> floorOf, double[] ratios)
    {
        for (var first = 0; first < distinct; first++)
        {
            double above = 0, below = 0;
            for (var cell = first; cell < ratios.Length; cell += distinct)
            {
                (above, below) = (above + numerators[cell], below + denominators[cell]);
            }

            var ratio = below > 0 ? Math.Max(above / below, floorOf(first)) : ratios[first];
            for (var cell = first; cell < ratios.Length; cell += distinct)
            {
                ratios[cell] = ratio;
            }
        }
    }

    // Cross loadings are never shared, so they are partialled out cell by cell.
    private static Regression WithoutOtherUnits(PanelSmoother moments, int cell, int indicators)
    {
        var (size, own) = (moments.Regressors, cell / indicators);
        ReadOnlySpan<double> squares = moments.IndexSquares.AsSpan(cell * size * size, size * size), products = moments.IndexProducts.AsSpan(cell * size, size);
        var withOwn = squares.Slice(own * size, size);
        double[] root = [.. squares], ofIndex = [.. withOwn], ofValue = [.. products];
        for (var k = 0; k < size; k++)
        {
            root[(own * size) + k] = root[(k * size) + own] = k == own ? 1 : 0;
        }

        if (cell % indicators == 0 || !Dense.TryCholesky(root, size))
        {
            return new(withOwn[own], products[own], moments.Squares[cell]);
        }

        ofIndex[own] = ofValue[own] = 0;
        Dense.SolveCholesky(root, ofIndex);
        Dense.SolveCholesky(root, ofValue);
        return new(withOwn[own] - Simd.Dot(ofIndex, withOwn), products[own] - Simd.Dot(ofIndex, products), moments.Squares[cell] - Simd.Dot(ofValue, products), ofIndex, ofValue);
    }

    /// <summary>A cell's Σu², Σuy and Σy², and the regressions of u and y on other units' indexes that were taken out of them.</summary>
    private readonly record struct Regression(double IndexSquare, double Product, double Square, double[]? OfIndex = null, double[]? OfValue = null)
    {
        public double Residual(double loading) => Square - (loading * ((2 * Product) - (loading * IndexSquare)));
    }
}
