using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Intake;

namespace DfmPipeline.Storage.Vintages;

/// <summary>A delivery that waits to be stored.</summary>
/// <param name="Digest">Of its content, by which a repeated delivery is known.</param>
/// <param name="Accepted">True when an operator released it, so that the guard is not asked.</param>
internal sealed record Arrival(string Source, string Origin, DateTime Vintage, string Digest, bool Accepted, Func<Delivery> Open);

/// <summary>How far a source has read one file or address.</summary>
internal sealed record Cursor(string Source, string Origin, string Value);

/// <summary>
/// All that one pull brought. Sources and files overlap in time, so nothing can be stored until all is in hand. Successive
/// vintages repeat nearly every value, so each series is kept as its differences from an earlier copy.
/// </summary>
internal sealed class Arrivals
{
    private readonly List<Arrival> deliveries = [];
    private readonly List<Cursor> cursors = [];
    private readonly Dictionary<string, SeriesDelivery> copies = [];

    /// <summary>Oldest first; those of one moment in the order they were added.</summary>
    public IEnumerable<Arrival> Deliveries => deliveries.OrderBy(arrival => arrival.Vintage);

    public IReadOnlyList<Cursor> Cursors => cursors;

    public int Count => deliveries.Count;

    public void Add(Cursor cursor) => cursors.Add(cursor);

    public void Add(string source, Delivery delivery, bool accepted = false)
    {
        Func<SeriesDelivery>[] series = [.. delivery.Series.Select(Shrink)];
        var head = delivery with { Series = [] };
        deliveries.Add(new Arrival(source, head.Origin, head.Vintage, DigestOf(delivery), accepted, () => head with { Series = [.. series.Select(open => open())] }));
    }

    private static string DigestOf(Delivery delivery)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (var series in delivery.Series)
        {
            hash.AppendData(Encoding.UTF8.GetBytes($"{series.Id}\0{series.IsHistory}\0{series.Periods.Length}\0"));
            hash.AppendData(MemoryMarshal.AsBytes(series.Periods.AsSpan()));
            hash.AppendData(MemoryMarshal.AsBytes(series.Values.AsSpan()));
        }

        return Convert.ToHexStringLower(hash.GetHashAndReset(), 0, 16);
    }

    private Func<SeriesDelivery> Shrink(SeriesDelivery series)
    {
        if (copies.TryGetValue(series.Id, out var copy) && Patch.Between(copy, series) is { } patch)
        {
            return patch.Apply;
        }

        copies[series.Id] = series;
        return new Patch(series, series, series.Periods.Length, [], [], []).Apply;
    }

    private sealed record Patch(SeriesDelivery Copy, SeriesDelivery Head, int Length, int[] At, Period[] Periods, double[] Values)
    {
        /// <summary>Null when the two differ so much that a new copy is cheaper.</summary>
        public static Patch? Between(SeriesDelivery copy, SeriesDelivery series)
        {
            var at = new List<int>();
            for (var i = 0; i < series.Periods.Length; i++)
            {
                if (i >= copy.Periods.Length || copy.Periods[i] != series.Periods[i] || !copy.Values[i].Equals(series.Values[i]))
                {
                    at.Add(i);
                }
            }

            if (at.Count * 16 > series.Periods.Length)
            {
                return null;
            }

            var patch = new Patch(copy, series with { Periods = [], Values = [] }, series.Periods.Length, [.. at], new Period[at.Count], new double[at.Count]);
            for (var i = 0; i < at.Count; i++)
            {
                (patch.Periods[i], patch.Values[i]) = (series.Periods[at[i]], series.Values[at[i]]);
            }

            return patch;
        }

        public SeriesDelivery Apply()
        {
            var (periods, values, shared) = (new Period[Length], new double[Length], Math.Min(Length, Copy.Periods.Length));
            Array.Copy(Copy.Periods, periods, shared);
            Array.Copy(Copy.Values, values, shared);
            for (var i = 0; i < At.Length; i++)
            {
                (periods[At[i]], values[At[i]]) = (Periods[i], Values[i]);
            }

            return Head with { Periods = periods, Values = values };
        }
    }
}
