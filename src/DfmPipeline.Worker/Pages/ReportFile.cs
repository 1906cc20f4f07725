using System.IO.Compression;
using System.Text.Encodings.Web;
using System.Text.Json;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Views;

namespace DfmPipeline.Worker.Pages;

/// <summary>
/// A pipeline's pages in one HTML file. The first is written out; every page that its links lead to is packed beside it,
/// and Assets/report.js shows the one that the address' fragment names.
/// </summary>
internal static class ReportFile
{
    public static string Write(PipelineViews views, DateTime now, CancellationToken cancellation)
    {
        var home = Build(views, views.Home, now);
        Asset[] scripts = [.. Asset.ChartScripts, Asset.PageScript, Asset.ReportScript];
        var policy = $"default-src 'none'; script-src {string.Join(' ', scripts.Select(script => script.PolicySource))}; style-src {Asset.Style.PolicySource}; img-src data:; base-uri 'none'; form-action 'none'";
        return Shell.Open(home)
            .Add($"""<meta http-equiv="Content-Security-Policy" content="{policy}">""")
            .AddTrusted($"\n<style>{Asset.Style.Text}</style></head>\n<body>{new PageHtml(Fragment, isReport: true).Body(home)}\n")
            .Add($"""<script type="application/gzip" id="pages" data-home="{Fragment(views.Home)}">""")
            .AddTrusted(Convert.ToBase64String(Pack(views, now, cancellation)) + "</script>\n")
            .AddTrusted(string.Concat(scripts.Select(script => $"<script>{script.Text}</script>\n")) + "</body></html>\n")
            .ToString();
    }

    private static string Fragment(Link link) => $"#/{link}";

    /// <summary>Gzipped JSON that maps each fragment to its page's title and body.</summary>
    private static byte[] Pack(PipelineViews views, DateTime now, CancellationToken cancellation)
    {
        var (waiting, seen) = (new Queue<Link>([views.Home]), new HashSet<Link> { views.Home });
        string Follow(Link link)
        {
            if (seen.Add(link))
            {
                waiting.Enqueue(link);
            }

            return Fragment(link);
        }

        // This JSON reaches the file only as base 64, so its markup needs no escapes.
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        using (var json = new Utf8JsonWriter(gzip, new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping }))
        {
            json.WriteStartObject();
            while (waiting.TryDequeue(out var link))
            {
                cancellation.ThrowIfCancellationRequested();
                var page = Build(views, link, now);
                json.WriteStartArray(Fragment(link));
                json.WriteStringValue(PageHtml.TitleOf(page));
                json.WriteStringValue(new PageHtml(Follow, isReport: true).Body(page));
                json.WriteEndArray();
                json.Flush();
            }

            json.WriteEndObject();
        }

        return packed.ToArray();
    }

    private static Page Build(PipelineViews views, Link link, DateTime now)
    {
        var query = link.Query.Split(['?', '&'], StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => Uri.UnescapeDataString(pair[1]));
        try
        {
            return link == Link.Overview ? OverviewView.OfReport(views, now) : views.Build(link.View, query.GetValueOrDefault);
        }
        catch (NotFoundException missing)
        {
            return views.Frame("", link, "Not found", null, [new Notice(Tone.Warning, missing.Message)]);
        }
    }
}
