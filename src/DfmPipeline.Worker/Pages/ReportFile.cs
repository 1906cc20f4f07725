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
    // This JSON reaches the file only as base 64, so its markup needs no escapes.
    private static readonly JsonSerializerOptions Packed = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static string Write(PipelineViews views, DateTime now, CancellationToken cancellation)
    {
        var (waiting, seen, pages) = (new Queue<Link>([views.Home]), new HashSet<Link> { views.Home }, new Dictionary<string, string[]>());
        string Href(Link link)
        {
            if (seen.Add(link))
            {
                waiting.Enqueue(link);
            }

            return $"#/{link}";
        }

        while (waiting.TryDequeue(out var link))
        {
            cancellation.ThrowIfCancellationRequested();
            var page = Build(views, link, now);
            pages[$"#/{link}"] = [PageHtml.TitleOf(page), new PageHtml(Href, isReport: true).Body(page)];
        }

        var home = $"#/{views.Home}";
        Asset[] scripts = [.. Asset.ChartScripts, Asset.PageScript, Asset.ReportScript];
        var policy = $"default-src 'none'; script-src {string.Join(' ', scripts.Select(script => script.PolicySource))}; style-src {Asset.Style.PolicySource}; img-src data:; base-uri 'none'; form-action 'none'";
        var html = Shell.Open(Build(views, views.Home, now))
            .Add($"""<meta http-equiv="Content-Security-Policy" content="{policy}">""")
            .AddTrusted($"\n<style>{Asset.Style.Text}</style></head>\n<body>{pages[home][1]}\n")
            .Add($"""<script type="application/gzip" id="pages" data-home="{home}">""")
            .AddTrusted(Convert.ToBase64String(Asset.Gzip(JsonSerializer.Serialize(pages, Packed))) + "</script>\n");
        return html.AddTrusted(string.Concat(scripts.Select(script => $"<script>{script.Text}</script>\n")) + "</body></html>\n").ToString();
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
