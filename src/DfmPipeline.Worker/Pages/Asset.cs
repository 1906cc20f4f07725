using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;

namespace DfmPipeline.Worker.Pages;

/// <summary>A script or style sheet that is embedded in the program.</summary>
internal sealed class Asset
{
    private Asset(string name)
    {
        using var reader = new StreamReader(typeof(Asset).Assembly.GetManifestResourceStream(name)!);

        // A browser hashes an inline script after making its line ends alike.
        (Name, Text) = (name, reader.ReadToEnd().Replace("\r\n", "\n", StringComparison.Ordinal));
        Hash = SHA256.HashData(Encoding.UTF8.GetBytes(Text));
    }

    public static Asset Style { get; } = new("pages.css");

    /// <summary>In the order in which they must run.</summary>
    public static IReadOnlyList<Asset> ChartScripts { get; } = [new("echarts.js"), new("marks.js"), new("maps.js"), new("charts.js")];

    /// <summary>Runs after those, and alone on a page without charts.</summary>
    public static Asset PageScript { get; } = new("pages.js");

    /// <summary>Runs after the others, in a report alone.</summary>
    public static Asset ReportScript { get; } = new("report.js");

    public string Name { get; }

    public string Text { get; }

    public byte[] Gzipped => field ??= Gzip(Text);

    /// <summary>It changes with the content, so a browser may keep the file for good.</summary>
    public string Href => $"assets/{Name}?v={Convert.ToHexStringLower(Hash, 0, 8)}";

    /// <summary>What a content security policy names to allow this text inline.</summary>
    public string PolicySource => $"'sha256-{Convert.ToBase64String(Hash)}'";

    private byte[] Hash { get; }

    public static byte[] Gzip(string text)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(Encoding.UTF8.GetBytes(text));
        }

        return packed.ToArray();
    }
}
