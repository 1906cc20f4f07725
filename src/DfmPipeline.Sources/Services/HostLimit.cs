using System.Collections.Concurrent;

namespace DfmPipeline.Sources.Services;

/// <summary>At most so many requests in any stretch of this length.</summary>
internal sealed record Rate(int Requests, TimeSpan Window);

/// <summary>The requests that this process sends to one host, whichever pipeline and source they come from.</summary>
internal sealed class HostLimit(TimeProvider time)
{
    private static readonly ConcurrentDictionary<string, HostLimit> Hosts = new(StringComparer.OrdinalIgnoreCase);
    private static readonly TimeSpan LongestWindow = TimeSpan.FromHours(1);

    private readonly long created = time.GetTimestamp();
    private readonly List<TimeSpan> sent = [];
    private TimeSpan pausedUntil;

    /// <summary>What remains of a pause that the host asked for.</summary>
    public TimeSpan Paused
    {
        get
        {
            lock (sent)
            {
                return pausedUntil - time.GetElapsedTime(created);
            }
        }
    }

    public static HostLimit Of(Uri address) => Hosts.GetOrAdd(address.Authority, _ => new HostLimit(TimeProvider.System));

    public void Pause(TimeSpan length)
    {
        lock (sent)
        {
            pausedUntil = new[] { pausedUntil, time.GetElapsedTime(created) + length }.Max();
        }
    }

    /// <summary>Returns when one more request may go, and counts it.</summary>
    public async Task WaitAsync(Rate rate, CancellationToken cancellation)
    {
        while (TryTake(rate) is { } wait)
        {
            await Task.Delay(wait + TimeSpan.FromMilliseconds(1), time, cancellation);
        }
    }

    private TimeSpan? TryTake(Rate rate)
    {
        lock (sent)
        {
            var now = time.GetElapsedTime(created);
            sent.RemoveAll(moment => moment < now - LongestWindow);
            var free = new[] { pausedUntil, sent.Count < rate.Requests ? now : sent[^rate.Requests] + rate.Window }.Max();
            if (free > now)
            {
                return free - now;
            }

            sent.Add(now);
            return null;
        }
    }
}
