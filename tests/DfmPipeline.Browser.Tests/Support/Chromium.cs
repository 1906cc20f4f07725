using System.Collections.Concurrent;
using DfmPipeline.Browser.Tests;
using Microsoft.Playwright;

[assembly: AssemblyFixture(typeof(Chromium))]

namespace DfmPipeline.Browser.Tests;

/// <summary>The Chromium on PATH, started by the first test that needs it.</summary>
public sealed class Chromium : IAsyncDisposable
{
    private static readonly string[] Names = ["chromium", "chromium-browser", "google-chrome"];
    private static readonly string? Program = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        .SelectMany(folder => Names.Select(name => Path.Combine(folder, name))).FirstOrDefault(File.Exists);

    private readonly Lazy<Task<(IPlaywright Driver, IBrowser Browser)>> started = new(async () =>
    {
        var driver = await Playwright.CreateAsync();
        string[] quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update", "--disable-sync"];
        return (driver, await driver.Chromium.LaunchAsync(new() { ExecutablePath = Program, Args = quiet }));
    });

    public async ValueTask DisposeAsync()
    {
        if (started is { IsValueCreated: true, Value.IsCompletedSuccessfully: true })
        {
            var (driver, browser) = await started.Value;
            await browser.CloseAsync();
            driver.Dispose();
        }
    }

    /// <param name="home">The start of every address that the tab may ask for.</param>
    internal async Task<Tab> OpenAsync(string home, BrowserNewContextOptions? options = null)
    {
        Assert.SkipWhen(Program is null, "needs Chromium, which is not on PATH");
        var context = await (await started.Value).Browser.NewContextAsync(options);
        context.SetDefaultTimeout(Tab.Patience);
        return new Tab(await context.NewPageAsync(), home);
    }
}

/// <summary>A browser tab. Closing it fails the test if a script failed, the policy was broken, a dialog opened or a request went elsewhere.</summary>
internal sealed class Tab : IAsyncDisposable
{
    /// <summary>In milliseconds. It is only there to end a test that has failed.</summary>
    public const int Patience = 120_000;

    private readonly string home;

    public Tab(IPage page, string home)
    {
        (Page, this.home) = (page, home);
        Assertions.SetDefaultExpectTimeout(Patience);
        page.PageError += (_, error) => Faults.Enqueue(error);
        page.Dialog += (_, dialog) => Faults.Enqueue($"dialog: {dialog.Message}");
        page.Console += (_, message) => Note(message.Type == "error", message.Text);
        page.Request += (_, request) => Note(!request.Url.StartsWith(home, StringComparison.Ordinal) && !request.Url.StartsWith("blob:", StringComparison.Ordinal), $"request: {request.Url}");
    }

    public IPage Page { get; }

    public ConcurrentQueue<string> Faults { get; } = new();

    public async Task GoAsync(object address)
    {
        await Page.GotoAsync(home + address);
        await DrawnAsync();
    }

    public Task DrawnAsync() => Assertions.Expect(Page.Locator(".charts:not(:has(.plot)), .plot:not([data-drawn])")).ToHaveCountAsync(0);

    public ILocator Section(string table) => Page.Locator($"section[data-table='{table}']");

    public async ValueTask DisposeAsync()
    {
        await Page.Context.CloseAsync();
        Assert.Empty(Faults);
    }

    private void Note(bool isFault, string text)
    {
        if (isFault)
        {
            Faults.Enqueue(text);
        }
    }
}
