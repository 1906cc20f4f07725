using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Backtests;

/// <summary>Which periods to score, on which days, with which models.</summary>
internal sealed record BacktestRequest(PipelineSpec Pipeline, VintageHistory History, IReadOnlyList<ModelSpec> Models, Period From, Period To, IReadOnlyList<NowcastDay> Days)
{
    /// <summary>Scores levels, built up from the last one known.</summary>
    public bool Levels { get; init; }

    /// <summary>It changes the time taken and nothing else.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    public IProgress<double>? Progress { get; init; }
}

/// <summary>One past nowcast beside what was first published.</summary>
/// <param name="Ahead">Periods since the target's newest known value.</param>
internal sealed record BacktestCase(string Model, string Target, Period Period, string At, DateOnly AsOf, int Ahead, Forecast Forecast, double Actual)
{
    public double Error => Actual - Forecast.Mean;
}

/// <param name="Cases">By model, with the baselines last; then by nowcast day, period and target.</param>
/// <param name="AssumedLags">See <see cref="PastData.AssumedLags"/>.</param>
internal sealed record BacktestResult(bool IsSimulated, IReadOnlyList<BacktestCase> Cases, IReadOnlyList<string> AssumedLags);

/// <summary>
/// Replays past nowcasts through the service's own step. Each model and nowcast day is one chain of warm starts through the periods.
/// Chains share nothing, as a fit for a later period has seen the value that an earlier period's late nowcast must not know.
/// </summary>
internal static class Backtest
{
    /// <summary>Values of a target that must be known before it is scored.</summary>
    public const int LeastHistory = 16;

    public static BacktestResult Run(BacktestRequest request, CancellationToken cancellation)
    {
        if (request.Pipeline.Targets.Count == 0)
        {
            throw new InputException($"pipeline '{request.Pipeline.Name}' has no targets to score.");
        }

        if (request.Models.FirstOrDefault(model => Baselines.Names.Contains(model.Name)) is { } clash)
        {
            throw clash.Settings.Error($"'{clash.Name}' is the name of a baseline. Give this model another.");
        }

        var past = new PastData(request.Pipeline, request.History);
        var byFrequency = request.Pipeline.Series.Where(series => request.Pipeline.Targets.Contains(series.Id)).GroupBy(target => target.ModelFrequency)
            .Select(targets => PeriodsToScore(request, past, [.. targets])).ToList();
        var chains = (from model in request.Models.Append(null) from day in request.Days from periods in byFrequency select (model, day, periods)).ToList();
        var (results, done, total) = (new List<BacktestCase>[chains.Count], 0, chains.Where(chain => chain.model is not null).Sum(chain => chain.periods.Count));
        try
        {
            var order = Partitioner.Create(Enumerable.Range(0, chains.Count), EnumerablePartitionerOptions.NoBuffering);
            Parallel.ForEach(order, new ParallelOptions { MaxDegreeOfParallelism = request.Threads, CancellationToken = cancellation }, n =>
            {
                var (model, day, periods) = chains[n];
                results[n] = model is null
                    ? [.. periods.SelectMany(period => BaselineCases(request, past, day, period))]
                    : ModelCases(request, past, model, day, periods, () => request.Progress?.Report((double)Interlocked.Increment(ref done) / total), cancellation);
            });
        }
        catch (AggregateException faults)
        {
            ExceptionDispatchInfo.Throw(faults.InnerExceptions[0]);
        }

        List<string> names = [.. request.Models.Select(model => model.Name), .. Baselines.Names];
        return new BacktestResult(past.IsSimulated, [.. results.SelectMany(cases => cases).OrderBy(one => names.IndexOf(one.Model))], [.. past.AssumedLags]);
    }

    private static List<Period> PeriodsToScore(BacktestRequest request, PastData past, SeriesSpec[] targets)
    {
        var frequency = targets[0].ModelFrequency;
        var (from, to) = (Period.Containing(request.From.FirstDay, frequency), request.To.EndIn(frequency));
        if (from.Ordinal > to.Ordinal)
        {
            throw new InputException($"--from {request.From} is after --to {request.To}.");
        }

        var start = request.Pipeline.Start is { } cut ? Period.Containing(cut.FirstDay, frequency).Ordinal : 0;
        bool HasHistory(SeriesSpec target, Period period) => request.Days.All(day =>
            past.Known(target, day.For(period), period) is { } known && DatasetBuilder.LevelsOf(target, known) is var levels
            && levels.Last.Ordinal - Math.Max(start - 1, levels.First.Ordinal) >= LeastHistory);
        var scorable = targets.SelectMany(target => past.FirstReleases(target.Id).Keys.Where(period => HasHistory(target, period))).Distinct().OrderBy(period => period.Ordinal).ToList();
        if (scorable.Count > 0 && from.Ordinal >= scorable[0].Ordinal && to.Ordinal <= scorable[^1].Ordinal)
        {
            return scorable.FindAll(period => period.Ordinal >= from.Ordinal && period.Ordinal <= to.Ordinal);
        }

        var needs = $"a vintage on each nowcast day with {LeastHistory} earlier values of the target";
        throw new InputException(scorable.Count == 0
            ? $"no period can be scored: each needs its outcome and {needs}, and there is too little history."
            : (from.Ordinal < scorable[0].Ordinal ? $"there is too little history for {from}, which needs {needs}." : $"{to} is outside the data: it has no outcome yet.")
                + $" The periods that can be scored are {scorable[0]} to {scorable[^1]}.");
    }

    private static List<BacktestCase> ModelCases(BacktestRequest request, PastData past, ModelSpec model, NowcastDay day, List<Period> periods, Action stepped, CancellationToken cancellation)
    {
        var cases = new List<BacktestCase>();
        ModelState? state = null;
        foreach (var period in periods)
        {
            var asOf = day.For(period);
            StepResult result;
            try
            {
                result = Step.Run(new StepInput(request.Pipeline, model, past.Known(asOf, period), past.VintageOn(asOf)!.Value) { Previous = state, Through = period }, cancellation);
            }
            catch (InputException fault)
            {
                throw new InputException($"{period} cannot be scored as of {asOf:O}: {fault.Message} A later --from gives more history.", fault);
            }

            // With nothing published, the next step has no news to compute.
            state = result.State with { Published = new Dictionary<(string, Period), double>() };
            foreach (var target in result.Nowcasts.GroupBy(nowcast => nowcast.Target))
            {
                double Correlation(Period one, Period other) => result.Projection!.Correlation(target.Key, result.Data.RowOf(one), result.Data.RowOf(other));
                cases.AddRange(Case(request, past, model.Name, day, period, result.Data.Find(target.Key)!, [.. target], Correlation));
            }

            stepped();
        }

        return cases;
    }

    private static IEnumerable<BacktestCase> BaselineCases(BacktestRequest request, PastData past, NowcastDay day, Period period)
    {
        var (asOf, pipeline) = (day.For(period), request.Pipeline);
        var vintage = past.VintageOn(asOf)!.Value;
        var data = DatasetBuilder.Build(pipeline with { Series = [.. pipeline.Series.Where(series => pipeline.Targets.Contains(series.Id))] }, past.Known(asOf, period), vintage, period);
        foreach (var target in pipeline.Targets.Select(data.Find).OfType<Column>())
        {
            var rules = new Baselines(data, target);
            foreach (var name in Baselines.Names)
            {
                var nowcasts = Nowcasts.Of(target, Nowcasts.Periods(data, target, vintage, period), one => rules.Forecast(name, one));
                foreach (var found in Case(request, past, name, day, period, target, nowcasts, (one, other) => rules.Correlation(name, one, other)))
                {
                    yield return request.Levels && name == Baselines.NoChange ? found with { Forecast = LevelForecast.NoChange(data, target, period) } : found;
                }
            }
        }
    }

    // None when the target is of another frequency, or was never published for the period.
    private static IEnumerable<BacktestCase> Case(
        BacktestRequest request, PastData past, string model, NowcastDay day, Period period, Column target, List<Nowcast> nowcasts, Func<Period, Period, double> correlation)
    {
        var path = nowcasts[..(nowcasts.FindIndex(nowcast => nowcast.Period == period) + 1)];
        if (path.Count > 0 && past.FirstReleases(target.Id).TryGetValue(period, out var actual) && !(request.Levels && path[^1].Level is null))
        {
            var forecast = request.Levels ? LevelForecast.Of(target, path, correlation) : path[^1].Forecast;
            yield return new BacktestCase(model, target.Id, period, day.Text, day.For(period), path.Count, forecast, request.Levels ? actual.Level : actual.Value);
        }
    }
}
