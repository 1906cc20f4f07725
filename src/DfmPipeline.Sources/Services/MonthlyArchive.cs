using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Services;

/// <summary>FRED-MD or FRED-QD: a file for each month's vintage, under a name whose form has changed over the years.</summary>
internal sealed class MonthlyArchive(string key, ServiceAccess access, bool quarterly, DateTime? since, ReadOptions options) : ISource
{
    private const string Absent = "absent on ";
    private const int RecentMonths = 3;
    private const int DaysBeforeAskingAgain = 7;

    public string Key => key;

    public static MonthlyArchive From(SourceEntry entry)
    {
        entry.AllowKeys(["archive", "since", .. ServiceAccess.Keys]);
        var name = entry.Required("archive").AsChoice("fred-md", "fred-qd");
        var access = ServiceAccess.From(entry, new ServiceAccess { BaseUrl = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md" });
        return new MonthlyArchive(entry.Key(name), access, name == "fred-qd", ServiceSources.Since(entry), entry.Options);
    }

    public async IAsyncEnumerable<Batch> PullAsync(PullContext context, [EnumeratorCancellation] CancellationToken cancellation)
    {
        var client = new ServiceClient(access);
        var last = MonthOf(context.Until < context.Now ? context.Until.Value : context.Now);
        var recent = last.Add(1 - RecentMonths);
        var first = since is { } start ? MonthOf(start) : context.Cursors.Keys.Select(Period.Parse).Append(recent).MinBy(month => month.Ordinal);
        var isAlive = first.Ordinal > recent.Ordinal;
        for (var month = first; month.Ordinal <= last.Ordinal; month = month.Add(1))
        {
            var (cursor, isRecent) = (context.Cursors.GetValueOrDefault(month.ToString()), month.Ordinal >= recent.Ordinal);
            if (cursor?.Split(' ')[0] == options.Fingerprint || (!isRecent && WasAbsentLately(cursor, context.Now)))
            {
                isAlive |= isRecent;
            }
            else if (await DownloadAsync(client, month, cursor, context, cancellation) is { } batch)
            {
                isAlive |= isRecent;
                yield return batch;
            }
            else if (!isRecent)
            {
                context.Warn($"{key} has no file for {month} under any known name. It is looked for again in {DaysBeforeAskingAgain} days.");
                yield return new Batch(month.ToString(), Absent + Moments.Format(context.Now.Date), []);
            }
        }

        if (!isAlive)
        {
            throw client.Failure($"{Addresses.Show(access.BaseUrl!)} has no file for any month from {recent} to {last}. The archive may have moved, or be refusing this client.");
        }
    }

    private static Period MonthOf(DateTime moment) => Period.Containing(Moments.DayOf(moment), Frequency.Monthly);

    private static bool WasAbsentLately(string? cursor, DateTime now) => cursor is not null && cursor.StartsWith(Absent, StringComparison.Ordinal)
        && DateOnly.Parse(cursor.AsSpan(Absent.Length), CultureInfo.InvariantCulture).AddDays(DaysBeforeAskingAgain) > Moments.DayOf(now);

    private async Task<Batch?> DownloadAsync(ServiceClient client, Period month, string? cursor, PullContext context, CancellationToken cancellation)
    {
        var (folder, mark) = quarterly ? ("quarterly", "qd") : ("monthly", "md");
        string[] names = [$"{month}-{mark}", $"{month}-{mark.ToUpperInvariant()}", $"fred-{mark}_{month.ToString().Replace('-', 'm')}", $"{month}"];
        foreach (var address in names.Select(name => $"{access.BaseUrl}/{folder}/{name}.csv"))
        {
            // A month that is not published may be answered with a page, and status 200.
            var (reply, origin) = (await client.GetAsync(address, [], cancellation), Addresses.Show(address));
            if (reply is { Status: HttpStatusCode.NotFound } or { Status: HttpStatusCode.OK, IsMarkup: true })
            {
                continue;
            }

            var body = client.Body(reply, origin);
            if (!Encoding.ASCII.GetString(body, 0, Math.Min(body.Length, 16)).Contains("sasdate", StringComparison.OrdinalIgnoreCase))
            {
                throw client.Failure($"{origin}: this is not a file of the archive, whose first cell is 'sasdate'.");
            }

            // A file stands for the end of its month, unless it was in hand sooner. Read again for new settings, it keeps its date.
            var end = Moments.StartOf(month.LastDay);
            var vintage = cursor?.Split(' ') is [_, var ticks] ? new DateTime(long.Parse(ticks, CultureInfo.InvariantCulture), DateTimeKind.Utc) : end < context.Now ? end : context.Now;
            return new Batch(month.ToString(), $"{options.Fingerprint} {vintage.Ticks}", client.Read(body, origin, options, context).Deliveries(options, vintage));
        }

        return null;
    }
}
