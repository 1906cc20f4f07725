using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Each indicator's distribution over all units and periods. Pooling keeps the differences in level between units, which the index is to show.</summary>
internal static class PooledScaling
{
    /// <summary>In robust standard deviations from the median.</summary>
    public const double Cap = 8;

    /// <summary>The rule behind <c>outliers</c>: the data with extreme values pulled in to the cap, and where those are.</summary>
    public static (Dataset Data, List<string> Capped) CapOutliers(Dataset data)
    {
        var spreads = Pool(data).ToDictionary(one => one.Id, one => RobustSpread(one.Values));
        var capped = new List<string>();
        Column Screen(Column column)
        {
            var ((median, scale), values) = (spreads[column.Spec.Id], column.Values);
            for (var row = 0; row < values.Length; row++)
            {
                if (Math.Abs(values[row] - median) > Cap * scale)
                {
                    values = ReferenceEquals(values, column.Values) ? [.. values] : values;
                    values[row] = median + Math.CopySign(Cap * scale, values[row] - median);
                    capped.Add($"{column.Id} {data.PeriodAt(column.Spec, row)}");
                }
            }

            return ReferenceEquals(values, column.Values) ? column : column with { Values = values };
        }

        var columns = data.Columns.Select(Screen).ToList();
        return (capped.Count == 0 ? data : data.With(columns), capped);
    }

    /// <summary>The indicators that vary, in the pipeline's order.</summary>
    public static Indicator[] Indicators(Dataset data, IReadOnlySet<string> lessIsBetter) =>
    [
        .. from one in Pool(data)
           let moments = Sample.MeanAndStdDev(one.Values)
           where double.IsFinite(moments.StdDev) && moments.StdDev > 1e-11 * Math.Abs(moments.Mean)
           select new Indicator(one.Id, moments.Mean, moments.StdDev, lessIsBetter.Contains(one.Id)),
    ];

    // The values that are known, one indicator at a time.
    private static IEnumerable<(string Id, double[] Values)> Pool(Dataset data)
    {
        var buffer = Array.Empty<double>();
        foreach (var columns in data.Columns.GroupBy(column => column.Spec.Id))
        {
            var count = 0;
            Array.Resize(ref buffer, Math.Max(buffer.Length, columns.Count() * data.Rows));
            foreach (var column in columns)
            {
                foreach (var value in column.Values)
                {
                    buffer[count] = value;
                    count += double.IsNaN(value) ? 0 : 1;
                }
            }

            yield return (columns.Key, buffer[..count]);
        }
    }

    // Sample.RobustSpread by selection, which unlike sorting takes linear time. It overwrites the values.
    private static (double Median, double Scale) RobustSpread(double[] values)
    {
        double Quantile(double share) => ArrayStatistics.QuantileCustomInplace(values, share, QuantileDefinition.R7);
        var (stdDev, median, range) = (Sample.MeanAndStdDev(values).StdDev, Quantile(0.5), Quantile(0.75) - Quantile(0.25));
        foreach (ref var value in values.AsSpan())
        {
            value = Math.Abs(value - median);
        }

        var scale = Math.Max(range / 1.349, Quantile(0.9) / 1.645);
        return (median, scale > 1e-6 * stdDev ? scale : stdDev);
    }
}
