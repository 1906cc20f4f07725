using System.Globalization;
using System.Net;
using System.Text;
using System.Text.Json;

namespace DfmPipeline.Sources.Services;

/// <summary>The two calls of FRED's API v1 that vintages need, with their pages joined.</summary>
internal sealed class FredApi(ServiceClient client, string baseUrl, string series)
{
    /// <summary>The days on which the series changed, ascending; null for a series of which ALFRED keeps no history.</summary>
    public async Task<List<DateOnly>?> VintageDatesAsync(DateOnly? from, CancellationToken cancellation)
    {
        var address = Address("series/vintagedates", from, null);
        var dates = await PagesAsync(address, "vintage_dates", day => DateOnly.ParseExact(day.GetString() ?? "", "O", CultureInfo.InvariantCulture), cancellation);
        return dates is { Count: 0 } && from is null ? throw client.Failure($"{Addresses.Show(address)}: the service lists no vintage.") : dates?.Order().ToList();
    }

    /// <summary>One reply with every span of values in a window of vintages, or without a window the values of today.</summary>
    public async Task<byte[]> ObservationsAsync(DateOnly? from, DateOnly? to, CancellationToken cancellation)
    {
        var address = Address("series/observations", from, to);
        var rows = await PagesAsync(address, "observations", row => row.GetRawText(), cancellation);

        // A span that stops at the window's end was only clipped. Without a window, no end withdraws anything.
        return rows is not { Count: > 0 }
            ? throw client.Failure($"{Addresses.Show(address)}: the service sent no observations.")
            : Encoding.UTF8.GetBytes($$"""{"realtime_end":"{{to ?? new DateOnly(1900, 1, 1):O}}","observations":[{{string.Join(',', rows)}}]}""");
    }

    private string Address(string call, DateOnly? from, DateOnly? to) => Addresses.With(
        $"{baseUrl}/{call}?api_key={ServiceAccess.KeyMark}",
        ("file_type", "json"), ("series_id", series), ("realtime_start", from?.ToString("O")), ("realtime_end", to?.ToString("O")));

    private async Task<List<T>?> PagesAsync<T>(string address, string field, Func<JsonElement, T> read, CancellationToken cancellation)
    {
        var (name, items, total) = (Addresses.Show(address), new List<T>(), (int?)null);
        do
        {
            var reply = await client.GetAsync($"{address}&offset={items.Count}", [], cancellation);
            if (reply.Status == HttpStatusCode.BadRequest && reply.Complaint()?.Contains("does not exist in ALFRED", StringComparison.Ordinal) == true)
            {
                return null;
            }

            try
            {
                using var page = JsonDocument.Parse(client.Body(reply, name));
                var (count, offset, rows) = (page.RootElement.GetProperty("count").GetInt32(), page.RootElement.GetProperty("offset").GetInt32(), page.RootElement.GetProperty(field));

                // A lost row would leave a span without its successor, which reads as a withdrawal.
                if (count != (total ??= count) || offset != items.Count || (rows.GetArrayLength() == 0 && items.Count < count) || count > Limits.Rows)
                {
                    throw client.Failure($"{name}: the pages of the answer do not add up to its count of {total}.");
                }

                items.AddRange(rows.EnumerateArray().Select(read));
            }
            catch (Exception fault) when (fault is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
            {
                throw client.Failure($"{name}: the answer is not FRED's JSON with '{field}', or is incomplete{(reply.Complaint() is { } words && fault is not JsonException ? $": {words}" : ".")}");
            }
        }
        while (items.Count < total);
        return items;
    }
}
