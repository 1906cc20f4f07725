using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>What columns and rows are commonly called.</summary>
internal static class Headers
{
    /// <summary>How far down a header is looked for.</summary>
    public const int RowsSearched = 60;

    /// <summary>A header in lower case, with underscores for spaces and no closing colon.</summary>
    public static string Key(string text) => SeriesNames.Fold(text).TrimStart('#', ' ').TrimEnd(':').Replace(' ', '_').Replace('-', '_');

    public static string[] Keys(Grid grid, int row) => Array.ConvertAll(grid.Texts(row), Key);

    public static bool IsPeriod(string key) => key is "period" or "date" or "time" or "time_period" or "observation_date" or "obs_date" or "sasdate" or "dates"
        or "month" or "quarter" or "year" or "week" or "day" or "ref_date" or "reference_period" or "datum" or "monat" or "quartal" or "jahr" or "periode" or "période" or "fecha";

    public static bool IsSeries(string key) => key is "series" or "series_id" or "id" or "variable" or "indicator" or "ticker" or "mnemonic" or "cdid" or "code" or "series_code";

    public static bool IsVintage(string key) => key is "vintage" or "vintage_date" or "realtime_start" or "realtime_start_date" or "release_date" or "as_of" or "known_from" or "pub_date";

    public static bool IsValue(string key) => key is "value" or "obs_value" or "values" or "wert" or "valeur";

    /// <summary>Rows that describe the series, between the header and the data.</summary>
    public static bool IsDescription(string key) => key is "transform" or "transformation" or "tcode" or "factors" or "unit" or "units" or "frequency" or "freq"
        or "source" or "description" or "title" or "lag" or "group" or "block" or "blocks" or "notes" or "base" or "scale" or "release_date" or "next_release" or "preunit";

    public static bool IsSummary(string key) => key is "total" or "totals" or "sum" or "average" or "mean" or "grand_total" or "summe" or "gesamt" or "insgesamt";

    /// <summary>The column that a source's key names.</summary>
    public static int Named(Grid grid, int row, string key, string name) => Array.IndexOf(Keys(grid, row), Key(name)) is >= 0 and var column
        ? column
        : throw grid.Error(row, 0, $"there is no column '{name}', which '{key}' names. The nearest is '{Core.Specs.Spelling.Nearest(name, grid.Texts(row))}'.");
}
