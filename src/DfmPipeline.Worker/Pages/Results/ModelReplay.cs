using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Worker.Pages.Results;

/// <summary>What the service would have published for one model, kept in memory.</summary>
internal sealed class ModelReplay(ModelSpec model)
{
    private string? fault;

    public ModelInfo Info => new(model.Name, Last?.State.Vintage, fault);

    /// <summary>Why the newest vintage has nothing published.</summary>
    public Exception? Failure { get; private set; }

    public StepResult? Last { get; private set; }

    public FitInfo? Fit { get; private set; }

    public List<DatedNowcast> Nowcasts { get; } = [];

    public Dictionary<(DateTime Vintage, string Target, Period Period), IReadOnlyList<Impact>> News { get; } = [];

    public Dictionary<(string Target, Period Period), DatedOutcome> Outcomes { get; } = [];

    public List<(string Target, DatedBaseline Baseline)> Baselines { get; } = [];

    public List<MovedIndex> Indexes { get; private set; } = [];

    /// <summary>As in the service, a vintage with nothing to publish, such as one with too little data, is passed over.</summary>
    public void Step(PipelineSpec pipeline, Snapshot data, DateTime vintage, IProgress<double>? progress, CancellationToken cancellation)
    {
        try
        {
            Record(Core.Steps.Step.Run(new StepInput(pipeline, model, data, vintage) { Previous = Last?.State, Unattended = true, Progress = progress }, cancellation));
        }
        catch (Exception thrown) when (thrown is InputException or EstimationException)
        {
            (Failure, fault) = (thrown, $"model '{model.Name}' at {Moments.Format(vintage)}: {thrown.Message}");
        }
    }

    private void Record(StepResult result)
    {
        var vintage = result.State.Vintage;
        var moves = result.News.ToDictionary(news => (news.Target, news.Period), news => (double?)(news.New - news.Old));
        (Last, Failure, fault) = (result, null, result.Degraded);
        Fit = result.FitSeconds is { } seconds ? new FitInfo(vintage, seconds, result.State.Fit.Summary, result.Details) : Fit;
        Nowcasts.AddRange(result.Nowcasts.Select(one => new DatedNowcast(vintage, one.Target, one.Period, one.Forecast, one.Level, moves.GetValueOrDefault((one.Target, one.Period)))));
        Baselines.AddRange(result.Baselines.Select(one => (one.Target, new DatedBaseline(vintage, one.Period, one.Baseline, one.Forecast.Mean))));
        Indexes = [.. result.Indexes.Select(index => new MovedIndex(index, moves.GetValueOrDefault((index.Unit, index.Period))))];
        if (Indexes.Count > 0)
        {
            News.Clear();
        }

        foreach (var news in result.News)
        {
            News[(vintage, news.Target, news.Period)] = news.Impacts;
        }

        foreach (var outcome in result.Outcomes)
        {
            Outcomes.TryAdd((outcome.Target, outcome.Period), new DatedOutcome(vintage, outcome.Period, outcome.Actual));
        }
    }
}
