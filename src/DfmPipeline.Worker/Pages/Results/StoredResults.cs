using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Vintages;
using DfmPipeline.Worker.Pipelines;
using Npgsql;

namespace DfmPipeline.Worker.Pages.Results;

/// <summary>One pipeline in the database, read as far as a view asks, inside the caller's read-only transaction.</summary>
internal sealed class StoredResults : IResults
{
    private const string NowcastColumns = "vintage, target, period, mean, std_dev, p05, p16, p50, p84, p95, level, move";
    private readonly NpgsqlConnection connection;
    private readonly int pipelineId;
    private readonly Pipeline? file;
    private readonly Dictionary<string, (int Id, DateTime? Vintage, long? FitId)> models = [];

    private StoredResults(NpgsqlConnection connection, int pipelineId, string name, DateTime? vintage, Pipeline? file)
    {
        (this.connection, this.pipelineId, this.file, Pipeline, Vintage) = (connection, pipelineId, file, name, vintage);
        Series = Read("select series, frequency, transform, name, series_group, is_target, status, reason from dfm.series_status where pipeline = $1 order by position", SeriesOf, name);
        Models = Read(
            "select name, vintage, coalesce(error, degraded), model_id, fit_id from dfm_private.models where pipeline_id = $1 and position is not null order by position",
            row =>
            {
                models[row.GetString(0)] = (row.GetInt32(3), row.TimeOrNull(1), row.IsDBNull(4) ? null : row.GetInt64(4));
                return new ModelInfo(row.GetString(0), row.TimeOrNull(1), row.TextOrNull(2));
            },
            pipelineId);
    }

    public string Pipeline { get; }

    public DateTime? Vintage { get; }

    public IReadOnlyList<SeriesInfo> Series { get; }

    public IReadOnlyList<ModelInfo> Models { get; }

    public bool IsPanel => file?.Spec.IsPanel ?? (Series.Count > 0 && !Series.Any(series => series.IsTarget));

    public bool HasFile => file is not null;

    public Dataset? Data => Vintage is { } vintage ? field ??= ReadData(vintage) : null;

    /// <summary>Null for a name that the database does not know.</summary>
    public static StoredResults? Find(NpgsqlConnection connection, string name, Pipeline? file) =>
        Read(connection, "select pipeline_id, vintage from dfm_private.pipelines where name = $1", row => (row.GetInt32(0), row.TimeOrNull(1)), name) is [var (id, vintage)]
            ? new StoredResults(connection, id, name, vintage, file)
            : null;

    public IReadOnlyList<DatedNowcast> Latest(string model) =>
        Read($"select {NowcastColumns} from dfm_private.nowcasts where model_id = $1 and vintage = $2 order by period", NowcastOf, models[model].Id, models[model].Vintage);

    public IReadOnlyList<DatedNowcast> Nowcasts(string model, string target) =>
        Read($"select {NowcastColumns} from dfm_private.nowcasts where model_id = $1 and target = $2 order by period, vintage", NowcastOf, models[model].Id, target);

    public IReadOnlyList<DatedImpact> News(string model, string target, Period period, params DateTime[] vintages) => Read(
        $"""
        select vintage, kind, impact, series, series_period, actual, expected, weight from dfm_private.{(IsPanel ? "index_news" : "news")}
        where model_id = $1 and target = $2 and period = $3 and vintage = any($4)
        """,
        row => new DatedImpact(row.GetDateTime(0), new Impact(
            Enum.Parse<ImpactKind>(row.GetString(1), ignoreCase: true), row.GetDouble(2), row.TextOrNull(3), row.IsDBNull(4) ? null : PeriodAt(row, 4), row.NumberOrNull(5), row.NumberOrNull(6), row.NumberOrNull(7))),
        models[model].Id, target, period.ToString(), vintages);

    public IReadOnlyList<DatedOutcome> Outcomes(string model, string target) => Read(
        "select vintage, period, actual from dfm_private.outcomes where model_id = $1 and target = $2 order by period",
        row => new DatedOutcome(row.GetDateTime(0), PeriodAt(row, 1), row.GetDouble(2)), models[model].Id, target);

    public IReadOnlyList<DatedBaseline> Baselines(string model, string target) => Read(
        "select vintage, period, baseline, mean from dfm_private.baselines where model_id = $1 and target = $2",
        row => new DatedBaseline(row.GetDateTime(0), PeriodAt(row, 1), row.GetString(2), Number(row, 3)), models[model].Id, target);

    public IReadOnlyList<Upcoming> Upcoming(string model, string target, Period period) => Read(
        "select series, series_period, expected, std_dev, weight from dfm_private.upcoming where model_id = $1 and target = $2 and period = $3",
        row => new Upcoming(target, period, row.GetString(0), PeriodAt(row, 1), Number(row, 2), Number(row, 3), Number(row, 4)), models[model].Id, target, period.ToString());

    public IReadOnlyList<MovedIndex> Indexes(string model) => Read(
        "select unit, period, mean, std_dev, rank, rank_lower, rank_upper, move from dfm_private.indexes where model_id = $1 and vintage = $2",
        row => new MovedIndex(new IndexValue(row.GetString(0), PeriodAt(row, 1), row.GetDouble(2), Number(row, 3), Whole(row, 4), Whole(row, 5), Whole(row, 6)), row.NumberOrNull(7)),
        models[model].Id, models[model].Vintage);

    public FitInfo? Fit(string model)
    {
        if (models[model].FitId is not { } fitId)
        {
            return null;
        }

        // Rows were copied in the method's own order, which no column records.
        var details = new ModelDetails(
            Read(
                "select factor, period, mean, std_dev, lower, upper from dfm_private.factors where fit_id = $1 order by ctid",
                row => new FactorValue(row.GetString(0), PeriodAt(row, 1), Number(row, 2), Number(row, 3), row.NumberOrNull(4), row.NumberOrNull(5)), fitId),
            Read(
                "select series, factor, lag, loading, std_error, lower, upper from dfm_private.loadings where fit_id = $1 order by ctid",
                row => new LoadingValue(row.GetString(0), row.GetString(1), row.GetInt32(2), Number(row, 3), row.NumberOrNull(4), row.NumberOrNull(5), row.NumberOrNull(6)), fitId),
            Read(
                "select section, subject, statistic, value from dfm_private.diagnostics where fit_id = $1 order by position",
                row => new Diagnostic(row.GetString(0), row.GetString(1), row.GetString(2), Number(row, 3)), fitId));
        return Read(
            "select vintage, seconds, method, factors, iterations, stop_reason, objective, warm_start, path, choices, warnings from dfm_private.fits where fit_id = $1",
            row => new FitInfo(
                row.GetDateTime(0),
                row.GetDouble(1),
                new FitSummary(row.GetString(2), row.GetInt32(3), row.GetInt32(4), row.GetString(5), row.NumberOrNull(6))
                {
                    WarmStart = row.GetBoolean(7),
                    Path = row.GetFieldValue<double[]>(8),
                    Choices = row.GetFieldValue<string[]>(9),
                    Warnings = row.GetFieldValue<string[]>(10),
                },
                details),
            fitId)[0];
    }

    public IFit? Parameters(string model) => models[model].FitId is { } fitId
        ? MethodCatalog.Load(JsonNode.Parse(Read("select parameters::text from dfm_private.fits where fit_id = $1", row => row.GetString(0), fitId)[0])!.AsObject())
        : null;

    public IReadOnlyList<Release> Releases(string series) =>
    [
        .. Read(
                "select vintage, period, value from dfm_private.observations where pipeline_id = $1 and series = $2 order by vintage, period",
                row => (Vintage: row.GetDateTime(0), Change: new Change(series, PeriodAt(row, 1), Number(row, 2))), pipelineId, series)
            .GroupBy(row => row.Vintage, row => row.Change, (vintage, changes) => new Release(vintage, [.. changes])),
    ];

    private static Period PeriodAt(NpgsqlDataReader row, int column) => Period.Parse(row.GetString(column));

    private static double Number(NpgsqlDataReader row, int column) => row.NumberOrNull(column) ?? double.NaN;

    private static int? Whole(NpgsqlDataReader row, int column) => row.IsDBNull(column) ? null : row.GetInt32(column);

    private static DatedNowcast NowcastOf(NpgsqlDataReader row) => new(
        row.GetDateTime(0), row.GetString(1), PeriodAt(row, 2),
        new Forecast(row.GetDouble(3), Number(row, 4), Number(row, 5), Number(row, 6), Number(row, 7), Number(row, 8), Number(row, 9)), row.NumberOrNull(10), row.NumberOrNull(11));

    private static SeriesInfo SeriesOf(NpgsqlDataReader row) => new(
        new SeriesSpec(row.GetString(0), Enum.Parse<Frequency>(row.GetString(1), ignoreCase: true), Enum.Parse<Transform>(row.GetString(2), ignoreCase: true)) { Name = row.TextOrNull(3), Group = row.TextOrNull(4) },
        row.GetBoolean(5), row.GetString(6), row.TextOrNull(7));

    private static List<T> Read<T>(NpgsqlConnection connection, string sql, Func<NpgsqlDataReader, T> read, params object?[] values) => Wait(connection.ReadAsync(sql, read, values));

    // A view is plain, synchronous code that both kinds of results share. The routes let only a few run at once.
    private static T Wait<T>(Task<T> reading) => reading.GetAwaiter().GetResult();

    private List<T> Read<T>(string sql, Func<NpgsqlDataReader, T> read, params object?[] values) => Read(connection, sql, read, values);

    private Dataset ReadData(DateTime vintage)
    {
        var current = Wait(CurrentData.ReadAsync(connection, pipelineId));
        var listed = Series.Select(series => IsPanel ? series.Spec with { Id = series.Id.Split('[')[0] } : series.Spec).DistinctBy(series => series.Id);
        var spec = file?.Resolve(current.Data, current.SourceOf())
            ?? new PipelineSpec(Pipeline, [.. listed], [.. Series.Where(series => series.IsTarget).Select(series => series.Id)], []) { IsPanel = IsPanel };
        return DatasetBuilder.Build(spec, current.Data, vintage);
    }
}
