using System.Text;
using System.Text.Json;
using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Reads a reply of FRED's <c>series/observations</c>, of any output type, or of <c>v2/release/observations</c>.</summary>
internal static class AlfredJson
{
    public static void Read(byte[] utf8, string name, ReadOptions options, FileContent content)
    {
        if (utf8.AsSpan().Count((byte)',') + (2 * (utf8.AsSpan().Count((byte)'[') + utf8.AsSpan().Count((byte)'{'))) > 4 * Limits.Rows)
        {
            throw Limits.Exceeded(name, 4 * Limits.Rows, "commas and brackets in JSON");
        }

        try
        {
            using var document = JsonDocument.Parse(utf8, new JsonDocumentOptions { MaxDepth = Limits.Nesting, AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
            var (root, changes) = (document.RootElement, new ChangeRows(name, options));
            if (Field(root, "observations") is { ValueKind: JsonValueKind.Array } observations)
            {
                ReadObservations(root, observations, LoneSeries.Name(name, options), name, changes);
                if (int.TryParse(Text(root, "count"), out var count) && count > observations.GetArrayLength())
                {
                    content.Warnings.Add($"{name} is one page of a reply: it holds {observations.GetArrayLength()} of {count} observations.");
                }
            }
            else if (Field(root, "series") is { ValueKind: JsonValueKind.Array } release)
            {
                foreach (var series in release.EnumerateArray())
                {
                    ReadObservations(
                        root,
                        Field(series, "observations") is { ValueKind: JsonValueKind.Array } own ? own : throw ReadFaults.NoTable($"{name}: a series has no 'observations'."),
                        Text(series, "series_id") ?? throw ReadFaults.NoTable($"{name}: a series has no 'series_id'."),
                        name,
                        changes);
                }
            }
            else
            {
                throw (Text(root, "error_message") ?? Text(root, "message")) is { } message
                    ? ReadFaults.NoTable($"{name}: this is the service's error, not data: {message}")
                    : ReadFaults.NoTable($"{name}: the JSON has no 'observations'{(Field(root, "seriess") is not null ? "; it describes a series" : Field(root, "vintage_dates") is not null ? "; it lists vintage dates" : "")}.");
            }

            changes.AddTo(content);
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            throw ReadFaults.Incomplete($"{name}:{((fault as JsonException)?.LineNumber ?? 0) + 1}: the JSON is incomplete or faulty: {fault.Message.Split(" LineNumber")[0]}");
        }
    }

    private static void ReadObservations(JsonElement root, JsonElement observations, string id, string name, ChangeRows changes)
    {
        // Spans are clipped to the window asked for, and a first release ends when it is revised: neither end withdraws a value.
        var outputType = Text(root, "output_type")?.Split('.')[0];
        var windowEnd = outputType == "4" ? DateTime.MinValue : VintageText.Parse(Text(root, "realtime_end") ?? "") ?? DateTime.MaxValue;
        var (series, number) = (changes.For(id), 0);
        foreach (var row in observations.EnumerateArray())
        {
            if (++number > Limits.Rows)
            {
                throw Limits.Exceeded(name, Limits.Rows, "rows");
            }

            InputException Fault(string field, string what) => new($"{name}: observation {number}: '{field}' must be {what}, not '{Text(row, field)}'.");
            double Value(string field) => Field(row, field) is { ValueKind: not (JsonValueKind.Object or JsonValueKind.Array) }
                && NumberText.TryParse(Encoding.UTF8.GetBytes(Text(row, field) ?? ""), (byte)'.', out var value) && Text(row, field)?.Contains(',') != true ? value : throw Fault(field, "a number");
            DateTime? Day(string field) => Text(row, field) is { } text && !text.StartsWith("9999", StringComparison.Ordinal) ? VintageText.Parse(text) ?? throw Fault(field, "a day") : null;

            if (PeriodText.Read(Text(row, "date"), DateOrder.MonthFirst, out var period) is PeriodForm.None or PeriodForm.Ordered)
            {
                throw Fault("date", "a day");
            }

            var byVintage = Field(row, "value") is null;
            if (byVintage && !row.EnumerateObject().Any(field => VintageText.InHeader(field.Name) is not null) && outputType is not ("2" or "3"))
            {
                throw Fault("value", "a number");
            }

            if (byVintage)
            {
                foreach (var field in row.EnumerateObject())
                {
                    if (VintageText.InHeader(field.Name) is var (own, vintage) && (outputType != "3" || Text(row, field.Name) is { Length: > 0 }))
                    {
                        changes.For(own)?.Add(period, vintage, Value(field.Name), number);
                    }
                }

                continue;
            }

            series?.Add(period, Day("realtime_start"), Value("value"), number);
            if (Day("realtime_end") is { } end && end < windowEnd)
            {
                series?.End(period, end.AddDays(1), number);
            }
        }
    }

    private static JsonElement? Field(JsonElement map, string name)
    {
        if (map.ValueKind != JsonValueKind.Object)
        {
            return null;
        }

        if (map.TryGetProperty(name, out var exact))
        {
            return exact;
        }

        foreach (var field in map.EnumerateObject())
        {
            if (field.Name.AsSpan().Trim().Equals(name, StringComparison.OrdinalIgnoreCase))
            {
                return field.Value;
            }
        }

        return null;
    }

    private static string? Text(JsonElement map, string name) => Field(map, name) is { ValueKind: not JsonValueKind.Null } field ? field.ToString().Trim() : null;
}
