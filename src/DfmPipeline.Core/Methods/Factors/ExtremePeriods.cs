using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>
/// The rule behind <c>outliers</c>. A period is extreme when many series are far from their usual range at once; it is kept out of estimation.
/// A lone outlier is only capped, so that a series prone to jumps keeps the large variance that makes a model trust it less.
/// </summary>
/// <param name="Data">The data to estimate on.</param>
/// <param name="Rows">The extreme rows.</param>
internal sealed record ExtremePeriods(Dataset Data, IReadOnlyList<int> Rows)
{
    /// <summary>In robust standard deviations: beyond even a deep recession, from which a model has much to learn.</summary>
    private const double Far = 6;
    private const double Cap = 10;
    private const double ShareOfSeries = 0.2;

    /// <summary>The data as they are when the model sets <c>outliers: none</c>.</summary>
    public static ExtremePeriods For(FitRequest request) => request.Model.ScreensOutliers ? Find(request.Data) : new(request.Data, []);

    public static ExtremePeriods Find(Dataset data)
    {
        var spreads = data.Columns.Select(column => Sample.RobustSpread(column.Values)).ToArray();
        var (known, far, voters) = (new int[data.Rows], new int[data.Rows], 0);
        for (var i = 0; i < spreads.Length; i++)
        {
            if (data.StrideOf(data.Columns[i].Spec) == 1)
            {
                voters++;
                for (var row = 0; row < data.Rows; row++)
                {
                    var distance = Math.Abs(data.Columns[i].Values[row] - spreads[i].Median) / spreads[i].Scale;
                    known[row] += double.IsNaN(distance) ? 0 : 1;
                    far[row] += distance > Far ? 1 : 0;
                }
            }
        }

        var extreme = new bool[data.Rows];
        for (var row = 0; row < data.Rows; row++)
        {
            extreme[row] = far[row] > 0 && far[row] >= Math.Max(Math.Min(2, voters), ShareOfSeries * known[row]);
        }

        var screened = data.Columns.Select((column, i) => Screen(column, data.StrideOf(column.Spec), extreme, spreads[i]));
        return new ExtremePeriods(data.With(screened), [.. Enumerable.Range(0, data.Rows).Where(row => extreme[row])]);
    }

    /// <summary>A sentence for the fit's summary, or none.</summary>
    public IReadOnlyList<string> Describe()
    {
        var spans = Rows.Where(row => !Rows.Contains(row - 1)).Select(first =>
        {
            var last = Rows.First(row => row >= first && !Rows.Contains(row + 1));
            return last == first ? $"{Data.First.Add(first)}" : $"{Data.First.Add(first)} to {Data.First.Add(last)}";
        });
        return Rows.Count == 0 ? [] : [$"Kept out of estimation as extreme, and still used for the nowcast: {string.Join(", ", spans)}."];
    }

    private static Column Screen(Column column, int stride, bool[] extreme, (double Median, double Scale) spread)
    {
        var window = AggregationWeights.Of(column.Spec, stride).Factors.Length;
        var values = new double[extreme.Length];
        for (var row = 0; row < values.Length; row++)
        {
            values[row] = extreme.AsSpan(Math.Max(0, row - window + 1)..(row + 1)).Contains(true)
                ? double.NaN
                : Math.Clamp(column.Values[row], spread.Median - (Cap * spread.Scale), spread.Median + (Cap * spread.Scale));
        }

        var enough = Sample.Known(values).Length >= DatasetBuilder.FewestValues && Sample.MeanAndStdDev(values).StdDev > 1e-3 * spread.Scale;
        return enough ? column with { Values = values } : column;
    }
}
