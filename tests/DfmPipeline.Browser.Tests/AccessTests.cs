using System.Net;
using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Worker.Pages;
using static DfmPipeline.Browser.Tests.Showroom;

namespace DfmPipeline.Browser.Tests;

public sealed class AccessTests(Showroom showroom, Chromium chromium)
{
    private const string Secret = "s3cret:of-the-test";
    private static readonly string[] Pages = ["", "overview.csv", "data?pipeline=wide", "data.csv?pipeline=wide", "assets/pages.js"];
    private static readonly string[] Probes = ["healthz", "readyz", "metrics"];

    private string OnePipeline => Path.Combine(Path.GetDirectoryName(showroom.EconomyFile)!, "empty.yaml");

    [Fact]
    public async Task A_token_closes_the_pages_and_not_the_probes()
    {
        using var folder = new TempFolder();
        await using var worker = await WorkerProcess.StartAsync(showroom.Database, OnePipeline, ("DFM_PAGES_TOKEN_FILE", folder.Write("token", Secret + "\n")), ("DFM_LOG_LEVEL", "debug"));
        await worker.UntilAsync(async () => await StatusAsync(worker, "readyz") == HttpStatusCode.OK);
        await AssertAllAsync(worker, Probes, HttpStatusCode.OK);
        await AssertAllAsync(worker, Pages, HttpStatusCode.Unauthorized);
        worker.Http.DefaultRequestHeaders.Authorization = new("Bearer", Secret);
        await AssertAllAsync(worker, Pages, HttpStatusCode.OK);

        // This worker has not got the economy's file, and shows it from the database alone.
        await using var tab = await chromium.OpenAsync(worker.Url, new() { HttpCredentials = new() { Username = "anyone", Password = Secret } });
        await tab.GoAsync(To("series").With("series", "m0"));
        Assert.Contains("Common part, two", await tab.Page.InnerTextAsync("main"), StringComparison.Ordinal);
        Assert.DoesNotContain("s3cret", worker.Log + await tab.Page.ContentAsync(), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Pages_can_be_turned_off()
    {
        await using var worker = await WorkerProcess.StartAsync(showroom.Database, OnePipeline, ("DFM_PAGES", "off"));
        await AssertAllAsync(worker, Pages, HttpStatusCode.NotFound);
        await AssertAllAsync(worker, ["healthz", "metrics"], HttpStatusCode.OK);
    }

    [Fact]
    public async Task Without_the_database_the_overview_says_so()
    {
        using var folder = new TempFolder();
        await using var worker = await WorkerProcess.StartAsync($"Host={folder.Path};Username=nobody;Password={Secret}", OnePipeline);
        using var reply = await worker.Http.GetAsync("", Token);
        Assert.Equal(HttpStatusCode.ServiceUnavailable, reply.StatusCode);
        Assert.Contains("The database does not answer", await reply.Content.ReadAsStringAsync(Token), StringComparison.Ordinal);
    }

    [Fact]
    public void Only_the_whole_token_is_let_in()
    {
        static string Basic(string pair) => $"Basic {Convert.ToBase64String(Encoding.UTF8.GetBytes(pair))}";
        var access = PageAccess.From(name => name == "DFM_PAGES_TOKEN" ? Secret : null);
        Assert.All([$"Bearer {Secret}", $"bearer {Secret}", Basic($":{Secret}"), Basic($"me:{Secret}")], header => Assert.True(access.Allows(header)));
        Assert.All([null, "", Secret, "Bearer", $"Bearer {Secret[..^1]}", $"Bearer {Secret}x", Basic(Secret), Basic("me:"), "Basic !", $"Digest {Secret}"], header => Assert.False(access.Allows(header)));
    }

    [Theory]
    [InlineData("DFM_PAGES=of", "on or off")]
    [InlineData("DFM_PAGES_TOKEN=", "empty")]
    [InlineData("DFM_PAGES_TOKEN_FILE=", "empty")]
    [InlineData($"DFM_PAGES_TOKEN_FILE={Secret}", "does not exist")]
    [InlineData($"DFM_PAGES_TOKEN={Secret} DFM_PAGES_TOKEN_FILE=x", "both set")]
    public void A_faulty_setting_never_leaves_the_pages_open(string settings, string cause)
    {
        var environment = settings.Split(' ').Select(pair => pair.Split('=')).ToDictionary(pair => pair[0], pair => pair[1]);
        var message = Assert.Throws<InputException>(() => PageAccess.From(environment.GetValueOrDefault)).Message;
        Assert.Contains(cause, message, StringComparison.Ordinal);
        Assert.DoesNotContain(Secret, message, StringComparison.Ordinal);
    }

    private static async Task<HttpStatusCode> StatusAsync(WorkerProcess worker, string address)
    {
        using var reply = await worker.Http.GetAsync(address, Token);
        return reply.StatusCode;
    }

    private static async Task AssertAllAsync(WorkerProcess worker, string[] addresses, HttpStatusCode expected)
    {
        foreach (var address in addresses)
        {
            Assert.Equal((address, expected), (address, await StatusAsync(worker, address)));
        }
    }
}
