using DfmPipeline.Core;
using DfmPipeline.Core.Methods;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>An address names something that is not there.</summary>
internal sealed class NotFoundException(string message) : Exception(message);

/// <summary>The value of a parameter of the address; null when it is not given.</summary>
internal delegate string? Query(string key);

/// <summary>The views of one pipeline, with their addresses and what they have in common.</summary>
internal sealed class PipelineViews(IResults results)
{
    private static readonly Dictionary<string, Func<PipelineViews, Query, Page>> All = new()
    {
        ["nowcast"] = NowcastView.Build,
        ["releases"] = ReleasesView.Build,
        ["data"] = DataView.Build,
        ["series"] = SeriesView.Build,
        ["model"] = ModelView.Build,
        ["ranks"] = PanelViews.Ranks,
        ["index"] = PanelViews.Index,
    };

    private readonly Dictionary<string, SeriesInfo> byId = results.Series.ToDictionary(series => series.Id);
    private readonly Dictionary<string, IProjection?> projections = [];

    public static IEnumerable<string> Names => All.Keys;

    public IResults Results => results;

    /// <summary>Where a reader of this pipeline starts.</summary>
    public Link Home => To(results.IsPanel ? "ranks" : "nowcast");

    public IReadOnlyList<SeriesInfo> Targets => field ??= [.. results.Series.Where(series => series.IsTarget)];

    /// <summary>In the order in which the pipeline first names them.</summary>
    public IReadOnlyList<string> Groups => field ??= [.. results.Series.Select(series => GroupOf(series.Id)).OfType<string>().Distinct()];

    /// <summary>Group by group, and within one in the pipeline's order.</summary>
    public IReadOnlyList<SeriesInfo> SeriesByGroup => field ??= [.. results.Series.GroupBy(series => GroupOf(series.Id)).SelectMany(group => group)];

    /// <exception cref="NotFoundException">The pipeline has no such model, target, series or unit.</exception>
    public Page Build(string view, Query query) => All[view](this, query);

    public Link To(string view) => new Link(view).With("pipeline", results.Pipeline);

    public Link ToNowcast(string model, string target, Period? period) => To("nowcast").With("model", model).With("target", target).With("period", period);

    public Link ToReleases(string model, DatedNowcast nowcast) =>
        (ToNowcast(model, nowcast.Target, nowcast.Period) with { View = "releases" }).With("vintage", Moments.Format(nowcast.Vintage));

    public Link ToSeries(string id) => To("series").With("series", id);

    public SeriesInfo? Find(string id) => byId.GetValueOrDefault(id);

    public string NameOf(string id) => Find(id) is not { } series ? id
        : results.IsPanel && series.Name != id && id.IndexOf('[') is > 0 and var unit ? $"{series.Name} {id[unit..]}"
        : series.Name;

    /// <summary>In a panel, the indicator.</summary>
    public string? GroupOf(string id) => results.IsPanel ? id.Split('[')[0] : Find(id)?.Spec.Group is { Length: > 0 } group ? group : null;

    /// <summary>A series' name, which leads to its page while it is in the pipeline.</summary>
    public object Named(string id) => Find(id) is null ? id : new Linked(NameOf(id), ToSeries(id));

    /// <summary>The model that the address names, else the first. Null before the first run has listed any.</summary>
    public ModelInfo? Model(Query query) => query("model") is not { } name ? results.Models is [var first, ..] ? first : null
        : results.Models.FirstOrDefault(model => model.Name == name) ?? throw Missing("model", name);

    public SeriesInfo? Target(Query query) => query("target") is not { } id ? Targets is [var first, ..] ? first : null
        : Targets.FirstOrDefault(target => target.Id == id) ?? throw Missing("target", id);

    public static Period? PeriodOf(Query query) => query("period") is not { } text ? null
        : Period.TryParse(text, out var period) ? period : throw new NotFoundException($"'{text}' is not a period. Write 2016, 2016Q4 or 2016-12.");

    /// <summary>A few periods read from left to right, and a menu starts with the newest.</summary>
    public static Picker PeriodPicker(IEnumerable<Period> periods, Period? current, Func<Period, Link> link)
    {
        var choices = periods.Distinct().OrderBy(period => period.Ordinal).Select(period => new Choice(period.ToString(), link(period), period == current)).ToList();
        return new Picker("Period", choices.Count <= Picker.MostInARow ? choices : [.. Enumerable.Reverse(choices)]);
    }

    public NotFoundException Missing(string kind, string name) => new($"The pipeline '{results.Pipeline}' has no {kind} '{name}'.");

    public Picker ModelPicker(ModelInfo? current, Func<string, Link> link) => new("Model", [.. results.Models.Select(model => new Choice(model.Name, link(model.Name), model == current))]);

    /// <summary>A page with the pipeline's tabs, of which <paramref name="tab"/> is the current one.</summary>
    public Page Frame(string tab, Link address, string title, ModelInfo? model, IEnumerable<Block> blocks)
    {
        (string View, string Text)[] tabs = [(Home.View, results.IsPanel ? "Indexes" : "Nowcast"), ("data", "Data"), ("model", "Model")];
        Block[] fault = model?.Fault is { } reason ? [new Notice(Tone.Bad, $"The model is not up to date: {reason}")] : [];
        return new Page(address, title, [.. fault, .. blocks])
        {
            Pipeline = results.Pipeline,
            Tabs = [.. tabs.Select(one => new Choice(one.Text, To(one.View).With("model", one.View == "data" || model is null || model == results.Models[0] ? null : model.Name), one.View == tab))],
        };
    }

    public Notice NothingYet() => results.Vintage is null
        ? new Notice(Tone.Plain, "No data have arrived yet. This page fills once a source delivers.")
        : new Notice(Tone.Plain, "The model has published nothing here yet. The overview says whether it is still at work.");

    /// <summary>What a model's factors explain of a series on the newest data, for each row; null where it has no such part.</summary>
    public double[]? CommonPart(string model, string series)
    {
        if (!projections.TryGetValue(model, out var projection))
        {
            projection = projections[model] = Project(model);
        }

        return projection?.CommonComponent(series);
    }

    private IProjection? Project(string model)
    {
        try
        {
            return results is { IsPanel: false, Data: { Rows: > 0 } data } && results.Parameters(model) is INowcastFit fit ? fit.Project(data) : null;
        }
        catch (Exception fault) when (fault is InputException or EstimationException)
        {
            // The pipeline was edited since the fit, and the next run replaces it.
            return null;
        }
    }
}
