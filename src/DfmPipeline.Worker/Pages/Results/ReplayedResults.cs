using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Steps;
using DfmPipeline.Storage.Health;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Pages.Results;

/// <summary>A pipeline's vintages taken through its models in memory, for a report.</summary>
internal sealed class ReplayedResults : IResults
{
    private readonly LocalData local;
    private readonly Dictionary<string, ModelReplay> replays;
    private readonly ILookup<string, Release> releases;

    public ReplayedResults(LocalData local, IReadOnlyList<ModelReplay> models)
    {
        (this.local, replays, Models) = (local, models.ToDictionary(model => model.Info.Name), [.. models.Select(model => model.Info)]);
        releases = local.History.Releases
            .SelectMany(release => release.Changes.GroupBy(change => change.Series, (_, changes) => new Release(release.Vintage, [.. changes])))
            .ToLookup(release => release.Changes[0].Series);
        Vintage = local.History.VintageAt(DateTime.MaxValue);
        Data = Vintage is { } vintage ? DatasetBuilder.Build(local.Spec, local.Latest, vintage) : null;
        Series = [.. ListSeries()];
    }

    public string Pipeline => local.Spec.Name;

    public DateTime? Vintage { get; }

    public IReadOnlyList<SeriesInfo> Series { get; }

    public IReadOnlyList<ModelInfo> Models { get; }

    public bool IsPanel => local.Spec.IsPanel;

    public bool HasFile => true;

    public Dataset? Data { get; }

    public IReadOnlyList<DatedNowcast> Latest(string model) =>
        [.. replays[model].Nowcasts.Where(one => one.Vintage == replays[model].Info.Vintage).OrderBy(one => one.Period.Ordinal)];

    public IReadOnlyList<DatedNowcast> Nowcasts(string model, string target) => [.. replays[model].Nowcasts.Where(one => one.Target == target).OrderBy(one => one.Period.Ordinal)];

    public IReadOnlyList<DatedImpact> News(string model, string target, Period period, params DateTime[] vintages) =>
        [.. vintages.SelectMany(vintage => replays[model].News.GetValueOrDefault((vintage, target, period), []).Select(impact => new DatedImpact(vintage, impact)))];

    public IReadOnlyList<DatedOutcome> Outcomes(string model, string target) =>
        [.. replays[model].Outcomes.Where(one => one.Key.Target == target).Select(one => one.Value).OrderBy(one => one.Period.Ordinal)];

    public IReadOnlyList<DatedBaseline> Baselines(string model, string target) => [.. replays[model].Baselines.Where(one => one.Target == target).Select(one => one.Baseline)];

    public IReadOnlyList<Upcoming> Upcoming(string model, string target, Period period) =>
        [.. (replays[model].Last?.Upcoming ?? []).Where(one => one.Target == target && one.Period == period)];

    public IReadOnlyList<MovedIndex> Indexes(string model) => replays[model].Indexes;

    public FitInfo? Fit(string model) => replays[model].Fit;

    public IFit? Parameters(string model) => replays[model].Last?.State.Fit;

    public IReadOnlyList<Release> Releases(string series) => [.. releases[series]];

    private IEnumerable<SeriesInfo> ListSeries()
    {
        var held = local.Holds.ToDictionary(hold => hold.Series, hold => hold.Reason);
        var setAside = (Data?.SetAside ?? []).ToDictionary(one => one.Series, one => one.Reason);
        var ids = local.Latest.Series.Keys.Order(StringComparer.Ordinal).ToList();
        return
            from spec in local.Spec.Series
            from id in ids.Where(id => IsPanel && UnitSeries.UnitOf(id, spec.Id) is not null).DefaultIfEmpty(spec.Id)
            let status = held.ContainsKey(id) ? SeriesStatus.Held : setAside.ContainsKey(id) ? SeriesStatus.SetAside : "ok"
            select new SeriesInfo(spec with { Id = id }, local.Spec.Targets.Contains(id), status, held.GetValueOrDefault(id) ?? setAside.GetValueOrDefault(id));
    }
}
