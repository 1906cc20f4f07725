using System.Diagnostics;

namespace DfmPipeline.Sources.Tests.Services;

/// <summary>Every kind of source against every way a service fails, always after an earlier request of the pull has succeeded.</summary>
public sealed class FaultTests
{
    private static readonly Dictionary<string, (Func<Answer, Answer> Spoil, string Message, bool IsRetried)> Faults = new()
    {
        ["throttled"] = (_ => Answer.Of("", 429), "429", true),
        ["unavailable"] = (_ => Answer.Page with { Status = 503 }, "503", true),
        ["cut"] = (sound => sound with { Ending = Ending.Cut }, "cut off", true),
        ["cut without a length"] = (sound => sound with { Body = sound.Body[..^2], Ending = Ending.Unframed }, "cut off|incomplete", false),
        ["cut inside gzip"] = (sound => new Answer(200, HttpSourceTests.Gzip(sound.Body)[..^12], "Content-Encoding: gzip"), "cut off", true),
        ["page"] = (_ => Answer.Page, "HTML", false),
        ["empty"] = (_ => Answer.Of(""), "empty answer", false),
        ["no content"] = (_ => Answer.Of("", 204), "204", false),
        ["not found"] = (_ => Answer.Of("NoRecordsFound", 404), "404.*NoRecordsFound", false),
        ["refused"] = (_ => Answer.Of($"{FakeFred.Key} is blocked", 403), "403.*{key} is blocked", false),
        ["unchanged unasked"] = (_ => Answer.Of("", 304), "304", false),
        ["prose"] = (_ => Answer.Of("Your request is queued.\n"), ".", false),
    };

    public static TheoryData<string> Kinds => ["http", "fred", "sdmx"];

    public static MatrixTheoryData<string, string> AllFaults => new(["http", "fred", "sdmx"], Faults.Keys);

    public static MatrixTheoryData<string, string> PassingFaults => new(["http", "fred", "sdmx"], Faults.Where(fault => fault.Value.IsRetried).Select(fault => fault.Key));

    [Theory]
    [MemberData(nameof(AllFaults))]
    public async Task A_lasting_fault_fails_the_whole_pull_and_the_next_pull_has_everything(string kind, string fault)
    {
        var (sound, (spoil, message, isRetried)) = (Service(kind), Faults[fault]);
        using var server = new LoopbackServer(request => IsLast(request) ? spoil(sound(request)) : sound(request));
        using var puller = Source(server, kind, ("retries", 1));

        Assert.Matches(message, await puller.FailAsync());
        Assert.InRange(server.Requests.Count(IsLast), isRetried ? 2 : 1, 2);

        server.Respond = sound;
        AssertOneVintage(await puller.PullAsync());
    }

    [Theory]
    [MemberData(nameof(PassingFaults))]
    public async Task A_passing_fault_is_retried_within_the_pull(string kind, string fault)
    {
        var (sound, spoiled) = (Service(kind), 0);
        using var server = new LoopbackServer(request => IsLast(request) && spoiled++ < 2 ? Faults[fault].Spoil(sound(request)) : sound(request));
        using var puller = Source(server, kind);

        AssertOneVintage(await puller.PullAsync());
        Assert.Equal(3, server.Requests.Count(IsLast));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public async Task A_stalled_body_meets_the_timeout(string kind)
    {
        var sound = Service(kind);
        using var server = new LoopbackServer(request => sound(request) with { Ending = Ending.Stall });
        using var puller = Source(server, kind, ("timeout", 0.1), ("retries", 1));

        Assert.Contains("'timeout' of 0.1 s (tried 2 times)", await puller.FailAsync());
    }

    [Theory]
    [InlineData("Retry-After: 1")]
    [InlineData("Retry-After: Tue, 10 Mar 2020 12:00:01 GMT")]
    public async Task A_retry_waits_as_long_as_the_service_asks(string header)
    {
        var sound = Service("fred");
        using var server = new LoopbackServer(request => request.Number == 2 ? Answer.Of("", 429, header, "Date: Tue, 10 Mar 2020 12:00:00 GMT") : sound(request));
        using var puller = Source(server, "fred");

        AssertOneVintage(await puller.PullAsync());
        Assert.True(Stopwatch.GetElapsedTime(server.Requests[1].Arrived, server.Requests[2].Arrived) >= TimeSpan.FromSeconds(1));
    }

    [Fact]
    public async Task A_long_pause_fails_the_pull_at_once_and_keeps_other_sources_from_the_host()
    {
        using var server = new LoopbackServer(_ => Answer.Of("", 429, "Retry-After: 3600"));
        using Puller first = Source(server, "sdmx"), second = Source(server, "http");

        Assert.Contains("429", await first.FailAsync());
        Assert.Contains("asked for a pause", await second.FailAsync());
        Assert.Single(server.Requests);
    }

    [Fact]
    public async Task Sources_share_the_rate_limit_of_their_host()
    {
        using var server = new LoopbackServer(Service("http"));
        using Puller first = Source(server, "http", ("rate_limit", "3/second")), second = Source(server, "http", ("rate_limit", "3/second"));
        var began = Stopwatch.GetTimestamp();

        await Task.WhenAll(first.PullAsync(), second.PullAsync());

        Assert.True(Stopwatch.GetElapsedTime(began, server.Requests[3].Arrived) >= TimeSpan.FromSeconds(1));
    }

    private static bool IsLast(Request request) => request.Path.EndsWith('B') || (request["series_id"] == "B" && request.Path.EndsWith("observations", StringComparison.Ordinal));

    private static void AssertOneVintage(List<string> changes)
    {
        Assert.Equal(["A 2026-01 10.25", "B 2026-01 10.25"], changes.Select(change => change.Split(' ', 2)[1]));
        Assert.Single(changes.Select(change => change.Split(' ')[0]).Distinct());
    }

    private static Puller Source(LoopbackServer server, string kind, params (string, object)[] keys) =>
        new(server, kind, [(kind switch { "http" => "url", "fred" => "only", _ => "query" }, new[] { "A", "B" }), .. keys])
        {
            Series = [new("A", Core.Frequency.Monthly, default), new("B", Core.Frequency.Monthly, default)],
        };

    private static Func<Request, Answer> Service(string kind) => kind switch
    {
        "http" => request => Answer.Of($"date,{request.Path[^1]}\n2026-01,10.25\n"),
        "sdmx" => request => Answer.Of($"DATAFLOW,ITEM,TIME_PERIOD,OBS_VALUE\nX:F(1.0),{request.Path[^1]},2026-01,10.25\n"),
        _ => new FakeFred().Publish("A", new(2026, 1, 1), new(2026, 2, 5), 10.25).Publish("B", new(2026, 1, 1), new(2026, 2, 5), 10.25).Respond,
    };
}
