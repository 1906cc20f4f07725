using DfmPipeline.Core;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Steps;
using DfmPipeline.Storage.Connections;
using Npgsql;

namespace DfmPipeline.Storage.Publishing;

/// <summary>Writes consecutive publications of one model with one COPY for each table, inside the caller's transaction.</summary>
internal sealed class PublicationWriter(NpgsqlConnection session, int modelId, long runId)
{
    private const string NewsColumns = "(model_id, vintage, target, period, kind, series, series_group, series_period, actual, expected, weight, impact)";

    /// <summary>Returns the id of the fit in use at the end.</summary>
    public async Task<long> WriteAsync(IReadOnlyList<Publication> batch)
    {
        var fitId = (long?)await session.ValueAsync("select fit_id from dfm_private.models where model_id = $1", modelId);
        var entries = new List<Entry>();
        foreach (var publication in batch)
        {
            fitId = publication.Parameters is { } parameters ? await InsertFitAsync(publication.Result, parameters) : fitId;
            entries.Add(new Entry(publication, fitId ?? throw new InvalidOperationException("A model's first publication has no fit.")));
        }

        session.Copy(
            "publications (model_id, vintage, fit_id, run_id, cause, log_likelihood, degraded)",
            entries,
            (row, entry) => row.Add(modelId).Add(entry.Vintage).AddId(entry.FitId).AddId(runId)
                .Add(entry.Publication.Cause).Add(entry.Result.LogLikelihood).Add(entry.Publication.Degraded));
        WriteEstimates(entries);
        WriteNews("news", entries.Where(entry => entry.Result.Indexes.Count == 0));
        WriteNews("index_news", entries.Where(entry => entry.Result.Indexes.Count > 0));
        WriteDetails(entries);
        await WriteOutcomesAsync(entries);
        await ReplaceUpcomingAsync(entries[^1]);
        return entries[^1].FitId;
    }

    private async Task<long> InsertFitAsync(StepResult result, string parameters)
    {
        var (state, summary) = (result.State, result.State.Fit.Summary);
        return (long)(await session.ValueAsync(
            """
            insert into dfm_private.fits (model_id, vintage, fingerprint, method, warm_start, factors, iterations, objective,
                                          stop_reason, seconds, path, choices, warnings, extras, parameters)
            values ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14::jsonb, $15::jsonb) returning fit_id
            """,
            modelId, state.FitVintage, state.Fingerprint, summary.Method, summary.WarmStart, summary.Factors, summary.Iterations, summary.Objective,
            summary.StopReason, result.FitSeconds, summary.Path.ToArray(), summary.Choices.ToArray(), summary.Warnings.ToArray(),
            summary.Extras?.ToJsonString(), parameters))!;
    }

    private void WriteEstimates(List<Entry> entries)
    {
        Copy("nowcasts (model_id, vintage, target, period, fit_id, mean, std_dev, level, p05, p16, p50, p84, p95, move)", entries, result => result.Nowcasts, (row, entry, one) =>
            row.Add(modelId).Add(entry.Vintage).Add(one.Target).Add(one.Period).AddId(entry.FitId).Add(one.Forecast.Mean).Add(one.Forecast.StdDev).Add(one.Level)
                .Add(one.Forecast.P05).Add(one.Forecast.P16).Add(one.Forecast.P50).Add(one.Forecast.P84).Add(one.Forecast.P95).Add(entry.MoveOf(one.Target, one.Period)));
        Copy("indexes (model_id, vintage, unit, period, fit_id, mean, std_dev, rank, rank_lower, rank_upper, move)", entries, result => result.Indexes, (row, entry, one) =>
            row.Add(modelId).Add(entry.Vintage).Add(one.Unit).Add(one.Period).AddId(entry.FitId).Add(one.Mean).Add(one.StdDev)
                .Add(one.Rank).Add(one.RankLower).Add(one.RankUpper).Add(entry.MoveOf(one.Unit, one.Period)));
        Copy("baselines (model_id, vintage, target, period, baseline, mean, std_dev)", entries, result => result.Baselines, (row, entry, one) =>
            row.Add(modelId).Add(entry.Vintage).Add(one.Target).Add(one.Period).Add(one.Baseline).Add(one.Forecast.Mean).Add(one.Forecast.StdDev));
    }

    private void WriteNews(string table, IEnumerable<Entry> entries) => Copy(
        $"{table} {NewsColumns}",
        entries,
        result => result.News.SelectMany(news => news.Impacts.Select(impact => Tuple.Create(news, impact))),
        (row, entry, pair) =>
        {
            var (news, impact) = pair;
            var kind = impact.Kind switch { ImpactKind.Release => "release", ImpactKind.Revision => "revision", _ => "reestimation" };
            row.Add(modelId).Add(entry.Vintage).Add(news.Target).Add(news.Period).Add(kind).Add(impact.Series).Add(entry.GroupOf(impact.Series))
                .Add(impact.SeriesPeriod).Add(impact.Actual).Add(impact.Expected).Add(impact.Weight).Add(impact.Value);
        });

    private void WriteDetails(List<Entry> entries)
    {
        Copy("factors (fit_id, factor, period, mean, std_dev, lower, upper)", entries, result => result.Details.Factors, (row, entry, one) =>
            row.AddId(entry.FitId).Add(one.Factor).Add(one.Period).Add(one.Mean).Add(one.StdDev).Add(one.Lower).Add(one.Upper));
        Copy("loadings (fit_id, series, factor, lag, loading, std_error, lower, upper)", entries, result => result.Details.Loadings, (row, entry, one) =>
            row.AddId(entry.FitId).Add(one.Series).Add(one.Factor).Add(one.Lag).Add(one.Value).Add(one.StdError).Add(one.Lower).Add(one.Upper));
        Copy("diagnostics (fit_id, position, section, subject, statistic, value)", entries, result => result.Details.Diagnostics.Select(Tuple.Create<Diagnostic, int>), (row, entry, one) =>
            row.AddId(entry.FitId).Add(one.Item2 + 1).Add(one.Item1.Section).Add(one.Item1.Subject).Add(one.Item1.Statistic).Add(one.Item1.Value));
    }

    /// <summary>A value that is withdrawn and released again keeps its first release.</summary>
    private async Task WriteOutcomesAsync(List<Entry> entries)
    {
        foreach (var entry in entries.Where(entry => entry.Result.Outcomes.Count > 0))
        {
            Outcome[] outcomes = [.. entry.Result.Outcomes];
            await session.RunAsync(
                "insert into dfm_private.outcomes (model_id, vintage, target, period, actual) select $1, $2, * from unnest($3, $4, $5) on conflict do nothing",
                modelId, entry.Vintage, Array.ConvertAll(outcomes, one => one.Target), Array.ConvertAll(outcomes, one => one.Period.ToString()), Array.ConvertAll(outcomes, one => one.Actual));
        }
    }

    private async Task ReplaceUpcomingAsync(Entry last)
    {
        await session.RunAsync("delete from dfm_private.upcoming where model_id = $1", modelId);
        session.Copy(
            "upcoming (model_id, target, period, series, series_group, series_period, expected, std_dev, weight)",
            last.Result.Upcoming,
            (row, one) => row.Add(modelId).Add(one.Target).Add(one.Period).Add(one.Series).Add(last.GroupOf(one.Series))
                .Add(one.SeriesPeriod).Add(one.Expected).Add(one.StdDev).Add(one.Weight));
    }

    private void Copy<T>(string into, IEnumerable<Entry> entries, Func<StepResult, IEnumerable<T>> items, Action<CopyRow, Entry, T> write) => session.Copy(
        into, entries.SelectMany(entry => items(entry.Result).Select(item => Tuple.Create(entry, item))), (row, pair) => write(row, pair.Item1, pair.Item2));

    private sealed record Entry(Publication Publication, long FitId)
    {
        private Dictionary<(string, Period), News>? news;

        public DateTime Vintage => Publication.Vintage;

        public StepResult Result => Publication.Result;

        public double? MoveOf(string target, Period period) =>
            (news ??= Result.News.ToDictionary(one => (one.Target, one.Period))).TryGetValue((target, period), out var moved) ? moved.New - moved.Old : null;

        /// <summary>A series that has just been set aside has news but no column.</summary>
        public string? GroupOf(string? series) =>
            series is null ? null : (Result.Data.Find(series)?.Spec ?? Publication.Pipeline.Series.FirstOrDefault(spec => spec.Id == series))?.Group;
    }
}
