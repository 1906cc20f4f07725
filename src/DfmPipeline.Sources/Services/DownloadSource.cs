using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using DfmPipeline.Core.Intake;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Services;

/// <summary>
/// Data files at fixed addresses, each asked for on condition that it has changed. Nothing is delivered until all have
/// answered, so a release that is spread over several becomes one vintage.
/// </summary>
internal sealed class DownloadSource(string key, ServiceAccess access, IReadOnlyList<string> addresses, ReadOptions options) : ISource
{
    public string Key => key;

    /// <summary>Earlier vintages are merged into one at this moment.</summary>
    public DateTime? Since { get; init; }

    /// <summary>True where an answer holds whole series even though it lists them as rows, so that a row which has gone is withdrawn.</summary>
    public bool SendsWholeSeries { get; init; }

    public async IAsyncEnumerable<Batch> PullAsync(PullContext context, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var (client, batches, origins) = (new ServiceClient(access), new List<Batch>(), new HashSet<string>());
        foreach (var address in addresses)
        {
            var origin = Addresses.Show(address);
            origin = origins.Add(origin) ? origin : $"{origin}#{addresses.TakeWhile(other => other != address).Count() + 1}";
            if (await DownloadAsync(client, address, origin, context, cancellation) is { } batch)
            {
                batches.Add(batch);
            }
        }

        foreach (var batch in batches)
        {
            yield return batch;
        }
    }

    private static SeriesDelivery Overlay(SeriesDelivery earlier, SeriesDelivery later)
    {
        var rows = later.Periods.Zip(later.Values).UnionBy(earlier.Periods.Zip(earlier.Values), row => row.First).OrderBy(row => row.First.Ordinal).ToList();
        return later.IsHistory ? later : later with { Periods = [.. rows.Select(row => row.First)], Values = [.. rows.Select(row => row.Second)] };
    }

    private async Task<Batch?> DownloadAsync(ServiceClient client, string address, string origin, PullContext context, CancellationToken cancellation)
    {
        // The cursor's lines: how the file was asked for and read, its content, its ETag, its Last-Modified.
        var settings = ContentHash.Of(Encoding.UTF8.GetBytes($"{options.Fingerprint} {Since:O} {address}"));
        var stored = context.Cursors.GetValueOrDefault(origin);
        var (known, tag, modified) = stored?.Split('\n') is [var same, var a, var b, var c] && same == settings ? (a, b, c) : ("", "", "");
        var conditions = new List<(string Name, string Value)> { ("If-None-Match", tag), ("If-Modified-Since", modified) }.FindAll(header => header.Value.Length > 0);

        var reply = await client.GetAsync(address, conditions, cancellation);
        if (reply.Status == HttpStatusCode.NotModified && conditions.Count > 0)
        {
            return null;
        }

        var hash = ContentHash.Of(client.Body(reply, origin));
        var cursor = string.Join('\n', settings, hash, reply.ETag, reply.LastModified);
        if (hash == known)
        {
            return cursor == stored ? null : new Batch(origin, cursor, []);
        }

        var content = client.Read(reply.Body, origin, options, context);
        if (content.Parts.All(part => part.Series.Count == 0))
        {
            throw client.Failure($"{origin}: the answer holds no values of the series that this source takes.");
        }

        foreach (var part in content.Parts.Where(part => SendsWholeSeries && reply.IsFramed && part.Vintage is null))
        {
            for (var i = 0; i < part.Series.Count; i++)
            {
                part.Series[i] = part.Series[i] with { IsHistory = true };
            }
        }

        return new Batch(origin, cursor, Merged(content.Deliveries(options, context.Now), context.Now));
    }

    private List<Delivery> Merged(List<Delivery> deliveries, DateTime now)
    {
        var early = deliveries.FindAll(delivery => delivery.Vintage <= Since && Since <= now);
        return early.Count == 0 ? deliveries :
        [
            early[^1] with { Vintage = Since!.Value, Series = [.. early.SelectMany(delivery => delivery.Series).GroupBy(series => series.Id, (_, copies) => copies.Aggregate(Overlay))] },
            .. deliveries.Skip(early.Count),
        ];
    }
}
