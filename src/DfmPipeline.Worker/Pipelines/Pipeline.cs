using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>A validated pipeline file.</summary>
/// <param name="Spec">With the series the file lists; <see cref="Resolve"/> adds those that <c>all: true</c> takes.</param>
/// <param name="Schedule">Five-field Unix cron.</param>
internal sealed record Pipeline(string Path, PipelineSpec Spec, IReadOnlyList<ISource> Sources, string Schedule, TimeZoneInfo TimeZone)
{
    public string Name => Spec.Name;

    /// <summary>The transform of each source with <c>all: true</c>, by its key.</summary>
    public IReadOnlyDictionary<string, Transform> TakesAll { get; init; } = new Dictionary<string, Transform>();

    /// <summary>The pipeline file and the tables read with it, whose content decides whether it was edited.</summary>
    public IReadOnlyList<string> Files { get; init; } = [Path];

    /// <summary>The file and line of <c>targets</c>, which only the data can confirm when a source takes all.</summary>
    public string TargetsPlace { get; init; } = Path;

    /// <summary>The full specification on these data.</summary>
    /// <param name="data">The data as known at a vintage.</param>
    /// <param name="sourceOf">The key of the source that last delivered each series.</param>
    public PipelineSpec Resolve(Snapshot data, IReadOnlyDictionary<string, string> sourceOf)
    {
        if (TakesAll.Count == 0)
        {
            return Spec;
        }

        var listed = Spec.Series.Select(series => series.Id).ToHashSet();
        var taken = data.Series
            .Where(series => sourceOf.TryGetValue(series.Key, out var source) && TakesAll.ContainsKey(source))
            .Select(series => new SeriesSpec(Spec.IsPanel ? series.Key.Split('[')[0] : series.Key, MonthlyValues.FrequencyOf(series.Value), TakesAll[sourceOf[series.Key]]))
            .Where(series => !listed.Contains(series.Id))
            .OrderBy(series => series.Id, StringComparer.Ordinal)
            .ThenBy(series => series.Frequency)
            .DistinctBy(series => series.Id);
        List<SeriesSpec> all = [.. Spec.Series, .. taken];
        var names = new SeriesNames(all);
        return Spec with { Series = all, Targets = [.. Spec.Targets.Select(target => names.Listed(target)?.Id ?? target).Distinct()] };
    }

    /// <summary>The models with these names, in the file's order; all when none is named.</summary>
    public IReadOnlyList<ModelSpec> Models(IReadOnlyCollection<string>? names) =>
        names?.FirstOrDefault(name => Spec.Models.All(model => model.Name != name)) is { } unknown
            ? throw new InputException($"{Path} has no model '{unknown}'. Its models are {string.Join(", ", Spec.Models.Select(model => model.Name))}.")
            : [.. Spec.Models.Where(model => names is not { Count: > 0 } || names.Contains(model.Name))];

    /// <summary>The named model, or the first.</summary>
    public ModelSpec Model(string? name) => Models(name is null ? null : [name])[0];
}
