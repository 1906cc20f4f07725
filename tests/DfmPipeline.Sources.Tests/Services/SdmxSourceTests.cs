namespace DfmPipeline.Sources.Tests.Services;

public sealed class SdmxSourceTests
{
    private const string History = """
        KEY,FREQ,ITEM,TIME_PERIOD,OBS_VALUE,ACTION,VALID_FROM,VALID_TO
        F.M.A,M,A,2025-11,1,Replace,2025-12-02T10:00:00.000+01:00,2026-01-02T10:00:00.000+01:00
        F.M.A,M,A,2025-11,2,Replace,2026-01-02T10:00:00.000+01:00,
        F.M.A,M,A,2025-10,7,Replace,2025-12-02T10:00:00.000+01:00,
        F.M.A,M,A,2025-12,3,Replace,2026-01-02T10:00:00.000+01:00,2026-02-02T10:00:00.000+01:00
        F.M.A,M,A,2025-12,,Delete,,2026-02-02T10:00:00.000+01:00

        """;

    [Theory]
    [InlineData("ecb", "?format=csvdata&startPeriod=2020-Q1&includeHistory=true", "text/csv", "KEY,FREQ,ITEM,TIME_PERIOD,OBS_VALUE\nF.M.A,M,A,2026-01,5\n", "F.M.A")]
    [InlineData("eurostat", "?format=SDMX-CSV&startPeriod=2020-Q1", "version=1.0.0", "DATAFLOW,LAST UPDATE,freq,item,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nESTAT:F(1.0),05/03/26 23:00:00,M,A,2026-01,5,p\n", "M.A")]
    [InlineData("oecd", "?startPeriod=2020-Q1", "version=2.0", "STRUCTURE,STRUCTURE_ID,ACTION,FREQ,ITEM,TIME_PERIOD,OBS_VALUE\nDATAFLOW,OECD:F(1.0),I,M,A,2026-01,5\n", "M.A")]
    [InlineData("bis", "?startPeriod=2020-Q1", "version=1.0.0", "DATAFLOW,FREQ,ITEM,TIME_PERIOD,OBS_STATUS,OBS_VALUE\nBIS:F(1.0),M,A,2026-01,A,5\n", "M.A")]
    [InlineData("imf", "?startPeriod=2020-Q1", "version=1.0.0", "DATAFLOW,ITEM,FREQUENCY,TIME_PERIOD,OBS_VALUE\nIMF.STA:F(1.0),A,M,2026-M01,5\n", "A.M")]
    public async Task Each_provider_is_asked_in_its_own_way_and_dated_by_the_pull_without_history(string provider, string query, string accept, string body, string id)
    {
        using var server = new LoopbackServer(_ => Answer.Of(body));
        using var puller = new Puller(server, "sdmx", ("provider", provider), ("query", "AGENCY,DSD@F/M.A+B./"), ("start_period", "2020Q1"));

        Assert.Equal([$"2026-03-10T12:00:00Z {id} 2026-01 5"], await puller.PullAsync());
        Assert.Equal($"/data/AGENCY,DSD@F/M.A+B.{query}", server.Requests[0].Target);
        Assert.EndsWith(accept, server.Requests[0].Headers["Accept"]);

        await puller.PullAsync();
        Assert.Empty(puller.Batches);
    }

    [Theory]
    [InlineData("2000", "2025-12-02T09:00:00Z 2025-10 7|2025-12-02T09:00:00Z 2025-11 1|2026-01-02T09:00:00Z 2025-11 2|2026-01-02T09:00:00Z 2025-12 3|2026-02-02T09:00:00Z 2025-12 NaN")]
    [InlineData("2026-01-15", "2026-01-15 2025-10 7|2026-01-15 2025-11 2|2026-01-15 2025-12 3|2026-02-02T09:00:00Z 2025-12 NaN")]
    public async Task A_revision_history_gives_the_vintages(string since, string expected)
    {
        using var server = new LoopbackServer(_ => Answer.Of(History));
        using var puller = new Puller(server, "sdmx", ("provider", "ecb"), ("query", "F/M.A"), ("since", since));

        Assert.Equal(expected.Split('|'), (await puller.PullAsync()).Select(change => change.Replace(" F.M.A", "")));
    }

    [Theory]
    [InlineData(true, new[] { "2026-03-11T12:00:00Z A 2025-11 NaN" })]
    [InlineData(false, new string[0])]
    public async Task A_row_that_has_gone_is_withdrawn_only_by_an_answer_known_to_be_whole(bool framed, string[] expected)
    {
        const string Rows = "DATAFLOW,ITEM,TIME_PERIOD,OBS_VALUE\nF,A,2025-10,1\nF,A,2025-12,3\n";
        using var server = new LoopbackServer(_ => Answer.Of(Rows + "F,A,2025-11,2\nF,B,2025-11,9\n"));
        using var puller = new Puller(server, "sdmx", ("query", "F/."));
        await puller.PullAsync();

        server.Respond = _ => Answer.Of(Rows) with { Ending = framed ? Ending.Whole : Ending.Unframed };
        puller.Now = puller.Now.AddDays(1);

        Assert.Equal(expected, await puller.PullAsync());
    }

    [Theory]
    [InlineData(200, "DATAFLOW,ITEM,TIME_PERIOD,OBS_VALUE\n")]
    [InlineData(200, "<env:Envelope><queued><id>1</id></queued></env:Envelope>")]
    [InlineData(413, "<S:Fault>EXTRACTION_TOO_BIG</S:Fault>")]
    public async Task An_answer_without_rows_is_a_failure(int status, string body)
    {
        using var server = new LoopbackServer(_ => Answer.Of(body, status));
        using var puller = new Puller(server, "sdmx", ("provider", "eurostat"), ("query", "F/M.A"));

        Assert.StartsWith($"{server.Url}/data/F/M.A", await puller.FailAsync());
    }
}
