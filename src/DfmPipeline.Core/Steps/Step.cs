using System.Globalization;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Steps;

/// <summary>
/// (previous fit, previous data, new data) → (fit, nowcasts, news). The service, <c>dfm news</c> and backtests
/// all go through here, so a backtest measures what production does.
/// </summary>
internal static class Step
{
    /// <summary>A gap this small between a move and its impacts is rounding, and gets no row.</summary>
    private const double Rounding = 1e-10;

    public static StepResult Run(StepInput input, CancellationToken cancellation)
    {
        var data = DatasetBuilder.Build(input.Pipeline, input.Data, input.Vintage, input.Through);
        var targets = UsableTargets(input, data);
        var previous = input.Previous;
        var before = previous is null ? null : ReferenceEquals(previous.Data, input.Data) ? data : DatasetBuilder.Build(input.Pipeline, previous.Data, input.Vintage, input.Through);
        var refit = Refitting.IsDue(input, before, data) ? Refitting.Run(input, data, cancellation) : new Refitting(previous!.Fit, null, null);
        var state = refit.Seconds is null
            ? previous! with { Data = input.Data, Vintage = input.Vintage }
            : new ModelState(refit.Fit, input.Vintage, Fingerprint(input.Pipeline, input.Model), input.Data, input.Vintage, previous?.Published ?? new Dictionary<(string, Period), double>());
        var result = new StepResult(state, data, refit.Seconds)
        {
            Degraded = refit.Degraded,
            Details = input.Unattended && refit.Seconds is not null ? refit.Fit.Describe(input.Pipeline, input.Model, data) : ModelDetails.None,
        };
        result = refit.Fit is IIndexFit indexFit ? WithIndexes(result, indexFit, input, before) : WithNowcasts(result, targets, input, before);

        var published = new Dictionary<(string, Period), double>(state.Published);
        foreach (var nowcast in result.Nowcasts)
        {
            published[(nowcast.Target, nowcast.Period)] = nowcast.Forecast.Mean;
        }

        foreach (var index in result.Indexes)
        {
            published[(index.Unit, index.Period)] = index.Mean;
        }

        return result with { State = state with { Published = published } };
    }

    /// <summary>Changes when anything that estimation depends on is edited. It is stored, so its recipe is fixed.</summary>
    public static string Fingerprint(PipelineSpec pipeline, ModelSpec model)
    {
        var settings = model.Settings with { Entries = [.. model.Settings.AsMap().Where(entry => entry.Key is not ("name" or "refit" or "time_limit"))] };
        var series = pipeline.Series.Select(one => $"{one.Id}|{(int)one.Frequency}|{(int)one.Transform}|{(int)one.Aggregation}|{string.Join(' ', one.Blocks)}");
        var members = pipeline.Models.Where(other => model.Settings["weights"]?[other.Name] is not null).Select(other => other.Settings.Canonical());
        var hash = 14695981039346656037UL;
        foreach (var letter in string.Join('\n', [settings.Canonical(), pipeline.Start?.ToString(), .. pipeline.Targets, .. series, .. members]))
        {
            hash = (hash ^ letter) * 1099511628211UL;
        }

        return hash.ToString("x16", CultureInfo.InvariantCulture);
    }

    private static List<Column> UsableTargets(StepInput input, Dataset data)
    {
        var targets = input.Pipeline.Targets.Select(data.Find).OfType<Column>().ToList();
        if (input.Pipeline.IsPanel ? data.Columns.Count > 0 : targets.Count > 0)
        {
            return targets;
        }

        var reasons = data.SetAside.Where(one => input.Pipeline.IsPanel || input.Pipeline.Targets.Contains(one.Series)).Take(5).Select(one => $"{one.Series} is {one.Reason}");
        throw new InputException($"nothing can be nowcast as of {Moments.Format(input.Vintage)}: {string.Join("; ", reasons.DefaultIfEmpty("no target is among the series"))}.");
    }

    private static StepResult WithNowcasts(StepResult result, List<Column> targets, StepInput input, Dataset? before)
    {
        var (fit, data, published) = ((INowcastFit)result.State.Fit, result.Data, result.State.Published);
        var change = before is null || published.Count == 0 ? null : new DataChange(before, data);
        var sameFit = !result.Refitted && change is not null ? new NewsDecomposition(fit, change) : null;
        var projection = sameFit is not null && ReferenceEquals(change!.After, data) ? sameFit.After : fit.Project(data);
        var nowcasts = targets.Where(target => projection.Covers(target.Id))
            .SelectMany(target => Nowcasts.Of(target, Nowcasts.Periods(data, target, input.Vintage, input.Through), period => projection.Forecast(target.Id, data.RowOf(period))))
            .ToList();

        var news = new List<News>();
        var oldFit = change is not null && result.Refitted && input.Previous!.Fit is INowcastFit last ? new NewsDecomposition(last, change) : null;
        foreach (var nowcast in change is null ? [] : nowcasts.Where(nowcast => published.ContainsKey((nowcast.Target, nowcast.Period))))
        {
            // Old parameters price the data, unless an edit to the pipeline means they no longer give what was published.
            var old = published[(nowcast.Target, nowcast.Period)];
            var priced = oldFit is not null && oldFit.After.Covers(nowcast.Target) ? oldFit.Explain(nowcast.Target, nowcast.Period) : null;
            if (priced is null || Math.Abs(priced.Old - old) > 1e-6 * (Math.Abs(old) + nowcast.Forecast.StdDev))
            {
                priced = (sameFit ??= new NewsDecomposition(fit, change!)).Explain(nowcast.Target, nowcast.Period);
            }

            news.Add(Settle(WithOutcomeWithdrawn(priced, old, before!), old, nowcast.Forecast.Mean, result.Refitted));
        }

        result = result with { Nowcasts = nowcasts, News = news, LogLikelihood = projection.LogLikelihood, Projection = projection };
        return input.Unattended ? result with { Baselines = BaselinesOf(nowcasts, data), Outcomes = Outcomes(published.Keys, before, data) } : result;
    }

    private static StepResult WithIndexes(StepResult result, IIndexFit fit, StepInput input, Dataset? before)
    {
        var (indexes, published) = (fit.Indexes(result.Data), result.State.Published);
        var means = indexes.ToDictionary(index => (index.Unit, index.Period), index => index.Mean);
        var priced = before is null || published.Count == 0 ? [] : (input.Previous!.Fit as IIndexFit ?? fit).Explain(before, result.Data);
        var byIndex = priced.ToDictionary(one => (one.Target, one.Period));
        var news = means.Where(index => published.ContainsKey(index.Key)).Select(index =>
            Settle(byIndex.GetValueOrDefault(index.Key) ?? new News(index.Key.Unit, index.Key.Period, 0, 0, []), published[index.Key], index.Value, result.Refitted));
        return result with { Indexes = indexes, News = [.. news], LogLikelihood = fit.LogLikelihood(result.Data) };
    }

    // A period is nowcast again once its published value is withdrawn. The move since its last nowcast then belongs to the target's own revision.
    private static News WithOutcomeWithdrawn(News news, double old, Dataset before)
    {
        var row = before.RowOf(news.Period);
        return before.Find(news.Target) is { } target && row >= 0 && row < before.Rows && !double.IsNaN(target.Values[row])
            ? news with { Impacts = [.. news.Impacts.Select(impact => impact.Kind == ImpactKind.Revision && impact.Series == news.Target ? impact with { Value = impact.Value + news.New - old - news.Impacts.Sum(other => other.Value) } : impact)] }
            : news;
    }

    // What the data do not explain of the move since the published number is due to new parameters.
    private static News Settle(News news, double old, double now, bool refitted)
    {
        var rest = now - old - news.Impacts.Sum(impact => impact.Value);
        return news with { Old = old, New = now, Impacts = refitted || Math.Abs(rest) > Rounding ? [.. news.Impacts, new Impact(ImpactKind.Reestimation, rest)] : news.Impacts };
    }

    private static List<BaselineNowcast> BaselinesOf(List<Nowcast> nowcasts, Dataset data) =>
    [
        .. from nowcast in nowcasts
           group nowcast by nowcast.Target into target
           let rules = new Baselines(data, data.Find(target.Key)!)
           from nowcast in target
           from name in Baselines.Names
           select new BaselineNowcast(name, target.Key, nowcast.Period, rules.Forecast(name, nowcast.Period)),
    ];

    private static List<Outcome> Outcomes(IEnumerable<(string Target, Period Period)> nowcast, Dataset? before, Dataset data) =>
    [
        .. from key in nowcast
           let actual = data.ValueOf(key.Target, key.Period)
           where !double.IsNaN(actual) && double.IsNaN(before?.ValueOf(key.Target, key.Period) ?? double.NaN)
           select new Outcome(key.Target, key.Period, actual),
    ];
}
