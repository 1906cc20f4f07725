using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;

namespace DfmPipeline.Storage.Connections;

/// <summary>
/// The stored form of what is only ever read whole: a format byte, then little-endian fields. A list is its length and
/// its items, and a period its frequency and ordinal. Stored bytes must stay readable, so a change needs a new format byte.
/// </summary>
internal static class Packing
{
    private const byte Format = 1;

    public static byte[] Pack(Action<BinaryWriter> write)
    {
        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write(Format);
        write(writer);
        return bytes.ToArray();
    }

    public static T Unpack<T>(byte[] bytes, Func<BinaryReader, T> read)
    {
        using var reader = new BinaryReader(new MemoryStream(bytes));
        return reader.ReadByte() == Format ? read(reader) : throw new InvalidDataException($"stored data have the unknown format {bytes[0]}.");
    }

    public static void Write(this BinaryWriter writer, Period period)
    {
        writer.Write((byte)period.Frequency);
        writer.Write7BitEncodedInt(period.Ordinal);
    }

    public static Period ReadPeriod(this BinaryReader reader) => new((Frequency)reader.ReadByte(), reader.Read7BitEncodedInt());

    public static void WriteList<T>(this BinaryWriter writer, IReadOnlyCollection<T> items, Action<T> write)
    {
        writer.Write7BitEncodedInt(items.Count);
        foreach (var item in items)
        {
            write(item);
        }
    }

    public static T[] ReadList<T>(this BinaryReader reader, Func<T> read)
    {
        var items = new T[reader.Read7BitEncodedInt()];
        for (var i = 0; i < items.Length; i++)
        {
            items[i] = read();
        }

        return items;
    }

    /// <summary>A series' name is written where it differs from the one before.</summary>
    public static byte[] PackChanges(IReadOnlyCollection<Change> changes) => Pack(writer =>
    {
        string? series = null;
        writer.WriteList(changes, change =>
        {
            writer.Write(change.Series != series);
            if (change.Series != series)
            {
                writer.Write(series = change.Series);
            }

            writer.Write(change.Period);
            writer.Write(change.Value);
        });
    });

    public static Change[] UnpackChanges(byte[] bytes) => Unpack(bytes, reader =>
    {
        var series = "";
        return reader.ReadList(() => new Change(series = reader.ReadBoolean() ? reader.ReadString() : series, reader.ReadPeriod(), reader.ReadDouble()));
    });

    public static byte[] PackValues(SeriesValues values) => Pack(writer =>
    {
        writer.Write(values.First);
        writer.WriteList(values.Values.ToArray(), writer.Write);
    });

    public static SeriesValues UnpackValues(byte[] bytes) => Unpack(bytes, reader => new SeriesValues(reader.ReadPeriod(), reader.ReadList(reader.ReadDouble)));

    public static byte[] PackSeries(SeriesDelivery series) => Pack(writer =>
    {
        writer.Write(series.Id);
        writer.WriteList(series.Periods, writer.Write);
        writer.WriteList(series.Values, writer.Write);
        writer.Write(series.IsHistory);
    });

    public static SeriesDelivery UnpackSeries(byte[] bytes) => Unpack(
        bytes, reader => new SeriesDelivery(reader.ReadString(), reader.ReadList(reader.ReadPeriod), reader.ReadList(reader.ReadDouble), reader.ReadBoolean()));
}
