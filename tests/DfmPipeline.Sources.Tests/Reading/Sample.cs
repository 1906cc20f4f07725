using System.Globalization;
using System.IO.Compression;
using System.Security;
using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Tests.Reading;

/// <summary>Makes small files in memory, reads them, and writes what was read as one line of text.</summary>
internal static class Sample
{
    public static ReadOptions Options(params (string Key, object Value)[] keys) => ReadOptions.From(Setting.Map(keys), []);

    public static ReadOptions Listing(params SeriesSpec[] series) => ReadOptions.From(Setting.Map(), series);

    public static SeriesSpec Series(string id, Frequency frequency = Frequency.Monthly) => new(id, frequency, Transform.Lin);

    public static FileContent Content(string text, ReadOptions? options = null) => DataFile.Read(Encoding.UTF8.GetBytes(text), "f.csv", options ?? Options());

    /// <summary>Such as <c>A 2020-01=1 2020-02=; B@2020-03-01 2020Q1=5</c>.</summary>
    public static string Read(string text, ReadOptions? options = null) => Show(Content(text, options));

    public static string Read(byte[] bytes, ReadOptions? options = null) => Show(DataFile.Read(bytes, "f", options ?? Options()));

    public static string Fault(string text, ReadOptions? options = null) => Assert.Throws<InputException>(() => Read(text, options)).Message;

    public static string Show(FileContent content) => string.Join("; ", content.Parts.OrderBy(part => part.Vintage).SelectMany(part => part.Series.Select(series =>
        $"{series.Id}{(part.Vintage is { } vintage ? $"@{Moments.Format(vintage)}" : "")} "
        + string.Join(' ', series.Periods.Zip(series.Values, (period, value) => $"{period}={(double.IsNaN(value) ? "" : value.ToString(CultureInfo.InvariantCulture))}")))));

    public static byte[] Zip(params (string Name, byte[] Bytes)[] members)
    {
        var buffer = new MemoryStream();
        using (var archive = new ZipArchive(buffer, ZipArchiveMode.Create))
        {
            foreach (var (name, bytes) in members)
            {
                using var stream = archive.CreateEntry(name, CompressionLevel.Fastest).Open();
                stream.Write(bytes);
            }
        }

        return buffer.ToArray();
    }

    public static byte[] Gzip(byte[] bytes)
    {
        var buffer = new MemoryStream();
        using (var stream = new GZipStream(buffer, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return buffer.ToArray();
    }

    /// <summary>A workbook whose sheets are given as plain CSV. Numbers are stored as numbers, and #... as errors.</summary>
    public static byte[] Xlsx(params (string Name, string Csv)[] sheets)
    {
        const string Main = "xmlns='http://schemas.openxmlformats.org/spreadsheetml/2006/main'";
        const string Relations = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        static string Cell(string text, int column, int row) => text.Length == 0 ? "" : $"<c r='{(char)('A' + column)}{row + 1}'"
            + (double.TryParse(text, CultureInfo.InvariantCulture, out _) ? $"><v>{text}</v></c>" : text[0] == '#' ? $" t='e'><v>{text}</v></c>" : $" t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>");
        static string Rows(string csv) => string.Concat(csv.Split('\n').Select((line, row) => $"<row r='{row + 1}'>{string.Concat(line.Split(',').Select((text, column) => Cell(text, column, row)))}</row>"));
        static string Links(IEnumerable<string> links) => $"<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>{string.Concat(links)}</Relationships>";
        (string Name, string Xml)[] parts =
        [
            ("_rels/.rels", Links([$"<Relationship Id='r' Type='{Relations}/officeDocument' Target='xl/workbook.xml'/>"])),
            ("xl/workbook.xml", $"<workbook {Main} xmlns:r='{Relations}'><sheets>{string.Concat(sheets.Select((sheet, i) => $"<sheet name='{sheet.Name}' sheetId='{i + 1}' r:id='r{i}'/>"))}</sheets></workbook>"),
            ("xl/_rels/workbook.xml.rels", Links(sheets.Select((_, i) => $"<Relationship Id='r{i}' Type='{Relations}/worksheet' Target='worksheets/s{i}.xml'/>"))),
            .. sheets.Select((sheet, i) => ($"xl/worksheets/s{i}.xml", $"<worksheet {Main}><sheetData>{Rows(sheet.Csv)}</sheetData></worksheet>")),
        ];
        return Zip([.. parts.Select(part => (part.Name, Encoding.UTF8.GetBytes(part.Xml)))]);
    }
}
