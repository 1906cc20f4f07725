namespace DfmPipeline.Worker.Pages.Document;

/// <summary>Writes a page's body, the same for the worker and for a report.</summary>
/// <param name="href">Gives the address of a link.</param>
/// <param name="isReport">A report has no server to ask for CSV, so each table carries its data.</param>
internal sealed class PageHtml(Func<Link, string> href, bool isReport)
{
    private const int LongestRowOfChoices = 44;
    private const int LinesOfANotice = 3;
    private readonly Markup html = new();

    public static string TitleOf(Page page) => page.Pipeline is null ? $"{page.Title} · dfm" : $"{page.Title} · {page.Pipeline} · dfm";

    public string Body(Page page)
    {
        html.Add($"""<header class="top"><a class="brand" href="{href(Link.Overview)}" aria-label="dfm: overview">dfm</a>""");
        if (page.Pipeline is not null)
        {
            html.Add($"""<span class="pipeline">{page.Pipeline}</span><nav class="tabs" aria-label="Views">""");
            WriteChoices(page.Tabs);
            html.Add($"</nav>");
        }

        html.Add($"""</header><main tabindex="-1" data-live="{(page.IsLive ? "yes" : "no")}"><div class="heading"><div><h1>{page.Title}</h1>""");
        if (page.Subtitle is not null)
        {
            html.Add($"""<p class="note">{page.Subtitle}</p>""");
        }

        html.Add($"""</div><div class="pickers">""");
        foreach (var picker in page.Pickers.Where(picker => picker.Choices.Count > 1))
        {
            WritePicker(picker);
        }

        html.Add($"</div></div>");
        WriteBlocks(page, page.Blocks, level: 2);
        return html.Add($"</main>").ToString();
    }

    private void WriteBlocks(Page page, IEnumerable<Block> blocks, int level)
    {
        html.Add($"""<div class="blocks">""");
        foreach (var block in blocks)
        {
            switch (block)
            {
                case Headline headline:
                    WriteHeadline(headline);
                    break;
                case Facts facts:
                    WriteFacts(facts.Items);
                    break;
                case Notice notice:
                    WriteNotice(notice);
                    break;
                case Bullets bullets:
                    html.Add($"""<section class="panel"><h2>{bullets.Title}</h2>""");
                    WriteList(bullets.Items);
                    html.Add($"</section>");
                    break;
                case Links links:
                    html.Add($"""<p class="links">""");
                    WriteChoices(links.Items);
                    html.Add($"</p>");
                    break;
                case Card card:
                    html.Add($"""<article class="panel card"><div class="title"><h2><a href="{href(card.Title.Link)}">{card.Title.Text}</a></h2><span class="status {ClassOf(card.Tone)}">{card.Status}</span></div>""");
                    WriteBlocks(page, card.Blocks, level + 1);
                    html.Add($"</article>");
                    break;
                case Section section:
                    new SectionHtml(html, href, isReport).Write(section, page.Address.Csv(section.Id), level);
                    break;
            }
        }

        html.Add($"</div>");
    }

    private static string ClassOf(Tone tone) => tone.ToString().ToLowerInvariant();

    private void WriteChoices(IEnumerable<Choice> choices)
    {
        foreach (var choice in choices)
        {
            html.Add($"<a href=\"{href(choice.Link)}\"").AddTrusted(choice.IsCurrent ? " aria-current=\"true\"" : "").Add($">{choice.Text}</a>");
        }
    }

    private void WritePicker(Picker picker)
    {
        var inRow = picker.Choices.Count <= Picker.MostInARow && picker.Choices.Sum(choice => choice.Text.Length) <= LongestRowOfChoices;
        html.Add($"""<nav class="picker" aria-label="{picker.Label}"><span>{picker.Label}</span>""");
        _ = inRow ? html.Add($"""<div class="row">""") : html.Add($"""<details><summary>{picker.Choices.FirstOrDefault(choice => choice.IsCurrent)?.Text ?? "Choose"}</summary><div class="menu">""");
        WriteChoices(picker.Choices);
        html.AddTrusted(inRow ? "</div></nav>" : "</div></details></nav>");
    }

    private void WriteHeadline(Headline headline)
    {
        html.Add($"""<div class="panel headline"><div class="figure">""");
        if (headline.Subject is { } subject)
        {
            html.Add($"""<a href="{href(subject.Link)}">{subject.Text}</a>""");
        }

        html.Add($"""<strong>{headline.Value}</strong><span class="note">{headline.Caption}</span></div><div class="story"><p>{string.Join(' ', headline.Sentences)}</p>""");
        WriteFacts(headline.Facts);
        html.Add($"</div></div>");
    }

    private void WriteFacts(IEnumerable<Fact> facts)
    {
        html.Add($"""<dl class="facts">""");
        foreach (var fact in facts.Where(fact => fact.Value.Length > 0))
        {
            html.Add($"<div><dt>{fact.Label}</dt><dd>{fact.Value}</dd></div>");
        }

        html.Add($"</dl>");
    }

    private void WriteNotice(Notice notice)
    {
        html.Add($"""<div class="notice {ClassOf(notice.Tone)}">""");
        foreach (var line in notice.Lines.Take(LinesOfANotice))
        {
            html.Add($"<p>{line}</p>");
        }

        if (notice.Lines.Count > LinesOfANotice)
        {
            html.Add($"<details><summary>{notice.Lines.Count - LinesOfANotice} more</summary>");
            WriteList(notice.Lines.Skip(LinesOfANotice));
            html.Add($"</details>");
        }

        if (notice.Advice is not null)
        {
            html.Add($"""<p><b>What to do:</b> {notice.Advice}</p>""");
        }

        html.Add($"</div>");
    }

    private void WriteList(IEnumerable<string> items)
    {
        html.Add($"<ul>");
        foreach (var item in items)
        {
            html.Add($"<li>{item}</li>");
        }

        html.Add($"</ul>");
    }
}
