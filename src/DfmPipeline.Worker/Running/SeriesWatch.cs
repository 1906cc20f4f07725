using System.Security.Cryptography;
using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Storage.Vintages;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Running;

/// <summary>Says of each series whether it can be used, and by when its next value should have come.</summary>
internal static class SeriesWatch
{
    /// <summary>Changes with whatever in the pipeline file the descriptions depend on.</summary>
    public static string Digest(Pipeline pipeline)
    {
        var spec = pipeline.Spec;
        var series = spec.Series.Select(one => $"{one} {string.Join(' ', one.Blocks)}");
        var text = string.Join('\n', [.. series, .. spec.Targets, $"{spec.Start} {spec.IsPanel}", TakenWhole(pipeline)]);
        return Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(text)));
    }

    /// <summary>The sources with <c>all: true</c> and their transforms, as text.</summary>
    public static string TakenWhole(Pipeline pipeline) =>
        string.Join(' ', pipeline.TakesAll.Select(source => $"{source.Key}={source.Value}").Order(StringComparer.Ordinal));

    public static List<SeriesDescription> Describe(Pipeline pipeline, CurrentData current, DateTime vintage)
    {
        var spec = pipeline.Resolve(current.Data, current.SourceOf());
        var setAside = DatasetBuilder.Build(spec, current.Data, vintage).SetAside.ToDictionary(one => one.Series, one => one.Reason);
        var all = new List<SeriesDescription>();
        foreach (var series in spec.Series)
        {
            string[] ids = spec.IsPanel
                ? [.. current.Data.Series.Keys.Where(id => UnitSeries.UnitOf(id, series.Id) is not null).Order(StringComparer.Ordinal).DefaultIfEmpty(series.Id)]
                : [series.Id];

            // Units may leave a panel, so an indicator is overdue only when it has stopped for all of them.
            var due = ids.Max(id => current.Data.TryGet(id, out var values) ? Due(series, values.Last, current.Records[id].LastExtended ?? vintage) : (DateTime?)null);
            all.AddRange(ids.Select(id => new SeriesDescription(id, series, spec.Targets.Contains(series.Id), setAside.GetValueOrDefault(id), due)));
        }

        return all;
    }

    /// <summary>
    /// A period and some grace after the last new value arrived. A series that was already stale when first loaded is caught
    /// by how long ago its next period ended: a month past its declared lag, or else longer than any usual lag.
    /// </summary>
    public static DateTime Due(SeriesSpec series, Period last, DateTime extended)
    {
        var (days, longestLag) = series.Frequency switch
        {
            Frequency.Daily => (10, 2),
            Frequency.Weekly => (21, 2),
            Frequency.Monthly => (31 + 21, 6),
            Frequency.Quarterly => (92 + 45, 9),
            _ => (366 + 120, 36),
        };
        var next = last.Add(1).EndIn(Frequency.Monthly);
        var stale = Moments.StartOf(next.Add(Math.Clamp(series.Lag + 1 ?? longestLag, 0, 60)).LastDay);
        return extended.AddDays(days) < stale ? extended.AddDays(days) : stale;
    }
}
