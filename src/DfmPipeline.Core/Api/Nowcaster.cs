using DfmPipeline.Core.Api;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core;

/// <summary>A fitted model with its nowcasts as of one day. It never changes: an update gives a new one.</summary>
public sealed class Nowcaster
{
    private readonly TimeSeries[] series;
    private readonly PipelineSpec pipeline;
    private readonly ModelState state;

    private Nowcaster(TimeSeries[] series, PipelineSpec pipeline, StepResult result)
    {
        (this.series, this.pipeline, state) = (series, pipeline, result.State);
        Refitted = result.Refitted;
        Nowcasts = [.. result.Nowcasts.Select(nowcast => new TargetNowcast(nowcast))];
        News = [.. result.News.Select(news => new NowcastMove(news))];
        Warnings = [.. result.Data.SetAside.Select(one => $"{one.Series} is set aside: {one.Reason}."), .. state.Fit.Summary.Warnings];
    }

    /// <summary>The day on which the data were known.</summary>
    public DateOnly AsOf => Moments.DayOf(state.Vintage);

    /// <summary>Whether the parameters were estimated on this day's data, rather than kept.</summary>
    public bool Refitted { get; }

    /// <summary>For each target, every period after its newest value, up to one past the period of <see cref="AsOf"/>.</summary>
    public IReadOnlyList<TargetNowcast> Nowcasts { get; }

    /// <summary>After an update, the move of each nowcast that had been made before; otherwise empty.</summary>
    public IReadOnlyList<NowcastMove> News { get; }

    /// <summary>Series that could not be used, with the reasons, and what the fit warned of.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Estimates a model and nowcasts the targets.</summary>
    /// <param name="series">The data as known on the day, targets included.</param>
    /// <param name="targets">The ids of the series to nowcast.</param>
    /// <param name="asOf">The day. It sets how far ahead the nowcasts go, and hides no value.</param>
    /// <param name="settings">A JSON object with a model's keys, such as <c>{"method": "em", "factors": 2}</c>; null gives the recommended model.</param>
    /// <param name="cancellation">Stops the estimation.</param>
    /// <exception cref="InputException">A setting is wrong, or no target can be nowcast from these data.</exception>
    /// <exception cref="InvalidOperationException">Estimation broke down.</exception>
    public static Nowcaster Fit(IEnumerable<TimeSeries> series, IEnumerable<string> targets, DateOnly asOf, string? settings = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(targets);
        var all = Unique(series);
        string[] ids = [.. targets.Distinct()];
        if (Array.Find(ids, id => !Array.Exists(all, one => one.Id == id)) is { } unknown)
        {
            throw new InputException($"the target '{unknown}' is not among the series.");
        }

        var model = new ModelSpec(ModelSpec.Default, JsonSettings.Read(settings ?? "{}"));
        return Run(all, new PipelineSpec("library", [], ids, [model]), asOf, null, cancellation);
    }

    /// <summary>Takes newer data, refits if the model's <c>refit</c> policy says so, and explains each move.</summary>
    /// <param name="series">Each replaces the whole history of the series with its id, or joins the model. Series left out keep their values.</param>
    /// <param name="asOf">The day on which these data were known; not before <see cref="AsOf"/>.</param>
    /// <param name="cancellation">Stops the estimation.</param>
    /// <exception cref="InputException">The day is too early, or no target can be nowcast from these data.</exception>
    /// <exception cref="InvalidOperationException">Estimation broke down.</exception>
    public Nowcaster Update(IEnumerable<TimeSeries> series, DateOnly asOf, CancellationToken cancellation = default)
    {
        if (asOf < AsOf)
        {
            throw new InputException($"an update as of {asOf:O} cannot follow one as of {AsOf:O}.");
        }

        TimeSeries[] merged = [.. this.series.Concat(Unique(series)).GroupBy(one => one.Id, (_, versions) => versions.Last())];
        return Run(merged, pipeline, asOf, state, cancellation);
    }

    /// <summary>The parameter file, as <c>dfm fit --save-params</c> writes it and <c>--params</c> reads it.</summary>
    public string ParametersToJson() => state.Fit.Parameters().ToJsonString();

    private static TimeSeries[] Unique(IEnumerable<TimeSeries> series)
    {
        ArgumentNullException.ThrowIfNull(series);
        TimeSeries[] all = [.. series];
        return all.CountBy(one => one.Id).FirstOrDefault(id => id.Value > 1).Key is { } twice ? throw new InputException($"duplicate series: '{twice}' is given twice.") : all;
    }

    private static Nowcaster Run(TimeSeries[] series, PipelineSpec pipeline, DateOnly asOf, ModelState? previous, CancellationToken cancellation)
    {
        pipeline = pipeline with { Series = [.. series.Select(one => one.Spec)] };
        MethodCatalog.Validate(pipeline.Models[0], pipeline);
        var data = Snapshot.Of(series.Select(one => KeyValuePair.Create(one.Id, one.Values)));
        try
        {
            return new Nowcaster(series, pipeline, Step.Run(new StepInput(pipeline, pipeline.Models[0], data, Moments.StartOf(asOf)) { Previous = previous }, cancellation));
        }
        catch (EstimationException fault)
        {
            throw new InvalidOperationException($"the fit failed: {fault.Message}", fault);
        }
    }
}
