using DfmPipeline.Core;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>A target's models side by side, and their record against the baselines.</summary>
internal sealed class ModelComparison(PipelineViews views, SeriesInfo target, int decimals)
{
    private const int RecentPeriods = 24;

    private readonly List<Record> records =
    [
        .. views.Results.Models.Select((model, at) => new Record(model.Name, Colours.Of(at), views.Results.Nowcasts(model.Name, target.Id), views.Results.Outcomes(model.Name, target.Id))),
    ];

    public IEnumerable<Block> Sections(Period period)
    {
        var rivals = records.Select(record => record with { Nowcasts = [.. record.Nowcasts.Where(one => one.Period == period)] }).Where(record => record.Nowcasts.Count > 0).ToList();
        if (rivals.Count > 1)
        {
            if (rivals.Exists(record => record.Nowcasts.Count > 1))
            {
                yield return Paths(rivals, period);
            }

            yield return Latest(rivals, period);
        }

        // A model is scored on the vintages that all the scored ones have published, so that their errors compare.
        var scored = records.Select(record => (Record: record, Cases: record.Cases())).Where(one => one.Cases.Count > 0).ToList();
        var shared = scored.Count == 0 ? [] : scored[0].Cases.Keys.Where(key => scored.TrueForAll(one => one.Cases.ContainsKey(key))).ToList();
        if (shared.Count == 0)
        {
            yield return new Notice(Tone.Plain, "There are no scores yet: no period that was nowcast has been released. 'dfm backtest' scores past periods.");
            yield break;
        }

        var last = shared.GroupBy(key => key.Period).Select(keys => keys.MaxBy(key => key.Vintage)!).OrderBy(key => key.Period.Ordinal).ToList();
        yield return Scores(scored, shared, last);
        if (last.Count > 1)
        {
            yield return TrackRecord(scored, last);
        }
    }

    private static (Field, Func<T, object?>) Column<T>(Record record, Func<T, object?> cell) => (new Field($"model:{record.Name}"), cell);

    private Mark LineOf(Record record) => new(MarkKind.Line, record.Name, record.Colour, $"model:{record.Name}") { Decimals = decimals };

    private Section Paths(List<Record> rivals, Period period) => new(
        "model_paths",
        $"Each model's path for {period}",
        null,
        Table.Of(
            rivals.SelectMany(record => record.Nowcasts).Select(one => one.Vintage).Distinct().Order(),
            [(new("vintage"), vintage => vintage), .. rivals.Select(record => Column<DateTime>(record, vintage => record.Nowcasts.FirstOrDefault(one => one.Vintage == vintage)?.Forecast.Mean))]),
        new Chart("vintage", [.. rivals.Select(LineOf)]) { JoinsGaps = true })
    { IsHalf = true };

    private Section Latest(List<Record> rivals, Period period) => new("models", "Models side by side", $"Each model's newest nowcast of {period}.", Table.Of(
        rivals.Select(record => (record.Name, Nowcast: record.Nowcasts[^1])),
        (new("model", "Model"), one => new Linked(one.Name, views.ToNowcast(one.Name, target.Id, period))),
        (new("mean", "Nowcast") { Decimals = decimals }, one => one.Nowcast.Forecast.Mean),
        (new("move", "Last move") { Decimals = decimals, IsSigned = true }, one => one.Nowcast.Move),
        (Field.OnPage("68% band"), one => Words.Range(one.Nowcast.Forecast.P16, one.Nowcast.Forecast.P84, decimals)),
        (new("p16"), one => one.Nowcast.Forecast.P16),
        (new("p84"), one => one.Nowcast.Forecast.P84),
        (new("vintage", rivals.DistinctBy(record => record.Nowcasts[^1].Vintage).Count() > 1 ? "Vintage" : null), one => one.Nowcast.Vintage)))
    { IsHalf = true };

    private Section Scores(List<(Record Record, Dictionary<Key, Case> Cases)> scored, List<Key> shared, List<Key> last)
    {
        var (first, rules) = (scored[0].Cases, views.Results.Baselines(scored[0].Record.Name, target.Id).ToDictionary(one => (one.Baseline, new Key(one.Period, one.Vintage)), one => one.Mean));
        List<Contender> all =
        [
            .. scored.Select(one => new Contender(one.Record.Name, "model", key => one.Cases[key].Actual - one.Cases[key].Forecast.Mean, one.Cases)),
            .. Baselines.Names.Select(name => new Contender(name, "baseline", key => first[key].Actual - rules.GetValueOrDefault((name, key), double.NaN), null)),
        ];

        // Each period counts once, however many vintages it had.
        double Mean(List<Key> keys, Func<Key, double> value) => keys.GroupBy(key => key.Period).Average(period => period.Average(value));
        double Rmse(Contender one, List<Key> keys) => Math.Sqrt(Mean(keys, key => Math.Pow(one.Error(key), 2)));
        double? Inside(Contender one, Func<Case, bool> inside) => one.Cases is { } cases ? Mean(shared, key => inside(cases[key]) ? 1 : 0) : null;
        var ar1 = Rmse(all.Last(one => one.Name == Baselines.Ar1), shared);
        return new Section(
            "scores",
            "Scores against the baselines",
            $"Errors against the first releases of {Words.Count(last.Count, Words.PeriodName(target.Spec.ModelFrequency))}, over {Words.Count(shared.Count, "nowcast")}, with each period counting once. "
                + $"“Final” is the last nowcast before each release.{(last.Count < 8 ? " So few periods say little." : "")}",
            Table.Of(
                all,
                (new("name", "Name"), one => one.Name),
                (new("rmse", "RMSE") { Decimals = decimals, HasBars = true }, one => Rmse(one, shared)),
                (new("rmse_over_ar1", "Relative to ar1") { Decimals = 2 }, one => Rmse(one, shared) / ar1),
                (new("mae", "MAE") { Decimals = decimals }, one => Mean(shared, key => Math.Abs(one.Error(key)))),
                (new("final_rmse", "Final RMSE") { Decimals = decimals }, one => Rmse(one, last)),
                (new("coverage_68", "In 68% band") { IsShare = true }, one => Inside(one, scoredCase => scoredCase.Actual >= scoredCase.Forecast.P16 && scoredCase.Actual <= scoredCase.Forecast.P84)),
                (new("coverage_90", "In 90% band") { IsShare = true }, one => Inside(one, scoredCase => scoredCase.Actual >= scoredCase.Forecast.P05 && scoredCase.Actual <= scoredCase.Forecast.P95)),
                (new("kind", "Kind"), one => one.Kind)));
    }

    private Section TrackRecord(List<(Record Record, Dictionary<Key, Case> Cases)> scored, List<Key> last) => new(
        "record",
        "Track record",
        "The last nowcast of each period, against its first release.",
        Table.Of(last, [(new("period"), key => key.Period), (new("first_release"), key => scored[0].Cases[key].Actual), .. scored.Select(one => Column<Key>(one.Record, key => one.Cases[key].Forecast.Mean))]),
        new Chart("period", [.. scored.Select(one => LineOf(one.Record)), new(MarkKind.Diamonds, "First release", Colours.Ink, "first_release") { Decimals = decimals }]) { Recent = RecentPeriods });

    private sealed record Key(Period Period, DateTime Vintage);

    private sealed record Case(Forecast Forecast, double Actual);

    private sealed record Contender(string Name, string Kind, Func<Key, double> Error, Dictionary<Key, Case>? Cases);

    private sealed record Record(string Name, string Colour, IReadOnlyList<DatedNowcast> Nowcasts, IReadOnlyList<DatedOutcome> Outcomes)
    {
        public Dictionary<Key, Case> Cases() => Nowcasts
            .Join(Outcomes, one => one.Period, outcome => outcome.Period, (one, outcome) => (Nowcast: one, Outcome: outcome))
            .Where(pair => pair.Nowcast.Vintage < pair.Outcome.Vintage)
            .ToDictionary(pair => new Key(pair.Nowcast.Period, pair.Nowcast.Vintage), pair => new Case(pair.Nowcast.Forecast, pair.Outcome.Actual));
    }
}
