using System.Globalization;
using Deque.AxeCore.Playwright;
using DfmPipeline.Worker.Pages.Document;
using Microsoft.Playwright;
using static DfmPipeline.Browser.Tests.Showroom;
using static Microsoft.Playwright.Assertions;

namespace DfmPipeline.Browser.Tests;

public sealed class BrowserTests(Showroom showroom, Chromium chromium)
{
    [Fact]
    public async Task Every_view_draws_its_charts_on_a_phone_and_names_stay_text()
    {
        (Link Link, string Charts)[] views =
        [
            (Link.Overview, ""),
            (ToNowcast("2016Q3"), "path history model_paths record"),
            (ToNowcast("2016Q3", "releases"), ""),
            (To("data"), "edge gaps"),
            (To("series").With("series", "m2"), "values levels"),
            (To("model"), "factors factors_over_data loadings group_loadings factor_loadings residuals convergence"),
            (To("nowcast", "wide"), "history"),
            (To("data", "wide"), "edge gaps"),
            (To("model", "wide"), "loadings residuals penalty_path factor_criteria"),
            (To("ranks", "panel"), "ranks"),
            (To("index", "panel").With("unit", "<i>u3</i>"), "index"),
            (To("model", "panel"), "loadings"),
            (To("nowcast", "empty"), ""),
            (To("data", "empty"), ""),
        ];
        await using var tab = await chromium.OpenAsync(showroom.Worker.Url, new() { ViewportSize = new() { Width = 360, Height = 740 } });
        foreach (var (link, charts) in views)
        {
            await tab.GoAsync(link);
            var drawn = await tab.Page.EvaluateAsync<string[]>("[...document.querySelectorAll('section:has(.plot path, .plot canvas)')].map(section => section.dataset.table)");
            Assert.Empty(charts.Split(' ', StringSplitOptions.RemoveEmptyEntries).Except(drawn).Select(chart => $"{link} lacks {chart}"));
            Assert.True(await tab.Page.EvaluateAsync<int>("document.documentElement.scrollWidth") <= 360, $"{link} is wider than the screen");
            Assert.Equal(0, await tab.Page.Locator("i, u, img").CountAsync());
        }
    }

    [Fact]
    public async Task Hovering_shows_the_stored_values_and_a_click_opens_the_releases()
    {
        await using var tab = await chromium.OpenAsync(showroom.Worker.Url);
        await tab.GoAsync(ToNowcast("2016Q3"));
        await Expect(tab.Page.Locator("h1")).ToHaveTextAsync($"{Simulated.Target}, 2016Q3");
        await tab.Section("path").Locator(".plot").HoverAsync();
        var day = await tab.Page.Locator(".tip b").InnerTextAsync();
        await Expect(tab.Page.Locator(".tip")).ToContainTextAsync($"Nowcast{await StoredMeanAsync(day)}");
        await Expect(tab.Page.Locator(".tip")).ToContainTextAsync(Simulated.Group);

        await tab.Section("path").Locator(".plot").ClickAsync();
        await Expect(tab.Page.Locator("h1")).ToHaveTextAsync($"{Simulated.Target}, 2016Q3, as of {day}");
        await Expect(tab.Page.Locator(".headline strong")).ToHaveTextAsync(await StoredMeanAsync(day));
    }

    [Fact]
    public async Task The_keyboard_reads_a_chart_and_follows_its_links()
    {
        await using var tab = await chromium.OpenAsync(showroom.Worker.Url);
        await tab.GoAsync(ToNowcast("2016Q3"));
        for (var presses = 0; await tab.Page.Locator(".plot:focus").CountAsync() == 0; presses++)
        {
            Assert.InRange(presses, 0, 30);
            await tab.Page.Keyboard.PressAsync("Tab");
        }

        await tab.Page.Keyboard.PressAsync("Home");
        await tab.Page.Keyboard.PressAsync("ArrowRight");
        await Expect(tab.Section("path").Locator("[aria-live]")).ToContainTextAsync($"2016-04-20. Nowcast: {await StoredMeanAsync("2016-04-20")}");
        await Expect(tab.Page.Locator(".tip b")).ToHaveTextAsync("2016-04-20");
        await tab.Page.Keyboard.PressAsync("Enter");
        await Expect(tab.Page.Locator("h1")).ToContainTextAsync("as of 2016-04-20");

        foreach (var (view, table) in new[] { ("data", "gaps"), ("model", "loadings") })
        {
            await tab.GoAsync(To(view));
            await tab.Section(table).Locator(".plot").PressAsync("End");
            await tab.Page.Keyboard.PressAsync("ArrowUp");
            await Expect(tab.Page.Locator(".tip b")).ToContainTextAsync("m2");
        }
    }

    [Fact]
    public async Task A_long_table_can_be_filtered()
    {
        await using var tab = await chromium.OpenAsync(showroom.Worker.Url);
        await tab.GoAsync(To("data", "wide"));
        await Expect(tab.Section("series").Locator("tbody tr")).ToHaveCountAsync(Simulated.WideSeries);
        await tab.Section("series").Locator("input").FillAsync("s321");
        await Expect(tab.Section("series").Locator("tbody tr:not([hidden])")).ToHaveCountAsync(1);
    }

    [Theory]
    [InlineData(ColorScheme.Light)]
    [InlineData(ColorScheme.Dark)]
    public async Task Pages_pass_the_accessibility_rules_of_axe(ColorScheme scheme)
    {
        await using var tab = await chromium.OpenAsync(showroom.Worker.Url, new() { ColorScheme = scheme });
        foreach (var link in new[] { Link.Overview, To("nowcast") })
        {
            await tab.GoAsync(link);
            Assert.Empty((await tab.Page.RunAxe()).Violations.Select(broken => $"{link}: {broken.Id} at {broken.Nodes[0].Html}"));
        }
    }

    [Fact]
    public async Task An_open_overview_says_when_the_worker_is_gone_and_recovers()
    {
        await using var tab = await chromium.OpenAsync(showroom.Worker.Url);
        await tab.Page.Clock.InstallAsync();
        await tab.GoAsync(Link.Overview);
        await tab.Page.Context.SetOfflineAsync(true);
        await tab.Page.Clock.FastForwardAsync(20_000);
        await Expect(tab.Page.GetByRole(AriaRole.Alert)).ToContainTextAsync("out of date");

        await tab.Page.Context.SetOfflineAsync(false);
        await tab.Page.Clock.FastForwardAsync(20_000);
        await Expect(tab.Page.GetByRole(AriaRole.Alert)).ToHaveCountAsync(0);
        await Expect(tab.Page.Locator("article")).ToHaveCountAsync(4);
        Assert.All(tab.Faults, fault => Assert.Contains("ERR_INTERNET_DISCONNECTED", fault, StringComparison.Ordinal));
        tab.Faults.Clear();
    }

    [Fact]
    public async Task A_report_works_from_a_file_with_its_links_and_downloads()
    {
        await using var tab = await chromium.OpenAsync(new Uri(showroom.ReportFile).AbsoluteUri, new() { Offline = true });
        await tab.GoAsync("");
        await Expect(tab.Page.Locator("h1")).ToHaveTextAsync($"{Simulated.Target}, 2016Q4");
        await tab.Section("path").Locator(".plot").PressAsync("End");
        await tab.Page.Keyboard.PressAsync("Enter");
        await Expect(tab.Page.Locator("h1")).ToContainTextAsync("as of 2016-12-20");

        await tab.Page.GetByRole(AriaRole.Link, new() { Name = "Data", Exact = true }).ClickAsync();
        await Expect(tab.Page.Locator("h1")).ToHaveTextAsync("Data");
        await tab.Page.ReloadAsync();
        var download = await tab.Page.RunAndWaitForDownloadAsync(() => tab.Section("gaps").Locator(".csv").ClickAsync());
        Assert.Equal(await showroom.GetAsync(To("data").Csv("gaps")), await File.ReadAllTextAsync(await download.PathAsync(), Token));
        await tab.DrawnAsync();
        Assert.Equal(0, await tab.Page.Locator("i, u, img").CountAsync());

        await tab.Page.GoBackAsync();
        await Expect(tab.Page.Locator("h1")).ToContainTextAsync("as of 2016-12-20");
    }

    private async Task<string> StoredMeanAsync(string day) => double
        .Parse(Assert.Single(await showroom.RowsAsync($"select mean from dfm.nowcasts where model = '{Simulated.Model}' and period = '2016Q3' and vintage_date = '{day}'")), CultureInfo.InvariantCulture)
        .ToString("0.00;−0.00", CultureInfo.InvariantCulture);
}
