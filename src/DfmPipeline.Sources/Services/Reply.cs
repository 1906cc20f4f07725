using System.Buffers.Binary;
using System.IO.Compression;
using System.Net;
using System.Text;
using System.Text.Json;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Services;

/// <summary>A service's whole answer.</summary>
/// <param name="IsFramed">Whether the server said where the body ends. If it only hung up, a cut between two rows cannot be seen.</param>
internal sealed record Reply(HttpStatusCode Status, byte[] Body, bool IsFramed)
{
    public string? ETag { get; init; }

    public string? LastModified { get; init; }

    public TimeSpan? RetryAfter { get; init; }

    public Uri? Location { get; init; }

    /// <summary>FRED has answered 420 where others answer 429.</summary>
    public bool IsThrottled => (int)Status is 429 or 420;

    public bool IsTransient => IsThrottled || (int)Status is 408 or 423 or (>= 500 and not (501 or 505));

    public bool IsMarkup => Start is [(byte)'<', ..];

    /// <summary>The body after a byte-order mark and white space.</summary>
    public ReadOnlySpan<byte> Start => Body.AsSpan(Body is [0xEF, 0xBB, 0xBF, ..] ? 3 : 0).TrimStart(" \t\r\n"u8);

    /// <exception cref="IOException">The body was cut off.</exception>
    public static async Task<Reply> ReadAsync(HttpResponseMessage response, string name, CancellationToken cancellation)
    {
        var headers = response.Content.Headers;
        if (headers.ContentLength > Limits.FileBytes)
        {
            throw Limits.TooLarge(name, Limits.FileBytes);
        }

        var framed = headers.ContentLength is not null || response.Headers.TransferEncodingChunked == true;
        var body = await DataFile.BufferAsync(await response.Content.ReadAsStreamAsync(cancellation), name, cancellation);
        if (body.Length > 0 && headers.ContentEncoding.Contains("gzip"))
        {
            (body, framed) = (await UnzipAsync(body, name, cancellation), true);
        }

        var retry = response.Headers.RetryAfter;
        var reply = new Reply(response.StatusCode, body, framed)
        {
            ETag = response.Headers.ETag?.ToString(),
            LastModified = headers.LastModified?.ToString("R"),
            RetryAfter = retry?.Delta ?? (retry?.Date - (response.Headers.Date ?? DateTimeOffset.UtcNow)),
            Location = (int)response.StatusCode is 301 or 302 or 303 or 307 or 308 ? response.Headers.Location : null,
        };
        return reply.EndsInMidRow() ? throw new IOException("The server hung up in the middle of a row.") : reply;
    }

    /// <summary>The service's own words for a refusal: the message in FRED's JSON, or a short text. Never a page.</summary>
    public string? Complaint()
    {
        try
        {
            using var json = JsonDocument.Parse(Body);
            return json.RootElement.TryGetProperty("error_message", out var message) || json.RootElement.TryGetProperty("message", out message) ? message.ToString() : null;
        }
        catch (Exception fault) when (fault is JsonException or InvalidOperationException)
        {
            return IsMarkup || Start.Length is 0 or > 300 ? null : Encoding.UTF8.GetString(Start);
        }
    }

    // The stream ends quietly where gzip is cut, so the length that gzip records at its end is checked.
    private static async Task<byte[]> UnzipAsync(byte[] packed, string name, CancellationToken cancellation)
    {
        await using var stream = new GZipStream(new MemoryStream(packed), CompressionMode.Decompress);
        var body = await DataFile.BufferAsync(stream, name, cancellation);
        return packed.Length >= 18 && BinaryPrimitives.ReadInt32LittleEndian(packed.AsSpan(^4)) == body.Length
            ? body
            : throw new IOException("The compressed body is incomplete.");
    }

    // Workbooks, archives and JSON show a cut by themselves. A number that lost its last digits does not.
    private bool EndsInMidRow() => Status == HttpStatusCode.OK && !IsFramed && Body is [.., not ((byte)'\n' or (byte)'\r' or 0)]
        && Start is not ([(byte)'P', (byte)'K', 3 or 5, ..] or [0x1F, 0x8B, ..] or [0xD0, 0xCF, ..] or [(byte)'{' or (byte)'<', ..]);
}
