using System.Globalization;
using System.Net;
using DfmPipeline.Sources.Reading;
using Polly;
using Polly.Retry;
using Polly.Timeout;

namespace DfmPipeline.Sources.Services;

/// <summary>The requests of one pull: within the host's rate limit, timed and retried. No message of it holds the key.</summary>
internal sealed class ServiceClient
{
    private const int MostRedirects = 5;
    private static readonly TimeSpan LongestPause = TimeSpan.FromMinutes(5);
    private static readonly HttpClient Direct = CreateClient(useProxy: false);
    private static readonly HttpClient Proxied = CreateClient(useProxy: true);

    private readonly ServiceAccess access;
    private readonly string? key;
    private readonly ResiliencePipeline timeout;
    private readonly ResiliencePipeline<Reply> retry = ResiliencePipeline<Reply>.Empty;

    public ServiceClient(ServiceAccess access)
    {
        (this.access, key) = (access, access.ReadKey());
        timeout = new ResiliencePipelineBuilder().AddTimeout(access.Timeout).Build();
        if (access.Retries > 0)
        {
            retry = new ResiliencePipelineBuilder<Reply>().AddRetry(new RetryStrategyOptions<Reply>
            {
                ShouldHandle = attempt => ValueTask.FromResult(
                    attempt.Outcome.Exception is { } fault ? IsTransient(fault) : attempt.Outcome.Result is { IsTransient: true } reply && !(reply.RetryAfter > LongestPause)),
                MaxRetryAttempts = access.Retries,
                BackoffType = DelayBackoffType.Exponential,
                Delay = access.RetryWait,
                MaxDelay = LongestPause,
                UseJitter = true,

                // The wait that a server asks for is kept by its host's limit, for every source alike.
                DelayGenerator = attempt => ValueTask.FromResult(attempt.Outcome.Result?.RetryAfter is null ? (TimeSpan?)null : TimeSpan.Zero),
            }).Build();
        }
    }

    /// <summary>The last answer, whatever its status.</summary>
    /// <param name="conditions">Further headers, such as <c>If-None-Match</c>.</param>
    /// <exception cref="SourceException">No whole answer came.</exception>
    public async Task<Reply> GetAsync(string address, IReadOnlyList<(string Name, string Value)> conditions, CancellationToken cancellation)
    {
        var (name, tries) = (Addresses.Show(address), 0);
        try
        {
            return await retry.ExecuteAsync(
                async token =>
                {
                    tries++;
                    return await FollowAsync(address, name, conditions, token);
                },
                cancellation);
        }
        catch (Exception fault) when (IsTransient(fault) && !cancellation.IsCancellationRequested)
        {
            var cause = fault is TimeoutRejectedException
                ? string.Create(CultureInfo.InvariantCulture, $"no whole answer within the 'timeout' of {access.Timeout.TotalSeconds} s")
                : $"{(fault is HttpRequestException ? "no answer" : "the answer was cut off")}: {fault.GetBaseException().Message.TrimEnd('.')}";
            throw Failure($"{name}: {cause}{(tries > 1 ? $" (tried {tries} times)" : "")}.");
        }
        catch (InputException tooLarge)
        {
            throw Failure(tooLarge.Message);
        }
    }

    /// <summary>The body of an answer that has data.</summary>
    public byte[] Body(Reply reply, string name) => reply switch
    {
        { Status: HttpStatusCode.OK, Start.IsEmpty: true } => throw Failure($"{name}: the service sent an empty answer."),
        { Status: HttpStatusCode.OK, IsMarkup: true } => throw Failure($"{name}: the service sent an HTML or XML page in place of data."),
        { Status: HttpStatusCode.OK } => reply.Body,
        _ => throw Failure($"{name}: the service answered {(int)reply.Status}{Meaning(reply)}{(reply.Complaint() is { } words ? $": {words.Trim().TrimEnd('.')}" : "")}."),
    };

    /// <summary>Reads a body as a data file. One that cannot be read fails the pull.</summary>
    public FileContent Read(byte[] body, string name, ReadOptions options, PullContext context)
    {
        try
        {
            var content = DataFile.Read(body, name, options);
            content.Warnings.ForEach(warning => context.Warn(Redact(warning)));
            content.EmptyColumns.ForEach(id => context.Warn($"{name}: the column of {id} is empty; its earlier values stand."));
            return content;
        }
        catch (InputException fault)
        {
            throw Failure(fault.Message);
        }
    }

    /// <summary>Without the exception behind it, whose text might quote the address.</summary>
    public SourceException Failure(string message) => new(Redact(message).ReplaceLineEndings(" "));

    private static HttpClient CreateClient(bool useProxy) => new(new SocketsHttpHandler
    {
        UseProxy = useProxy,
        UseCookies = false,
        AllowAutoRedirect = false,
        PooledConnectionLifetime = TimeSpan.FromMinutes(10),
    })
    { Timeout = Timeout.InfiniteTimeSpan };

    private static bool IsTransient(Exception fault) => fault is HttpRequestException or IOException or InvalidDataException or TimeoutRejectedException;

    private static string Meaning(Reply reply) => (int)reply.Status switch
    {
        204 or 404 => " (no data at this address)",
        401 or 403 => " (access refused)",
        413 => " (too much was asked at once)",
        _ when reply.IsThrottled => " (too many requests; lower the source's 'rate_limit')",
        _ => "",
    };

    private string Redact(string text) => key is null ? text
        : text.Replace(key, ServiceAccess.KeyMark, StringComparison.Ordinal).Replace(Uri.EscapeDataString(key), ServiceAccess.KeyMark, StringComparison.OrdinalIgnoreCase);

    // Redirects are followed here so that each host's limit counts them, and the source's headers stay with its own host.
    private async Task<Reply> FollowAsync(string address, string name, IReadOnlyList<(string Name, string Value)> conditions, CancellationToken cancellation)
    {
        var first = new Uri(address.Replace(ServiceAccess.KeyMark, Uri.EscapeDataString(key ?? ""), StringComparison.Ordinal));
        var target = first;
        for (var redirects = 0; redirects <= MostRedirects; redirects++)
        {
            var own = access.Headers.Where(header => target.Authority == first.Authority || header.Name.ToLowerInvariant() is "accept" or "user-agent");
            var reply = await SendAsync(target, name, [.. own, .. conditions], cancellation);
            if (reply.Location is null)
            {
                return reply;
            }

            var next = new Uri(target, reply.Location);
            target = next.Scheme == "https" || next.Scheme == target.Scheme ? next : throw Failure($"{name}: the service redirects from {target.Scheme} to {next.Scheme}, which is not followed.");
        }

        throw Failure($"{name}: the service redirects more than {MostRedirects} times.");
    }

    private async Task<Reply> SendAsync(Uri target, string name, List<(string Name, string Value)> headers, CancellationToken cancellation)
    {
        var limit = HostLimit.Of(target);
        if (limit.Paused is var paused && paused > LongestPause)
        {
            throw Failure($"{name}: the service has asked for a pause, of which {Math.Ceiling(paused.TotalMinutes)} minutes remain.");
        }

        await limit.WaitAsync(access.Rate, cancellation);
        using var request = new HttpRequestMessage(HttpMethod.Get, target);
        headers.AddRange([("User-Agent", $"DfmPipeline/{typeof(ServiceClient).Assembly.GetName().Version!.ToString(3)}"), ("Accept-Encoding", "gzip")]);
        foreach (var (header, value) in headers.DistinctBy(header => header.Name, StringComparer.OrdinalIgnoreCase))
        {
            request.Headers.TryAddWithoutValidation(header, value.Replace(ServiceAccess.KeyMark, key, StringComparison.Ordinal));
        }

        var reply = await timeout.ExecuteAsync(
            async token =>
            {
                using var response = await (target.IsLoopback ? Direct : Proxied).SendAsync(request, HttpCompletionOption.ResponseHeadersRead, token);
                return await Reply.ReadAsync(response, name, token);
            },
            cancellation);

        // Without a word on how long, a throttled client stays away well beyond an ordinary retry.
        if (reply.IsTransient && (reply.RetryAfter ?? (reply.IsThrottled ? access.RetryWait * 10 : null)) is { } pause)
        {
            limit.Pause(pause < TimeSpan.FromDays(1) ? pause : TimeSpan.FromDays(1));
        }

        return reply;
    }
}
