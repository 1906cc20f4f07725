using System.Globalization;
using System.Text.Json;

namespace DfmPipeline.Tests;

/// <summary>FRED's API v1 as its documents describe it: pages, spans clipped to the window, and the cap on vintage dates.</summary>
internal sealed class FakeFred
{
    public const string Key = "0123456789abcdef0123456789abcdef";

    private readonly Dictionary<string, List<(DateOnly Period, DateOnly Vintage, string Value)>> changes = [];

    public int PageSize { get; init; } = 100_000;

    /// <summary>Series that FRED has and ALFRED has not.</summary>
    public HashSet<string> WithoutHistory { get; } = [];

    /// <summary>A null value is withdrawn, and ends its span with no successor.</summary>
    public FakeFred Publish(string series, DateOnly period, DateOnly vintage, double? value)
    {
        changes.TryAdd(series, []);
        changes[series].RemoveAll(change => change.Period == period && change.Vintage == vintage);
        changes[series].Add((period, vintage, value is not { } number ? "" : double.IsNaN(number) ? "." : number.ToString(CultureInfo.InvariantCulture)));
        return this;
    }

    public Answer Respond(Request request)
    {
        if (request["api_key"] != Key || request["file_type"] != "json")
        {
            return Error($"The value for variable api_key is not registered: {request["api_key"]}.");
        }

        if (!changes.TryGetValue(request["series_id"]!, out var all))
        {
            return Error("The series does not exist.");
        }

        var (listsDates, newest) = (request.Path.EndsWith("/series/vintagedates", StringComparison.Ordinal), all.Max(change => change.Vintage));
        var from = Day(request["realtime_start"]) ?? (listsDates ? DateOnly.MinValue : newest);
        var to = Day(request["realtime_end"]) ?? (listsDates ? DateOnly.MaxValue : newest);
        if (to < all.Min(change => change.Vintage) || (WithoutHistory.Contains(request["series_id"]!) && (listsDates || request["realtime_start"] is not null)))
        {
            return Error("The series does not exist in ALFRED but may exist in FRED.");
        }

        var dates = all.Select(change => change.Vintage).Where(day => day >= from && day <= to).Distinct().Order().ToList();
        return listsDates ? Page(request, "vintage_dates", [.. dates.Cast<object>()], to)
            : dates.Count > 2000 ? Error($"There are {dates.Count} vintage dates. This exceeds the maximum number of vintage dates allowed (2000).")
            : Page(request, "observations", [.. Spans(all, from, to)], to);
    }

    private static IEnumerable<object> Spans(List<(DateOnly Period, DateOnly Vintage, string Value)> all, DateOnly from, DateOnly to)
    {
        var rows = all.OrderBy(change => change.Period).ThenBy(change => change.Vintage).ToList();
        for (var i = 0; i < rows.Count; i++)
        {
            var end = i + 1 < rows.Count && rows[i + 1].Period == rows[i].Period ? rows[i + 1].Vintage.AddDays(-1) : DateOnly.MaxValue;
            if (rows[i].Value.Length > 0 && rows[i].Vintage <= to && end >= from)
            {
                yield return new { realtime_start = rows[i].Vintage > from ? rows[i].Vintage : from, realtime_end = end < to ? end : to, date = rows[i].Period, value = rows[i].Value };
            }
        }
    }

    private static DateOnly? Day(string? text) => text is null ? null : DateOnly.ParseExact(text, "O", CultureInfo.InvariantCulture);

    private static Answer Error(string message) => Answer.Of(JsonSerializer.Serialize(new { error_code = 400, error_message = $"Bad Request.  {message}" }), 400);

    private Answer Page(Request request, string field, List<object> items, DateOnly to)
    {
        var offset = int.Parse(request["offset"] ?? "0", CultureInfo.InvariantCulture);
        return Answer.Of(JsonSerializer.Serialize(new Dictionary<string, object>
        {
            ["realtime_end"] = to,
            ["count"] = items.Count,
            ["offset"] = offset,
            ["limit"] = PageSize,
            [field] = items.Skip(offset).Take(PageSize),
        }));
    }
}
