using System.Runtime.CompilerServices;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources;
using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>Reads and checks a pipeline file. It opens no data file and reaches no service.</summary>
internal static class PipelineFile
{
    private const string Hourly = "0 * * * *";
    private const int LongestName = 100;
    private static readonly string[] Keys = ["name", "schedule", "time_zone", "sources", "series", "start", "targets", "models"];

    /// <exception cref="InputException">The file is faulty. The message names the line.</exception>
    public static Pipeline Load(string path)
    {
        var document = YamlSettings.Parse(DataFile.Load(path, Limits.PipelineBytes), path);
        var root = document.Entries is null
            ? throw document.Error("this is not a pipeline file, which has keys such as 'sources' and 'series'. 'dfm init' drafts one from your data.")
            : SettingMaps.Keyed(document, Keys);
        var folder = Path.GetDirectoryName(path) ?? "";
        var models = ModelList.Read(root, folder);
        var series = ModelList.WithModelsBlocks(SeriesList.Read(root["series"], folder), models);
        var (sources, takesAll, isPanel) = Sources(root, series, folder);
        if (series.Count == 0 && takesAll.Count == 0)
        {
            throw (root["series"] ?? root).Error("the pipeline has no series. List them under 'series', or give a source 'all: true' and a 'transform'.");
        }

        var spec = new PipelineSpec(Name(root, path), series, Targets(root, series, isPanel, takesAll.Count > 0), models) { Start = Start(root["start"]), IsPanel = isPanel };
        return new Pipeline(path, spec, sources, root["schedule"] is { } schedule ? Schedule(schedule) : Hourly, TimeZone(root["time_zone"]))
        {
            TakesAll = takesAll,
            Files = [path, .. ModelList.TablePaths(root).Append(root["series"]).Where(table => table?.Text is not null).Select(table => SourceFactory.Resolve(table!, folder)).Distinct()],
            TargetsPlace = root["targets"]?.Place ?? path,
        };
    }

    private static string Name(Setting root, string path) => (root["name"]?.AsText() ?? Path.GetFileNameWithoutExtension(path)) is { Length: > 0 and <= LongestName } name && !name.Any(char.IsControl)
        ? name
        : throw (root["name"] ?? root).Error($"'name' must be one line of 1 to {LongestName} characters.");

    private static (List<ISource> Sources, Dictionary<string, Transform> TakesAll, bool IsPanel) Sources(Setting root, List<SeriesSpec> series, string folder)
    {
        var entries = root["sources"]?.AsList() is { Count: > 0 } listed ? listed : throw (root["sources"] ?? root).Error("the pipeline needs 'sources', such as [{kind: folder, path: data}].");
        var (sources, takesAll, isPanel) = (new List<ISource>(), new Dictionary<string, Transform>(), false);
        foreach (var entry in entries)
        {
            var map = entry.Entries is null ? throw entry.Error("each source must be a map, such as {kind: folder, path: data}.") : SettingMaps.Keyed(entry);
            var (source, options) = SourceFactory.Create(map, series, folder);
            for (var twin = 2; sources.Exists(other => other.Key == source.Key); twin++)
            {
                // Two sheets of one workbook, say, each need cursors of their own.
                source = map["name"] is { } name ? throw name.Error($"duplicate source: another is named '{name.Text}'.")
                    : SourceFactory.Create(map.With(("name", $"{source.Key.Split(" #")[0]} #{twin}")), series, folder).Source is var renamed && renamed.Key != source.Key ? renamed
                    : throw map.Error("duplicate source: it is listed already.");
            }

            isPanel = sources.Count == 0 || isPanel == (options.UnitColumn is not null) ? options.UnitColumn is not null
                : throw map.Error("in a panel every source needs a 'unit_column'.");
            sources.Add(source);
            if (options.TransformOfAll is { } transform)
            {
                takesAll[source.Key] = transform;
            }
        }

        return (sources, takesAll, isPanel);
    }

    private static List<string> Targets(Setting root, List<SeriesSpec> series, bool isPanel, bool takesAll)
    {
        var entries = root["targets"]?.AsList() ?? [];
        if (isPanel != (entries.Count == 0))
        {
            throw (root["targets"] ?? root).Error(isPanel ? "a panel has no 'targets': its result is an index for each unit." : "the pipeline needs 'targets': the series to nowcast, such as [GDP].");
        }

        var names = new SeriesNames(series);
        return [.. entries.Select(entry => names.Listed(entry.AsText())?.Id ?? (takesAll ? entry.AsText()
            : throw entry.Error($"the target '{entry.Text}' is not among the series. Did you mean '{Spelling.Nearest(entry.AsText(), series.Select(one => one.Id))}'?"))).Distinct()];
    }

    private static Period? Start(Setting? setting) => setting is null ? null
        : PeriodText.Read(setting.AsText(), DateOrder.DayFirst, out var period) is not (PeriodForm.None or PeriodForm.Ordered) ? period
        : throw setting.Error($"'start' must be a period, such as 2000, 2000Q1 or 2000-01; not '{setting.Text}'.");

    private static string Schedule(Setting setting)
    {
        var fields = setting.AsText().Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        var text = string.Join(' ', fields);
        return fields.Length != 5 ? throw setting.Error($"'schedule' must be a cron expression of five fields (minute, hour, day, month, weekday), such as \"0 8 * * MON-FRI\"; not '{text}'.")
            : fields[2..] is ["*", "*", "*"] && IsPlain(fields[0], 59) && IsPlain(fields[1], 23) ? text
            : CheckedByQuartz(text, setting);
    }

    private static bool IsPlain(string field, int most) =>
        field == "*" || (field.StartsWith("*/", StringComparison.Ordinal) ? (field[2..], 1) : (field, 0)) is var (digits, least)
        && digits.Length is 1 or 2 && digits.All(char.IsAsciiDigit) && int.Parse(digits, System.Globalization.CultureInfo.InvariantCulture) is var number && number >= least && number <= most;

    // Kept apart so that the usual schedules do not load Quartz.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static string CheckedByQuartz(string text, Setting setting)
    {
        try
        {
            return Quartz.CronExpression.Parse(text, Quartz.CronFormat.Unix).GetNextValidTimeAfter(DateTimeOffset.UtcNow) is not null
                ? text
                : throw setting.Error($"'schedule' names a day that never comes: '{text}'.");
        }
        catch (Exception fault) when (fault is FormatException or ArgumentException or OverflowException)
        {
            throw setting.Error($"'schedule' is not a valid cron expression, '{text}': {fault.Message}");
        }
    }

    private static TimeZoneInfo TimeZone(Setting? setting) => setting is null ? TimeZoneInfo.Utc
        : TimeZoneInfo.TryFindSystemTimeZoneById(setting.AsText(), out var zone) ? zone
        : TimeZoneInfo.GetSystemTimeZones().FirstOrDefault(known => known.Id.Equals(setting.Text, StringComparison.OrdinalIgnoreCase))
        ?? throw setting.Error($"'time_zone' must be a name such as Europe/London; not '{setting.Text}'. The nearest is '{Spelling.Nearest(setting.AsText(), TimeZoneInfo.GetSystemTimeZones().Select(known => known.Id))}'.");
}
