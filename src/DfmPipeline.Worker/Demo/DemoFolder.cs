using System.Globalization;
using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Worker.Demo;

/// <summary>
/// The demo's pipeline file and its watched folder. Files are only ever added, each with vintages later than all before
/// it. The file <c>published-through</c> holds the last day of the simulated calendar whose releases are in them.
/// </summary>
internal sealed class DemoFolder(string folder)
{
    public const string PipelineName = "demo";

    private const int YearsOfVintages = 2;
    private const int MostDaysEarly = 28;

    public string PipelinePath => Path.Combine(folder, "demo.yaml");

    private string Vintages => Path.Combine(folder, "vintages");

    private string Bookmark => Path.Combine(folder, "published-through");

    private DateOnly? PublishedThrough => File.Exists(Bookmark) ? DateOnly.ParseExact(File.ReadAllText(Bookmark).Trim(), "O", CultureInfo.InvariantCulture) : null;

    /// <summary>Adds what was released since the last call, as a vintage each Friday and one today. Returns whether there was anything.</summary>
    public bool CatchUp(DateOnly today)
    {
        Directory.CreateDirectory(Vintages);
        if (!File.Exists(PipelinePath))
        {
            Replace(PipelinePath, PipelineText());
        }

        var through = PublishedThrough ?? DateOnly.MinValue;
        if (through >= today)
        {
            return false;
        }

        var earliest = through == DateOnly.MinValue ? today.AddYears(-YearsOfVintages) : through;
        var due = SimulatedEconomy.Releases(today).Where(release => release.Day > through).Select(release =>
        {
            var day = release.Day < earliest ? earliest : release.Day;
            var friday = day.AddDays((DayOfWeek.Friday - day.DayOfWeek + 7) % 7);
            return (Moments.StartOf(friday < today ? friday : today), release);
        }).ToList();
        Publish(due, today);
        return due.Count > 0;
    }

    /// <summary>Publishes the next day's releases ahead of time. Returns false once the calendar has run as far ahead as it may.</summary>
    public bool ReleaseEarly(DateTime now)
    {
        var (today, through) = (Moments.DayOf(now), PublishedThrough);
        var next = SimulatedEconomy.Releases(today.AddDays(MostDaysEarly)).Where(release => release.Day > through).GroupBy(release => release.Day).FirstOrDefault();
        if (next is null || next.Any(release => release.Period.FirstDay > today))
        {
            return false;
        }

        Publish([.. next.Select(release => (now, release))], next.Key);
        return true;
    }

    /// <summary>Corrects the newest value of a monthly series a little.</summary>
    public void Revise(DateTime now)
    {
        var (through, second) = (PublishedThrough!.Value, now.Ticks / TimeSpan.TicksPerSecond);
        var open = Indicator.All.Where(series => series is { Revised: true, Grows: true, Frequency: Frequency.Monthly }).ToList();
        var series = open[(int)(second % open.Count)];
        var newest = SimulatedEconomy.Releases(through).Where(release => release.Series == series).MaxBy(release => release.Period.Ordinal);
        var value = Math.Round(newest.Value * (1 + (0.3 * series.Noise * SimulatedEconomy.Normal(-1, second) / 100)), series.Decimals);
        Publish([(now, newest with { Value = value })], through);
    }

    private static string PipelineText() => $$"""
        # A simulated economy: none of these series is real. A running demo picks up edits to this file.
        name: {{PipelineName}}
        schedule: "* * * * *"
        sources:
          - {kind: folder, path: vintages}
        targets: [{{Indicator.Gdp.Id}}]
        models:
          - {name: default}
          - {name: textbook, method: em, factors: 2, lags: 1, errors: ar1, outliers: none, shrinkage: none, refit: quarterly}
        series:
        {{string.Join('\n', Indicator.All.Select(series =>
            $"  - {{id: {series.Id}, name: {series.Name} (simulated), group: {series.Group}, frequency: {series.Frequency.ToString().ToLowerInvariant()}, transform: {series.Transform}}}"))}}

        """;

    private void Publish(List<(DateTime Vintage, Release Release)> rows, DateOnly through)
    {
        if (rows.Count > 0)
        {
            var text = new StringBuilder("series,period,vintage,value\n");
            foreach (var (vintage, release) in rows.GroupBy(row => (row.Vintage, row.Release.Series.Id, row.Release.Period), (_, editions) => editions.Last()))
            {
                text.Append(CultureInfo.InvariantCulture, $"{release.Series.Id},{release.Period},{Moments.Format(vintage)},{release.Value}\n");
            }

            // Named by its content too, so that neither a second demo nor a repeat after a crash overwrites other rows.
            var name = string.Create(CultureInfo.InvariantCulture, $"{rows[0].Vintage:yyyy-MM-dd'T'HHmmss}_x{ContentHash.Of(Encoding.UTF8.GetBytes(text.ToString()))[..6]}.csv");
            Replace(Path.Combine(Vintages, name), text.ToString());
        }

        Replace(Bookmark, through.ToString("O", CultureInfo.InvariantCulture) + "\n");
    }

    private void Replace(string path, string text)
    {
        var draft = Path.Combine(folder, $".{Guid.NewGuid():N}.draft");
        File.WriteAllText(draft, text);

        // It appears whole, so a watcher need not wait to see whether it grows.
        File.SetLastWriteTimeUtc(draft, DateTime.UtcNow.AddMinutes(-1));
        File.Move(draft, path, overwrite: true);
    }
}
