using DfmPipeline.Core;
using DfmPipeline.Core.Intake;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Cells;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>First guesses at a pipeline's sources, from a look at their newest files.</summary>
internal static class SourceProposals
{
    /// <summary>A source for each path, and the transforms that the files themselves give.</summary>
    public static (List<Setting> Sources, Dictionary<string, Transform> Coded) For(List<string> paths, Setting flags, IReadOnlyList<SeriesSpec> listed)
    {
        var options = ReadOptions.From(flags, listed);
        var samples = paths.ConvertAll(path => Sample(path, options));
        var series = samples.ConvertAll(sample => sample.SelectMany(content => content.Parts).SelectMany(part => part.Series).ToList());
        var finest = series.SelectMany(own => own).GroupBy(one => one.Id).ToDictionary(same => same.Key, same => same.Min(one => one.Periods[0].Frequency));
        var (sources, coded) = (new List<Setting>(), new Dictionary<string, Transform>());
        for (var i = 0; i < paths.Count; i++)
        {
            // FRED-QD repeats FRED-MD's series by quarter: each is taken from where it is finest.
            var own = series[i].Where(one => one.Periods[0].Frequency == finest[one.Id]).Select(one => one.Id).Distinct().ToList();
            var source = Setting.Map(("kind", Directory.Exists(paths[i]) ? "folder" : "file"), ("path", paths[i]));
            source = source with { Entries = [.. source.AsMap(), .. flags.AsMap()] };
            source = own.Count > 0 && own.Count < series[i].DistinctBy(one => one.Id).Count() && options.UnitColumn is null ? source.With(("only", own)) : source;
            sources.Add(File.Exists(paths[i]) && StaleVintage(paths[i], samples[i][0]) is { } vintage ? source.With(("vintage", Moments.Format(vintage))) : source);
            foreach (var (id, transform) in samples[i].SelectMany(content => content.Transforms).Where(code => own.Contains(code.Key)))
            {
                coded[id] = transform;
            }
        }

        return (sources, coded);
    }

    private static List<FileContent> Sample(string path, ReadOptions options)
    {
        if (!Directory.Exists(path))
        {
            return [DataFile.Read(DataFile.Load(path), path, options)];
        }

        var files = Directory.GetFiles(path).Where(file => FileNames.IsData(Path.GetFileName(file))).Order(StringComparer.Ordinal).ToList();
        var contents = new List<FileContent>();
        foreach (var file in files.Take(2).Union(files.TakeLast(4)))
        {
            try
            {
                contents.Add(DataFile.Read(DataFile.Load(file), file, options));
            }
            catch (InputException)
            {
                // The pull that follows tells a note from a faulty file.
            }
        }

        return contents;
    }

    // Undated data count as known now. For a file that is not kept up to date, that would nowcast the years since.
    private static DateTime? StaleVintage(string path, FileContent content)
    {
        List<SeriesDelivery> undated = [.. content.Parts.Where(part => part.Vintage is null).SelectMany(part => part.Series).Where(series => series.Values.Any(double.IsFinite))];
        if (undated.Count == 0)
        {
            return null;
        }

        var newest = undated.Select(series => series.Periods[Array.FindLastIndex(series.Values, double.IsFinite)]).MaxBy(period => period.FirstDay);
        var known = Moments.StartOf(newest.EndIn(Frequency.Monthly).Add(1).LastDay);
        var isStale = known.AddMonths(newest.Frequency == Frequency.Annual ? 24 : 6) < TimeProvider.System.GetUtcNow();
        return !isStale ? null : NamedVintage(path) is { } named && named >= Moments.StartOf(newest.FirstDay) ? named : known;
    }

    private static DateTime? NamedVintage(string path)
    {
        try
        {
            return VintageText.InFileName(path);
        }
        catch (InputException)
        {
            return null;
        }
    }
}
