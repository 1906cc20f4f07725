namespace DfmPipeline.Worker.Pages.Document;

/// <summary>The start of every HTML document, up to where its style and scripts go.</summary>
internal static class Shell
{
    // An icon of its own keeps a browser from asking for /favicon.ico.
    private const string Icon = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16'%3E%3Crect width='16' height='16' rx='3' fill='%230b62a4'/%3E%3Cpath d='M3 11l3-4 3 2 4-5' fill='none' stroke='white' stroke-width='1.8'/%3E%3C/svg%3E";

    public static Markup Open(Page page) => new Markup().Add($"""
        <!doctype html>
        <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
        <meta name="color-scheme" content="light dark"><title>{PageHtml.TitleOf(page)}</title><link rel="icon" href="{Icon}">

        """);
}
