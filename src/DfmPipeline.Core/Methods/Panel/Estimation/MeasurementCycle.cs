using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>The first cycle's M-steps: loadings B and error variances D, by restricted least squares on the smoothed moments.</summary>
internal static class MeasurementCycle
{
    public static void Maximize(PanelSmoother moments, PanelParameters parameters, Func<int, double> floorOf)
    {
        var (structure, p, cells) = (parameters.Structure, parameters.Indicators, parameters.Loadings.Length);
        var (loadings, variances) = (parameters.Loadings, parameters.Variances);
        Regression[] partial = [.. Enumerable.Range(0, structure.CrossLoadings ? cells : 0).Select(cell => WithoutOtherUnits(moments, cell, p))];
        var (indexSquares, products, squares) = structure.CrossLoadings
            ? (Array.ConvertAll(partial, one => one.IndexSquare), Array.ConvertAll(partial, one => one.Product), Array.ConvertAll(partial, one => one.Square))
            : (moments.IndexSquares, moments.IndexProducts, moments.Squares);

        // (53) and (54) are the joint maximum unless a shared loading weighs units by variances of their own. The second M-step then repeats them.
        for (var round = 0; round < (structure.OwnVariances && !structure.OwnLoadings ? 5 : 1); round++)
        {
            Divide(cell => (products[cell] / variances[cell], indexSquares[cell] / variances[cell]), _ => double.NegativeInfinity, structure.OwnLoadings, p, loadings);
            Divide(cell => (squares[cell] - (loadings[cell] * ((2 * products[cell]) - (loadings[cell] * indexSquares[cell]))), moments.Counts[cell]), floorOf, structure.OwnVariances, p, variances);
        }

        for (var n = 0; n < parameters.CrossLoadings?.Length; n++)
        {
            var (cell, other) = Math.DivRem(n, parameters.Units);
            parameters.CrossLoadings[n] = partial[cell] is { OfValue: { } ofValue, OfIndex: { } ofIndex } ? ofValue[other] - (parameters.Loadings[cell] * ofIndex[other]) : 0;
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

    // A ratio for each cell, or a ratio of sums for each indicator. One without data keeps its value.
    private static void Divide(Func<int, (double Above, double Below)> terms, Func<int, double> floorOf, bool own, int indicators, double[] ratios)
    {
        var (above, below) = (new double[indicators], new double[indicators]);
        for (var first = 0; first < ratios.Length; first += indicators)
        {
            for (var i = 0; i < indicators; i++)
            {
                var term = terms(first + i);
                (above[i], below[i]) = own ? term : (above[i] + term.Above, below[i] + term.Below);
                if ((own || first + indicators == ratios.Length) && below[i] > 0)
                {
                    ratios[first + i] = Math.Max(above[i] / below[i], floorOf(i));
                }
            }
        }

        for (var cell = ratios.Length - indicators - 1; !own && cell >= 0; cell--)
        {
            ratios[cell] = ratios[cell + indicators];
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
    private readonly record struct Regression(double IndexSquare, double Product, double Square, double[]? OfIndex = null, double[]? OfValue = null);
}
