using DfmPipeline.Core;
using Npgsql;
using NpgsqlTypes;

namespace DfmPipeline.Storage.Connections;

/// <summary>The cells of one row of a binary COPY, in the order of its columns.</summary>
internal sealed class CopyRow(NpgsqlBinaryImporter importer)
{
    public CopyRow Add(string? text) => text is null ? Null() : Write(Sql.Storable(text), NpgsqlDbType.Text);

    public CopyRow Add(Period? period) => Add(period?.ToString());

    /// <summary>NaN is written as null, which SQL's aggregates pass over.</summary>
    public CopyRow Add(double? number) => number is { } value && !double.IsNaN(value) ? Write(value, NpgsqlDbType.Double) : Null();

    public CopyRow Add(int? number) => number is { } value ? Write(value, NpgsqlDbType.Integer) : Null();

    public CopyRow AddId(long id) => Write(id, NpgsqlDbType.Bigint);

    public CopyRow Add(bool flag) => Write(flag, NpgsqlDbType.Boolean);

    public CopyRow Add(DateTime? moment) => moment is { } value ? Write(value, NpgsqlDbType.TimestampTz) : Null();

    public CopyRow Add(byte[]? bytes) => bytes is null ? Null() : Write(bytes, NpgsqlDbType.Bytea);

    private CopyRow Write<T>(T value, NpgsqlDbType type)
    {
        importer.Write(value, type);
        return this;
    }

    private CopyRow Null()
    {
        importer.WriteNull();
        return this;
    }
}
