using System.Globalization;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using DfmPipeline.Core.Intake;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Services;

/// <summary>ALFRED's history of vintages for each series, and after that only the new ones. Nothing is delivered until all series have answered.</summary>
internal sealed class FredSource(string key, ServiceAccess access, IReadOnlyList<string> ids, ReadOptions options) : ISource
{
    /// <summary>FRED refuses a window of more than 2,000 vintage dates.</summary>
    private const int DatesInWindow = 1900;

    public string Key => key;

    private bool History { get; init; }

    private DateOnly? Since { get; init; }

    public static FredSource From(SourceEntry entry)
    {
        entry.AllowKeys(["history", "since", .. ServiceAccess.Keys]);
        if ((entry.Setting["id"] ?? entry.Setting["vintage"]) is { } useless)
        {
            throw useless.Error($"a source of kind fred takes no '{useless.Key}'. It asks for the series in 'only', or for all that the pipeline lists, with their own vintages.");
        }

        var usual = new ServiceAccess { BaseUrl = "https://api.stlouisfed.org/fred", KeyVariable = "FRED_API_KEY", Rate = new Rate(100, TimeSpan.FromMinutes(1)) };
        List<string> ids = [.. entry.Setting["only"]?.AsList().Select(id => id.AsText().Trim()).Distinct() ?? entry.Series.Select(series => series.Id)];
        return ids.Count == 0
            ? throw entry.Setting.Error("a source of kind fred needs the ids of its series: in the pipeline's 'series', or in its own 'only'.")
            : new FredSource(entry.Key("api"), ServiceAccess.From(entry, usual), ids, entry.Options)
            {
                History = entry.Setting["history"]?.AsBool() ?? true,
                Since = ServiceSources.Since(entry) is { } since ? Moments.DayOf(since) : null,
            };
    }

    public async IAsyncEnumerable<Batch> PullAsync(PullContext context, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (client, batches) = (new ServiceClient(access), new List<Batch>());
        foreach (var id in ids)
        {
            batches.Add(await PullSeriesAsync(client, id, context, cancellation));
        }

        foreach (var batch in batches.Where(batch => batch.Cursor != context.Cursors.GetValueOrDefault(batch.Origin)))
        {
            yield return batch;
        }
    }

    private static string Digest(Delivery delivery) =>
        string.Concat(delivery.Series.Select(series => ContentHash.Of([.. MemoryMarshal.AsBytes(series.Periods.AsSpan()), .. MemoryMarshal.AsBytes(series.Values.AsSpan())])));

    // The cursor's words: the settings; the newest vintage whose day is over; then a digest of each later one, which may still grow.
    private async Task<Batch> PullSeriesAsync(ServiceClient client, string id, PullContext context, CancellationToken cancellation)
    {
        var (origin, api, listed) = ($"FRED {id}", new FredApi(client, access.BaseUrl!, id), options.Names.Listed(id));
        var settings = ContentHash.Of(Encoding.UTF8.GetBytes($"{listed?.Id} {listed?.Frequency} {History} {Since:O}"));
        var words = context.Cursors.GetValueOrDefault(origin)?.Split(' ') is [var same, _, ..] stored && same == settings ? stored : [settings, "-"];
        DateOnly? closed = words[1] == "-" ? null : DateOnly.Parse(words[1], CultureInfo.InvariantCulture);

        List<Delivery> Read(byte[] body) => client.Read(body, origin, options with { Id = id }, context).Deliveries(options, context.Now);

        if ((History ? await api.VintageDatesAsync(closed, cancellation) : null) is not { } dates)
        {
            var today = Read(await api.ObservationsAsync(null, null, cancellation));
            var digests = today.ConvertAll(Digest);
            return new Batch(origin, string.Join(' ', [settings, words[1], .. digests]), [.. today.Select(delivery => delivery with { Vintage = context.Now })]);
        }

        // FRED clips spans to the window, so its first day seems to release every value. Each window therefore opens on a
        // day that is already known, and what it says of that day is dropped.
        var start = closed ?? (Since > dates[0] && Since <= Moments.DayOf(context.Now) ? Since.Value : dates[0]);
        dates = [start, .. dates.Where(day => day > start)];
        var deliveries = new List<Delivery>();
        for (var at = 0; at < dates.Count - 1 || (at == 0 && closed is null); at += DatesInWindow)
        {
            var known = at == 0 ? closed : dates[at];
            var window = Read(await api.ObservationsAsync(dates[at], dates[Math.Min(at + DatesInWindow, dates.Count - 1)], cancellation));
            deliveries.AddRange(window.Where(delivery => !(Moments.DayOf(delivery.Vintage) <= known)));
        }

        // FRED's day ends some hours after the UTC day.
        closed = dates.Where(day => day.AddDays(1) < Moments.DayOf(context.Now)).Select(day => (DateOnly?)day).Append(closed).Max();
        string Mark(Delivery delivery) => $"{Moments.Format(delivery.Vintage)}:{Digest(delivery)}";
        var open = deliveries.Where(delivery => !(Moments.DayOf(delivery.Vintage) <= closed)).Select(Mark);
        return new Batch(origin, string.Join(' ', [settings, closed?.ToString("O") ?? "-", .. open]), deliveries.FindAll(delivery => !words.Contains(Mark(delivery))));
    }
}
