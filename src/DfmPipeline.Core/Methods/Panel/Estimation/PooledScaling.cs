using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Each indicator's distribution over all units and periods. Pooling keeps the differences in level between units, which the index is to show.</summary>
internal static class PooledScaling
{
    /// <summary>In robust standard deviations from the median.</summary>
    public const double Cap = 8;

    /// <summary>The rule behind <c>outliers</c>: the data with extreme values pulled in to the cap, and where those are.</summary>
    public static (Dataset Data, List<string> Capped) CapOutliers(Dataset data)
    {
        var spreads = Pool(data).ToDictionary(one => one.Id, one => Sample.RobustSpread(one.Values));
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

    private static IEnumerable<(string Id, double[] Values)> Pool(Dataset data) =>
        data.Columns.GroupBy(column => column.Spec.Id).Select(columns => (columns.Key, columns.SelectMany(column => column.Values).ToArray()));
}
