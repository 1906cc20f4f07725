using System.Buffers;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using DfmPipeline.Sources.Reading;
using ExcelDataReader;

namespace DfmPipeline.Sources.Grids;

/// <summary>Reads the sheets of an xls or xlsx workbook.</summary>
internal static class Workbook
{
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    /// <summary>The named sheet, else every visible one.</summary>
    public static List<(string Sheet, Grid Grid)> Read(byte[] bytes, string name, string? sheet)
    {
        var (sheets, names) = (new List<(string, Grid)>(), new List<string>());
        try
        {
            if (bytes is [0xD0, ..] && !HasSoundHeader(bytes))
            {
                throw new InvalidDataException("its header counts more sectors than the file has");
            }

            using var reader = ExcelReaderFactory.CreateReader(new MemoryStream(bytes, writable: false));
            long cells = 0;
            do
            {
                names.Add(reader.Name ?? "");
                if (sheet is null ? reader.VisibleState is null or "visible" : sheet.Equals(reader.Name?.Trim(), StringComparison.OrdinalIgnoreCase))
                {
                    cells += (long)reader.RowCount * reader.FieldCount;
                    sheets.Add((reader.Name ?? "", cells <= Limits.Cells
                        ? ReadSheet(reader, reader.ResultsCount > 1 ? $"{name}[{reader.Name}]" : name)
                        : throw Limits.Exceeded(name, Limits.Cells, "cells")));
                }
            }
            while (reader.NextResult());
        }
        catch (Exception fault) when (fault is not (InputException or FileNotFoundException or FileLoadException))
        {
            // The library tells of a damaged file by exceptions of many kinds.
            throw ReadFaults.Incomplete($"{name}: the workbook is incomplete, damaged or locked by a password ({fault.Message.TrimEnd('.')}).");
        }

        return sheets.Count > 0 || sheet is null ? sheets : throw new InputException($"{name}: it has no sheet '{sheet}'. Its sheets are {string.Join(", ", names)}.");
    }

    // The library sizes its tables by an xls header's sector size and its counts of table sectors, without checking them.
    private static bool HasSoundHeader(byte[] bytes) => bytes.Length >= 512 && BitConverter.ToUInt16(bytes, 30) is 9 or 12
        && Math.Max(BitConverter.ToUInt32(bytes, 44), Math.Max(BitConverter.ToUInt32(bytes, 64), BitConverter.ToUInt32(bytes, 72))) <= bytes.Length / 512;

    private static Grid ReadSheet(IExcelDataReader reader, string name)
    {
        var width = reader.FieldCount;
        var grid = new GridBuilder(name, reader.RowCount * width);
        var bytes = new ArrayBufferWriter<byte>(Math.Clamp(reader.RowCount * width * sizeof(double), 256, 1 << 20));
        var commas = false;
        for (var line = 1; reader.Read(); line++)
        {
            for (var column = 0; column < width; column++)
            {
                var value = reader.GetValue(column);
                if (value is double or int)
                {
                    var number = value is int whole ? whole : (double)value;
                    grid.Add(new Cell(bytes.WrittenCount, Cell.NumberMark));
                    MemoryMarshal.Write(bytes.GetSpan(sizeof(double)), in number);
                    bytes.Advance(sizeof(double));
                    continue;
                }

                var text = value switch
                {
                    null => reader.GetCellError(column) is { } error and not CellError.NA ? $"#{error}!" : "",
                    DateTime time => time.ToString(time.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "s", CultureInfo.InvariantCulture),
                    _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
                };
                commas |= text.Contains(',');
                grid.Add(text.Length == 0 ? default : Append(bytes, text, name));
            }

            grid.EndRow(line);
        }

        return grid.Build(bytes.WrittenSpan.ToArray(), '\0', commas);
    }

    private static Cell Append(ArrayBufferWriter<byte> bytes, string text, string name)
    {
        var start = bytes.WrittenCount;
        Encoding.UTF8.GetBytes(text, bytes);
        var length = TextDecoder.Trim(bytes.WrittenSpan[start..], out var skipped).Length;
        return bytes.WrittenCount <= Limits.FileBytes ? new Cell(start + skipped, length) : throw Limits.TooLarge(name, Limits.FileBytes, "a sheet's text");
    }
}
