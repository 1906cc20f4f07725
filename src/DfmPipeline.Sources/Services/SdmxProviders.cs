namespace DfmPipeline.Sources.Services;

/// <summary>What each SDMX service needs in order to answer a data query in CSV.</summary>
internal static class SdmxProviders
{
    private const string Csv1 = "application/vnd.sdmx.data+csv;version=1.0.0";

    private static readonly Dictionary<string, Provider> Known = new()
    {
        ["ecb"] = new("https://data-api.ecb.europa.eu/service", "text/csv") { Format = "csvdata", KeepsHistory = true },
        ["eurostat"] = new("https://ec.europa.eu/eurostat/api/dissemination/sdmx/2.1", Csv1) { Format = "SDMX-CSV" },
        ["oecd"] = new("https://sdmx.oecd.org/public/rest", "application/vnd.sdmx.data+csv;version=2.0") { Rate = new Rate(60, TimeSpan.FromHours(1)) },
        ["bis"] = new("https://stats.bis.org/api/v1", Csv1),
        ["imf"] = new("https://api.imf.org/external/sdmx/2.1", Csv1),
    };

    public static ISource Create(SourceEntry entry)
    {
        entry.AllowKeys(["provider", "query", "history", "since", "start_period", .. ServiceAccess.Keys]);
        var name = entry.Setting["provider"]?.AsChoice([.. Known.Keys]);
        var provider = name is null ? new Provider(null, Csv1) : Known[name];
        var access = ServiceAccess.From(entry, new ServiceAccess { BaseUrl = provider.BaseUrl, Headers = [("Accept", provider.Accept)], Rate = provider.Rate });
        if (access.BaseUrl is null)
        {
            throw entry.Setting.Error($"a source of kind sdmx needs a 'provider' ({string.Join(", ", Known.Keys)}) or a 'base_url'.");
        }

        var history = entry.Setting["history"]?.AsBool() ?? provider.KeepsHistory;
        var start = entry.Setting["start_period"] is not { } first ? null
            : Period.TryParse(first.AsText().Replace("-Q", "Q", StringComparison.Ordinal), out var period) ? period.ToString().Replace("Q", "-Q", StringComparison.Ordinal)
            : throw first.Error($"'start_period' must be a period, such as 2000, 2000Q1 or 2000-01; not '{first.Text}'.");
        var addresses = ServiceSources.OneOrMore(entry.Required("query")).Select(query =>
        {
            var path = query.AsText().Trim().Trim('/');
            return path.Length == 0 || path.AsSpan().ContainsAny("?# ") || path.Contains("://", StringComparison.Ordinal)
                ? throw query.Error("a 'query' is a flow and a key, such as EXR/M.USD.EUR.SP00.A, with no host or parameters.")
                : Addresses.With(access.Address(query, $"data/{path}"), ("format", provider.Format), ("startPeriod", start), ("includeHistory", history ? "true" : null));
        });
        return new DownloadSource(entry.Key(name ?? Addresses.Show(access.BaseUrl)), access, [.. addresses], entry.Options)
        {
            Since = ServiceSources.Since(entry),
            SendsWholeSeries = true,
        };
    }

    private sealed record Provider(string? BaseUrl, string Accept)
    {
        public string? Format { get; init; }

        public bool KeepsHistory { get; init; }

        public Rate Rate { get; init; } = new ServiceAccess().Rate;
    }
}
