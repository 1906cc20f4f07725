using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Storage.Connections;

namespace DfmPipeline.Storage.Vintages;

/// <summary>The periods that a delivery spoke for in one series, as runs of consecutive periods.</summary>
internal sealed record Coverage(string Series, bool IsHistory, Coverage.Run[] Runs)
{
    public static Coverage Of(SeriesDelivery series)
    {
        var (periods, runs, from) = (series.Periods, new List<Run>(), 0);
        for (var i = 1; i <= periods.Length; i++)
        {
            // A history speaks for the periods between its rows too.
            if (i == periods.Length || (!series.IsHistory && periods[i].Ordinal != periods[i - 1].Ordinal + 1))
            {
                runs.Add(new Run(periods[from], periods[i - 1].Ordinal - periods[from].Ordinal + 1));
                from = i;
            }
        }

        return new Coverage(series.Id, series.IsHistory, [.. runs]);
    }

    public static byte[] Pack(IReadOnlyCollection<Coverage> all) => Packing.Pack(writer => writer.WriteList(all, one =>
    {
        writer.Write(one.Series);
        writer.Write(one.IsHistory);
        writer.WriteList(one.Runs, run =>
        {
            writer.Write(run.First);
            writer.Write7BitEncodedInt(run.Count);
        });
    }));

    public static Coverage[] Unpack(byte[] bytes) => Packing.Unpack(bytes, reader => reader.ReadList(
        () => new Coverage(reader.ReadString(), reader.ReadBoolean(), reader.ReadList(() => new Run(reader.ReadPeriod(), reader.Read7BitEncodedInt())))));

    /// <summary>The delivery again, from the data as it left them.</summary>
    public SeriesDelivery Restore(Snapshot after)
    {
        Period[] periods = [.. Runs.SelectMany(run => Enumerable.Range(0, run.Count).Select(run.First.Add))];
        return new SeriesDelivery(Series, periods, [.. periods.Select(period => after.ValueOf(Series, period))], IsHistory);
    }

    internal sealed record Run(Period First, int Count);
}
