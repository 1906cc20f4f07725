using System.IO.Compression;
using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Sources.Tests.Services;

public sealed class HttpSourceTests
{
    private const string Table = "date,a\n2026-01,1.5\n";

    public static byte[] Gzip(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }

    [Theory]
    [InlineData("ETag: \"v1\"", "If-None-Match")]
    [InlineData("Last-Modified: Mon, 09 Mar 2026 08:00:00 GMT", "If-Modified-Since")]
    public async Task An_unchanged_file_is_not_sent_again_unless_it_would_be_read_otherwise(string header, string condition)
    {
        using var server = new LoopbackServer(request => request.Headers.GetValueOrDefault(condition) == header.Split(": ")[1] ? Answer.Of("", 304) : Answer.Of(Table, 200, header));
        using var puller = new Puller(server, "http", ("url", "a.csv"));
        Assert.Equal(["2026-03-10T12:00:00Z a 2026-01 1.5"], await puller.PullAsync());

        await puller.PullAsync();
        Assert.Empty(puller.Batches);
        Assert.Contains(condition, server.Requests[1].Headers.Keys);

        puller.Series = [new SeriesSpec("b", Frequency.Monthly, default) { Aliases = ["a"] }];
        Assert.Equal(["2026-03-10T12:00:00Z b 2026-01 1.5"], await puller.PullAsync());
    }

    [Theory]
    [InlineData("gzip")]
    [InlineData("encoded")]
    [InlineData("zip")]
    [InlineData("unframed")]
    public async Task A_packed_file_reads_as_the_plain_one(string form)
    {
        var (bytes, zip) = (Encoding.UTF8.GetBytes(Table), new MemoryStream());
        using (var archive = new ZipArchive(zip, ZipArchiveMode.Create))
        using (var member = archive.CreateEntry("a.csv").Open())
        {
            member.Write(bytes);
        }

        using var server = new LoopbackServer(_ => form switch
        {
            "gzip" => new Answer(200, Gzip(bytes)),
            "encoded" => new Answer(200, Gzip(bytes), "Content-Encoding: gzip"),
            "zip" => new Answer(200, zip.ToArray()),
            _ => new Answer(200, bytes) { Ending = Ending.Unframed },
        });
        using var puller = new Puller(server, "http", ("url", $"{server.Url}/download"));

        Assert.Equal(["2026-03-10T12:00:00Z a 2026-01 1.5"], await puller.PullAsync());
    }

    [Fact]
    public async Task A_key_goes_to_its_own_host_and_not_after_a_redirect_to_another()
    {
        using var other = new LoopbackServer(_ => Answer.Of(Table));
        using var server = new LoopbackServer(request => Answer.Of("", 302, $"Location: {(request.Path == "/a" ? "/b" : other.Url)}"));
        using var puller = new Puller(server, "http", ("url", "a?token={key}&other=hunter2"), ("headers", Setting.Map(("X-Api-Key", "k {key}"))));

        Assert.Single(await puller.PullAsync());

        Assert.Equal(FakeFred.Key, server.Requests[0]["token"]);
        Assert.Equal($"k {FakeFred.Key}", server.Requests[1].Headers["X-Api-Key"]);
        Assert.DoesNotContain("X-Api-Key", other.Requests[0].Headers.Keys);
        Assert.Equal($"{server.Url}/a", puller.Batches[0].Origin);
    }

    [Fact]
    public async Task Endless_redirects_and_an_oversized_file_are_refused()
    {
        using var server = new LoopbackServer(request => request.Path == "/loop"
            ? Answer.Of("", 302, "Location: /loop")
            : Answer.Of(Table, 200, "Content-Length: 999999999999") with { Ending = Ending.Unframed });
        using Puller loop = new(server, "http", ("url", "loop")), large = new(server, "http", ("url", "large"));

        Assert.Contains("redirects more than", await loop.FailAsync());
        Assert.Contains("too large", await large.FailAsync());
    }

    [Fact]
    public async Task The_monthly_archive_is_found_under_each_of_its_names_and_each_month_is_fetched_once()
    {
        var files = new Dictionary<string, int> { ["/monthly/2025-10.csv"] = 1, ["/monthly/fred-md_2025m12.csv"] = 2, ["/monthly/2026-01-MD.csv"] = 3, ["/monthly/2026-02-md.csv"] = 4 };
        using var server = new LoopbackServer(request => files.TryGetValue(request.Path, out var value)
            ? Answer.Of($"\uFEFFsasdate,a\r\nTransform:,5\r\n8/1/2025,7\r\n9/1/2025,{value}\r\n")
            : request.Number % 2 == 0 ? Answer.Page : Answer.Of("", 404));
        using var puller = new Puller(server, "http", ("archive", "fred-md"), ("since", "2025-10")) { Series = [new SeriesSpec("a", Frequency.Monthly, default)] };

        Assert.Equal(["2025-10-31 a 2025-08 7", "2025-10-31 a 2025-09 1", "2025-12-31 a 2025-09 2", "2026-01-31 a 2025-09 3", "2026-02-28 a 2025-09 4"], await puller.PullAsync());
        Assert.Contains("2025-11", Assert.Single(puller.Warnings));

        var before = server.Requests.Count;
        files["/monthly/2026-03-md.csv"] = 5;
        Assert.Equal(["2026-03-10T12:00:00Z a 2025-09 5"], await puller.PullAsync());
        Assert.Equal(before + 1, server.Requests.Count);
    }

    [Theory]
    [InlineData(200, "<html></html>", "no file for any month from 2026-01 to 2026-03")]
    [InlineData(200, "date,a\n2026-01,1\n", "sasdate")]
    [InlineData(403, "", "403")]
    public async Task An_archive_without_files_is_a_failure_and_not_a_quiet_month(int status, string body, string message)
    {
        using var server = new LoopbackServer(_ => Answer.Of(body, status));
        using var puller = new Puller(server, "http", ("archive", "fred-qd"));

        Assert.Contains(message, await puller.FailAsync());
        Assert.Equal("/quarterly/2026-01-qd.csv", server.Requests[0].Path);
    }

    [Theory]
    [InlineData("url", "ftp://127.0.0.1/hunter2", "begins with https://")]
    [InlineData("url", "http://ann:hunter2@127.0.0.1/a", "must not hold a user")]
    [InlineData("url", "http://127.0.0.1/a?k={key}", "needs 'key_env' or 'key_file'")]
    [InlineData("key_env", "hunter2", "not the key itself")]
    [InlineData("api_key", "hunter2", "unknown key 'api_key'")]
    [InlineData("rate_limit", "0/minute", "such as 60/minute")]
    [InlineData("timeout", "0", "seconds")]
    [InlineData("since", "soon", "a day or a month")]
    public void A_faulty_setting_is_refused_without_quoting_a_secret(string key, string value, string message)
    {
        var fault = Assert.Throws<InputException>(() => SourceFactory.Create(Setting.Map(("kind", "http"), ("url", "http://127.0.0.1/a")).With((key, value)), [], ""));

        Assert.Contains(message, fault.Message);
        Assert.DoesNotContain("hunter2", fault.Message);
    }
}
