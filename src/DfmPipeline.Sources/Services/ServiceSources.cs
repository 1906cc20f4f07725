using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Cells;

namespace DfmPipeline.Sources.Services;

/// <summary>Makes the sources of kind <c>http</c>, <c>fred</c> and <c>sdmx</c>.</summary>
internal static class ServiceSources
{
    public static ISource Create(SourceEntry entry) => entry.Kind switch
    {
        "fred" => FredSource.From(entry),
        "sdmx" => SdmxProviders.Create(entry),
        _ when entry.Setting["archive"] is not null => MonthlyArchive.From(entry),
        _ => Downloads(entry),
    };

    /// <summary>The source's <c>since</c>: where its history of vintages begins. A month or a year means its first day.</summary>
    public static DateTime? Since(SourceEntry entry) => entry.Setting["since"] is not { } since ? null
        : Period.TryParse(since.AsText(), out var period) ? Moments.StartOf(period.FirstDay)
        : VintageText.Parse(since.AsText())?.Date ?? throw since.Error($"'since' must be a day or a month, such as 2020-01; not '{since.Text}'.");

    /// <summary>One value or a list of them, but not none.</summary>
    public static IReadOnlyList<Setting> OneOrMore(Setting setting) =>
        setting.AsList() is { Count: > 0 } items ? items : throw setting.Error($"'{setting.Key}' is an empty list.");

    private static DownloadSource Downloads(SourceEntry entry)
    {
        entry.AllowKeys(["url", "archive", "since", .. ServiceAccess.Keys]);
        var access = ServiceAccess.From(entry);
        List<string> urls = [.. OneOrMore(entry.Required("url")).Select(url => access.Address(url, url.AsText()))];
        var key = entry.Key(Addresses.Show(urls.Count == 1 ? urls[0] : access.BaseUrl ?? urls[0]));
        return new DownloadSource(key, access, urls, entry.Options) { Since = Since(entry) };
    }
}
