using System.Text;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Sources.Reading;

/// <summary>A series that a source takes from a file.</summary>
/// <param name="Id">The pipeline's id where it lists the series, else the file's name for it.</param>
/// <param name="Frequency">The declared frequency, if any.</param>
/// <param name="IsNeeded">True when a fault in it fails the file; any other series is then passed over.</param>
/// <param name="Rank">0 for the id as written, then the id in another case, then each alias. The lowest in a file is taken.</param>
internal sealed record SeriesMatch(string Id, Frequency? Frequency, bool IsNeeded, int Rank);

/// <summary>Matches the names in a file to a pipeline's series, in any letter case and under their aliases.</summary>
internal sealed class SeriesNames
{
    private readonly Dictionary<string, SeriesMatch> exact = [];
    private readonly Dictionary<string, SeriesMatch> folded = [];
    private readonly HashSet<string>? only;
    private readonly bool needsAll;

    public SeriesNames(IReadOnlyList<SeriesSpec> series, IReadOnlyList<string>? only = null, bool all = false)
    {
        foreach (var one in series)
        {
            exact[one.Id] = new SeriesMatch(one.Id, one.Frequency, true, 0);
            folded.TryAdd(Fold(one.Id), exact[one.Id] with { Rank = 1 });
            for (var i = 0; i < one.Aliases.Count; i++)
            {
                folded.TryAdd(Fold(one.Aliases[i]), exact[one.Id] with { Rank = 2 + i });
            }
        }

        foreach (var name in only ?? [])
        {
            folded.TryAdd(Fold(name), new SeriesMatch(name, null, true, 1));
        }

        Only = only?.Select(name => Listed(name)!.Id).Distinct().ToList();
        this.only = Only?.ToHashSet();
        needsAll = all || series.Count == 0;
        Tracked = [.. series.Select(one => one.Id).Union(Only ?? []).Order(StringComparer.Ordinal)];
        AreWholeMonths = series.Count > 0 && series.All(one => one.Frequency >= Frequency.Monthly);
    }

    /// <summary>The ids that the source's <c>only</c> key names; null without it.</summary>
    public IReadOnlyList<string>? Only { get; }

    /// <summary>The ids whose absence is worth a report, in a fixed order.</summary>
    public IReadOnlyList<string> Tracked { get; }

    /// <summary>True when series are listed and none is weekly or daily.</summary>
    public bool AreWholeMonths { get; }

    /// <summary>A name without its letter case and with single spaces.</summary>
    public static string Fold(string name) => Tidy(name).ToLowerInvariant();

    /// <summary>A name on one line, with single spaces and composed accents.</summary>
    public static string Tidy(string name)
    {
        if (!name.AsSpan().ContainsAnyExceptInRange('!', '~'))
        {
            return name;
        }

        var tidy = string.Join(' ', name.Replace('\0', ' ').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        try
        {
            return tidy.Normalize(NormalizationForm.FormC);
        }
        catch (ArgumentException)
        {
            return tidy;
        }
    }

    /// <summary>The listed series that goes by a name, or null.</summary>
    public SeriesMatch? Listed(string name) => exact.GetValueOrDefault(name) ?? folded.GetValueOrDefault(Fold(name));

    /// <summary>What the source takes under a name, or null when it leaves it.</summary>
    public SeriesMatch? Match(string name) => Listed(name) is { } listed
        ? only is null || only.Contains(listed.Id) ? listed : null
        : only is null ? new SeriesMatch(Tidy(name), null, needsAll, 0) : null;
}
