using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace DfmPipeline.Worker.Pages.Document;

/// <summary>Writes a section: its table as HTML, and as JSON for the charts that the browser draws.</summary>
internal sealed class SectionHtml(Markup html, Func<Link, string> href, bool isReport)
{
    private const int LongestExactNumber = 14;
    private const int MostRowsUnscrolled = 14;

    // The default encoder escapes < and &, so no name can end the script element.
    private static readonly JsonSerializerOptions Json = new(JsonSerializerDefaults.Web)
    {
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.CamelCase) },
    };

    public void Write(Section section, Link csv, int level)
    {
        html.Add($"""<section class="panel{(section.IsHalf ? " half" : "")}" data-table="{section.Id}">""");
        _ = section.IsFolded ? html.Add($"""<details><summary><h{level}>{section.Title}</h{level}></summary><div class="title">""") : html.Add($"""<div class="title"><h{level}>{section.Title}</h{level}>""");
        _ = isReport
            ? html.Add($"""<button class="csv" type="button" aria-label="{section.Title}: download CSV">CSV</button></div>""")
            : html.Add($"""<a class="csv" href="{csv}" aria-label="{section.Title}: download CSV">CSV</a></div>""");
        if (section.Note is not null)
        {
            html.Add($"""<p class="note">{section.Note}</p>""");
        }

        if (section.Charts.Length > 0)
        {
            html.Add($"""<div class="charts"><noscript>Charts need JavaScript. The CSV has their values.</noscript></div>""");
        }

        if (section.ShowsTable && section.Table.Rows.Count > 0)
        {
            WriteTable(section.Table with { Rows = [.. section.Table.Rows.Take(section.MostRows)] }, section.Title);
        }

        if (section.Table.Rows.Count > section.MostRows)
        {
            html.Add($"""<p class="note">These are {section.MostRows} of {Words.Count(section.Table.Rows.Count, "row")}. The CSV has all.</p>""");
        }

        html.AddTrusted(section.IsFolded ? "</details>" : "");
        if (isReport || section.Charts.Length > 0)
        {
            html.Add($"""<script type="application/json">""").AddTrusted(DataOf(section)).Add($"</script>");
        }

        html.Add($"</section>");
    }

    // Values as delivered are short and stay exact. Computed ones are cut to eight digits, which halves a report.
    private static object? Shortened(object? cell) => cell is double number && number.ToString(CultureInfo.InvariantCulture).Length > LongestExactNumber
        ? double.Parse(number.ToString("G8", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture)
        : cell;

    private string DataOf(Section section)
    {
        var links = section.Table.Rows.Select(row => section.Charts.Length > 0 && row.OfType<Linked>().FirstOrDefault() is { } linked ? href(linked.Link) : null).ToList();
        var (keys, rows) = section.Table.Data();
        return JsonSerializer.Serialize(new SectionData(keys, rows.Select(row => row.Select(Shortened)), links.Exists(link => link is not null) ? links : null, section.Charts), Json);
    }

    private void WriteTable(Table table, string title)
    {
        var columns = table.Fields.Select((one, at) => new ShownColumn(one, at, [.. table.Rows.Select(row => Table.Plain(row[at]))])).Where(column => column.IsShown).ToList();
        html.Add($"""<div class="scroll{(table.Rows.Count > MostRowsUnscrolled ? " long" : "")}" tabindex="0" role="group" aria-label="{title}"><table><thead><tr>""");
        foreach (var column in columns)
        {
            html.Add($"""<th scope="col" class="{column.Class}">{column.Field.Label}</th>""");
        }

        html.Add($"</tr></thead><tbody>");
        foreach (var row in table.Rows)
        {
            html.Add($"<tr>");
            foreach (var column in columns)
            {
                WriteCell(column, row[column.At]);
            }

            html.Add($"</tr>");
        }

        html.Add($"</tbody></table></div>");
    }

    private void WriteCell(ShownColumn column, object? cell)
    {
        html.Add($"""<td class="{column.Class}">""");
        _ = cell is Linked linked ? html.Add($"""<a href="{href(linked.Link)}">{column.Field.Show(cell)}</a>""") : html.Add($"{column.Field.Show(cell)}");
        if (column.Field.HasBars)
        {
            var length = cell is double value && double.IsFinite(value / column.Largest) ? Math.Round(value / column.Largest * (column.Field.IsSigned ? 50 : 100), 1) : 0;
            var start = (column.Field.IsSigned ? 50 : 0) + Math.Min(length, 0);
            html.Add($"""<svg class="bar {(length < 0 ? "down" : "up")}" viewBox="0 0 100 10" preserveAspectRatio="none" aria-hidden="true"><rect x="{Math.Round(start, 1)}" width="{Math.Abs(length)}" height="10"/></svg>""");
        }

        html.Add($"</td>");
    }

    private sealed record SectionData(IEnumerable<string> Fields, IEnumerable<IEnumerable<object?>> Rows, IReadOnlyList<string?>? Links, Chart[] Charts);

    private sealed record ShownColumn(Field Field, int At, object?[] Cells)
    {
        /// <summary>A column with nothing in it is left to the CSV.</summary>
        public bool IsShown => Field.Label is not null && Cells.Any(cell => cell is not (null or ""));

        /// <summary>What a full bar stands for. A number that shows as zero gets next to none.</summary>
        public double Largest { get; } = Cells.OfType<double>().Select(Math.Abs).Append(Field.IsShare ? 1 : Math.Pow(10, 1 - Field.Decimals ?? -12)).Max();

        public string Class { get; } = (Field.HasBars ? "number bars" : Field.Key.Length == 0 || Cells.Any(cell => cell is double) ? "number" : Cells.All(cell => cell is not string { Length: > 12 }) ? "short" : "text") + (Field.IsMinor ? " minor" : "");
    }
}
