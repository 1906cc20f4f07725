using System.IO.Compression;
using System.Text.Json;
using System.Text.RegularExpressions;
using static DfmPipeline.Browser.Tests.Showroom;

namespace DfmPipeline.Browser.Tests;

public sealed partial class ReportTests(Showroom showroom)
{
    [Fact]
    public async Task A_report_says_what_the_worker_says_on_every_page()
    {
        var pages = PagesOf(await File.ReadAllTextAsync(showroom.ReportFile, Token));
        Assert.InRange(pages.Count, 100, 200);
        foreach (var (address, page) in pages.Where(page => page.Key != "#/"))
        {
            var served = await showroom.Worker.Http.GetStringAsync(address[2..], Token);
            Assert.Equal(Content(served[served.IndexOf("<header", StringComparison.Ordinal)..served.IndexOf("</body>", StringComparison.Ordinal)]), Content(page[1]));
        }
    }

    [Fact]
    public async Task Options_choose_the_models_and_the_vintages()
    {
        var (exit, html, error) = await DfmAsync("report", showroom.EconomyFile, "--model", "two", "--from", "2016-05-10", "--as-of", "2016-06-10", "--output", "-");
        Assert.True(exit == 0, error);
        var addresses = PagesOf(html).Keys;
        Assert.Equal(["2016-05-05", "2016-05-20", "2016-06-05"], addresses.Where(one => one.Contains("&vintage=", StringComparison.Ordinal)).Select(one => one[^10..]).Distinct().Order());
        Assert.DoesNotContain(addresses, one => one.Contains(Uri.EscapeDataString(Simulated.Model), StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("--model three", "has no model 'three'")]
    [InlineData("--as-of 2001-01-01", "has no data as of 2001-01-01")]
    [InlineData("--from 2016-06-01 --as-of 2016-05-01", "is after")]
    [InlineData("--output no/such/folder.html", "its folder does not exist")]
    [InlineData("--output .", "is a folder")]
    [InlineData("--output PIPELINE", "is a file of the pipeline")]
    public async Task Bad_arguments_are_refused(string arguments, string cause)
    {
        var (exit, output, error) = await DfmAsync(["report", showroom.EconomyFile, .. arguments.Split(' ').Select(one => one == "PIPELINE" ? showroom.EconomyFile : one)]);
        Assert.Equal((2, ""), (exit, output));
        Assert.Contains(cause, error, StringComparison.Ordinal);
    }

    private static Dictionary<string, string[]> PagesOf(string html)
    {
        using var packed = new GZipStream(new MemoryStream(Convert.FromBase64String(Packed().Match(html).Groups[1].Value)), CompressionMode.Decompress);
        return JsonSerializer.Deserialize<Dictionary<string, string[]>>(packed)!;
    }

    private static string Content(string html) => Incidental().Replace(html.Replace("\"#/", "\"./", StringComparison.Ordinal), "");

    [GeneratedRegex("id=\"pages\"[^>]*>([^<]*)<")]
    private static partial Regex Packed();

    // How a CSV is had, the data that a report carries for tables without a chart, and the time that a fit took.
    [GeneratedRegex("<(a|button) class=\"csv\".*?>CSV</\\1>|<script[^<]*\"charts\":\\[\\]}</script>|<dt>Time</dt><dd>[^<]*")]
    private static partial Regex Incidental();
}
