using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>Rows <c>First</c> to <c>Last</c>, all observed.</summary>
internal readonly record struct Run(int First, int Last);

/// <summary>A standardized series as the engine reads it.</summary>
internal sealed class ObservedSeries
{
    /// <param name="values">By row, NaN where missing. The array is taken over.</param>
    /// <param name="weights">How it is aggregated.</param>
    public ObservedSeries(double[] values, AggregationWeights weights)
    {
        var runs = new List<Run>();
        for (int row = 0, first = 0; row <= values.Length; row++)
        {
            if (row < values.Length && !double.IsNaN(values[row]))
            {
                Count++;
                continue;
            }

            if (row > first)
            {
                runs.Add(new Run(first, row - 1));
            }

            if (row < values.Length)
            {
                values[row] = 0;
            }

            first = row + 1;
        }

        (Values, Weights, Runs) = (values, weights, runs.ToArray());
        (Squares, IsPlain) = (Simd.Dot(values, values), weights.Factors.Length == 1 && weights.Errors.Length == 1);
    }

    /// <summary>Zero where missing.</summary>
    public double[] Values { get; }

    /// <summary>The sum of squared values.</summary>
    public double Squares { get; }

    public AggregationWeights Weights { get; }

    public Run[] Runs { get; }

    /// <summary>Of observed values.</summary>
    public int Count { get; }

    /// <summary>True when a value depends on its own row alone.</summary>
    public bool IsPlain { get; }

    /// <summary>The model's series in the first rows of a data set, standardized. One that is absent is wholly missing.</summary>
    public static ObservedSeries[] Of(FactorShape shape, Dataset data, int rows)
    {
        var result = new ObservedSeries[shape.Series.Length];
        for (var i = 0; i < result.Length; i++)
        {
            var series = shape.Series[i];
            var column = data.Find(series.Id);
            var values = new double[rows];
            for (var row = 0; row < rows; row++)
            {
                values[row] = column is null ? double.NaN : (column.Values[row] - series.Mean) / series.Scale;
            }

            result[i] = new ObservedSeries(values, column is null ? AggregationWeights.None : AggregationWeights.Of(column.Spec, data.StrideOf(column.Spec)));
        }

        return result;
    }

    /// <summary>Zeroes the rows that have no value, from a row on.</summary>
    public void ClearGaps(Span<double> byRow, int from = 0)
    {
        foreach (var (first, last) in Runs)
        {
            byRow[from..Math.Max(from, first)].Clear();
            from = Math.Max(from, last + 1);
        }

        byRow[from..].Clear();
    }

    /// <summary>
    /// For x that is zero in the gaps, from a row on: the quasi-difference dₜ = xₜ − ρxₜ₋₁ of each step within a run,
    /// and the pull dₜ − ρdₜ₊₁ that the steps have on each row. The pulls may overwrite x.
    /// </summary>
    /// <param name="differences">One longer than x.</param>
    public void QuasiDifference(ReadOnlySpan<double> x, double ar, Span<double> differences, Span<double> pulls, int from = 0)
    {
        Simd.SumScaled(x[(from + 1)..], -ar, x[from..], differences[(from + 1)..]);
        differences[from] = differences[^1] = 0;
        foreach (var (first, last) in Runs)
        {
            differences[first] = differences[last + 1] = 0;
        }

        Simd.SumScaled(differences[from..^1], -ar, differences[(from + 1)..], pulls[from..]);
    }

    public bool IsObserved(int row) => RunAtOrBefore(row) is >= 0 and var at && row <= Runs[at].Last;

    /// <summary>The index of the last run that starts no later than a row, or −1.</summary>
    public int RunAtOrBefore(int row)
    {
        int low = 0, high = Runs.Length;
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = Runs[middle].First <= row ? (middle + 1, high) : (low, middle);
        }

        return low - 1;
    }
}
