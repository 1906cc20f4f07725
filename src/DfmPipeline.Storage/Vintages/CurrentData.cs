using DfmPipeline.Core.Data;
using DfmPipeline.Storage.Connections;
using Npgsql;

namespace DfmPipeline.Storage.Vintages;

/// <summary>Where a series last came from, and when it last moved.</summary>
/// <param name="Delivered">The date of the newest delivery that had it.</param>
/// <param name="InTable">Whether it came as a column of a table, whose next edition should have it too.</param>
internal sealed record SeriesRecord(string Source, string Origin, DateTime Delivered, bool InTable)
{
    /// <summary>The newest edition of its table, if that lacked it.</summary>
    public string? MissingFrom { get; init; }

    public DateTime? LastChanged { get; init; }

    /// <summary>When it last gained a newer period.</summary>
    public DateTime? LastExtended { get; init; }
}

/// <summary>A pipeline's data as they stand.</summary>
internal sealed record CurrentData(Snapshot Data, IReadOnlyDictionary<string, SeriesRecord> Records)
{
    /// <summary>The key of the source that last delivered each series.</summary>
    public IReadOnlyDictionary<string, string> SourceOf() => Records.ToDictionary(series => series.Key, series => series.Value.Source);

    /// <summary>For readers that hold no lock. An unknown pipeline has no data.</summary>
    public static async Task<CurrentData> ReadAsync(NpgsqlDataSource database, string pipeline, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await ReadAsync(connection, (int?)await connection.ValueAsync("select pipeline_id from dfm_private.pipelines where name = $1", pipeline) ?? 0);
    }

    public static async Task<CurrentData> ReadAsync(NpgsqlConnection connection, int pipelineId)
    {
        var (values, records) = (new Dictionary<string, SeriesValues>(), new Dictionary<string, SeriesRecord>());
        await connection.ReadAsync(
            """
            select series, source, origin, delivered, in_table, missing_from, last_changed, last_extended, content
            from dfm_private.series where pipeline_id = $1 order by series
            """,
            row =>
            {
                var id = row.GetString(0);
                if (!row.IsDBNull(8))
                {
                    values[id] = Packing.UnpackValues(row.Bytes(8));
                }

                return records[id] = new SeriesRecord(row.GetString(1), row.GetString(2), row.GetDateTime(3), row.GetBoolean(4))
                {
                    MissingFrom = row.TextOrNull(5),
                    LastChanged = row.TimeOrNull(6),
                    LastExtended = row.TimeOrNull(7),
                };
            },
            pipelineId);
        return new CurrentData(Snapshot.Of(values), records);
    }

    /// <summary>Writes the series whose records differ from those of <paramref name="stored"/>.</summary>
    public async Task WriteAsync(NpgsqlConnection connection, int pipelineId, CurrentData stored)
    {
        string[] changed = [.. Records.Keys.Where(id => Records[id] != stored.Records.GetValueOrDefault(id))];
        await connection.RunAsync("delete from dfm_private.series where pipeline_id = $1 and series = any($2)", pipelineId, changed);
        connection.Copy(
            "series (pipeline_id, series, source, origin, delivered, in_table, missing_from, last_changed, last_extended, last_period, content)",
            changed,
            (row, id) =>
            {
                var (record, values) = (Records[id], Data.Series.GetValueOrDefault(id));
                row.Add(pipelineId).Add(id).Add(record.Source).Add(record.Origin).Add(record.Delivered).Add(record.InTable).Add(record.MissingFrom)
                    .Add(record.LastChanged).Add(record.LastExtended).Add(values?.Last).Add(values is null ? null : Packing.PackValues(values));
            });
    }
}
