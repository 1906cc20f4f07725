using System.Text;
using DfmPipeline.Worker.Hosting;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Views;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Net.Http.Headers;
using Npgsql;

namespace DfmPipeline.Worker.Pages;

/// <summary>Serves each view as HTML and as CSV, and the assets. Links are relative, so a proxy may add a prefix.</summary>
internal static class PageRoutes
{
    private const string Policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
    private static readonly string[] Reads = [HttpMethods.Get, HttpMethods.Head];
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    public static void Map(WebApplication app, PageAccess access)
    {
        if (!access.IsOn)
        {
            return;
        }

        var pages = new StoredPages(app.Services.GetRequiredService<NpgsqlDataSource>(), app.Services.GetRequiredService<PipelineRegistry>());
        void Serve(string path, RequestDelegate answer) => app.MapMethods(path, Reads, context => GuardAsync(context, access, answer));
        foreach (var view in PipelineViews.Names.Prepend(Link.Overview.View))
        {
            Serve($"/{view}", context => ViewAsync(context, pages, view, page => SendPageAsync(context, page)));
            Serve($"/{new Link(view).Csv("").View}", context => ViewAsync(context, pages, view, page => SendCsvAsync(context, page)));
        }

        Serve("/assets/{name}", SendAssetAsync);
    }

    private static Task GuardAsync(HttpContext context, PageAccess access, RequestDelegate answer)
    {
        var headers = context.Response.Headers;
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.CacheControl) = (Policy, "nosniff", "no-store");
        (headers["Referrer-Policy"], headers["Cross-Origin-Resource-Policy"]) = ("no-referrer", "same-origin");
        if (access.Allows(context.Request.Headers.Authorization))
        {
            return answer(context);
        }

        (context.Response.StatusCode, headers.WWWAuthenticate) = (StatusCodes.Status401Unauthorized, "Basic realm=\"dfm\", charset=\"UTF-8\"");
        return SendAsync(context, "text/plain", "These pages need the token: give it as the password of any user, or as a bearer token.\n");
    }

    private static async Task ViewAsync(HttpContext context, StoredPages pages, string view, Func<Page, Task> send)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted);
        limit.CancelAfter(Patience);
        try
        {
            await send(await pages.BuildAsync(view, key => context.Request.Query[key].FirstOrDefault(), limit.Token));
        }
        catch (NotFoundException missing)
        {
            await RefuseAsync(context, StatusCodes.Status404NotFound, "Not found", new Notice(Tone.Warning, missing.Message));
        }
        catch (Exception fault) when (fault is NpgsqlException or OperationCanceledException && !context.RequestAborted.IsCancellationRequested)
        {
            // The fault's own words may name the server, and the log has them.
            var notice = fault is PostgresException { SqlState: PostgresErrorCodes.UndefinedTable or PostgresErrorCodes.InvalidSchemaName }
                ? new Notice(Tone.Warning, "The worker is starting, and has not set up the database yet.", "Wait a moment. If this lasts, read the worker's log.")
                : new Notice(Tone.Bad, "The database does not answer.", "Check the server and DFM_DATABASE, and read the worker's log. The worker catches up by itself afterwards.");
            await RefuseAsync(context, StatusCodes.Status503ServiceUnavailable, "Not available", notice);
        }
    }

    private static Task RefuseAsync(HttpContext context, int status, string title, Notice notice)
    {
        context.Response.StatusCode = status;
        return context.Request.Path.Value!.EndsWith(".csv", StringComparison.OrdinalIgnoreCase)
            ? SendAsync(context, "text/plain", $"{notice.Lines[0]}\n")
            : SendPageAsync(context, new Page(Link.Overview, title, [notice, new Links([new("Overview", Link.Overview)])]) { IsLive = status == StatusCodes.Status503ServiceUnavailable });
    }

    private static Task SendPageAsync(HttpContext context, Page page)
    {
        var html = Shell.Open(page).Add($"""<link rel="stylesheet" href="{Asset.Style.Href}">""");
        foreach (var script in page.Sections.Any(section => section.Charts.Length > 0) ? [.. Asset.ChartScripts, Asset.PageScript] : new[] { Asset.PageScript })
        {
            html.Add($"""<script defer src="{script.Href}"></script>""");
        }

        html.AddTrusted($"</head><body>{new PageHtml(link => $"./{link}", isReport: false).Body(page)}</body></html>\n");
        return SendAsync(context, "text/html", html.ToString());
    }

    private static Task SendCsvAsync(HttpContext context, Page page)
    {
        var asked = context.Request.Query["table"].FirstOrDefault();
        var section = page.Sections.FirstOrDefault(one => asked is null || one.Id == asked) ?? throw new NotFoundException(
            page.Sections.Any() ? $"This view has no table '{asked}'. It has {string.Join(", ", page.Sections.Select(one => one.Id))}." : "This view has no table yet.");
        var name = string.Concat($"{page.Pipeline}-{section.Id}".TrimStart('-').Select(letter => char.IsAsciiLetterOrDigit(letter) || letter == '_' ? letter : '-'));
        context.Response.Headers.ContentDisposition = $"attachment; filename=\"{name}.csv\"";
        return SendAsync(context, "text/csv", section.Table.Csv());
    }

    private static Task SendAssetAsync(HttpContext context)
    {
        if (Asset.ChartScripts.Append(Asset.PageScript).Append(Asset.Style).FirstOrDefault(one => one.Name.Equals(context.Request.RouteValues["name"])) is not { } asset)
        {
            context.Response.StatusCode = StatusCodes.Status404NotFound;
            return Task.CompletedTask;
        }

        context.Response.Headers.CacheControl = "private, max-age=31536000, immutable";
        return SendAsync(context, asset == Asset.Style ? "text/css" : "text/javascript", asset.Text, () => asset.Gzipped);
    }

    private static async Task SendAsync(HttpContext context, string type, string text, Func<byte[]>? gzipped = null)
    {
        var (response, packs) = (context.Response, context.Request.GetTypedHeaders().AcceptEncoding.Any(encoding => encoding.Value == "gzip" && encoding.Quality != 0));
        var body = packs ? gzipped?.Invoke() ?? Asset.Gzip(text) : Encoding.UTF8.GetBytes(text);
        (response.ContentType, response.ContentLength) = ($"{type}; charset=utf-8", body.Length);
        (response.Headers.Vary, response.Headers.ContentEncoding) = (HeaderNames.AcceptEncoding, packs ? "gzip" : null);
        await response.Body.WriteAsync(body, context.RequestAborted);
    }
}
