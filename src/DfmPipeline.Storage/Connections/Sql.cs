using Npgsql;

namespace DfmPipeline.Storage.Connections;

/// <summary>Statements with positional parameters. A run uses these and not Dapper, whose generated code would double its start-up.</summary>
internal static class Sql
{
    public static async Task<int> RunAsync(this NpgsqlConnection connection, string sql, params object?[] values)
    {
        await using var command = Command(connection, sql, values);
        return await command.ExecuteNonQueryAsync();
    }

    public static async Task<List<T>> ReadAsync<T>(this NpgsqlConnection connection, string sql, Func<NpgsqlDataReader, T> read, params object?[] values)
    {
        await using var command = Command(connection, sql, values);
        await using var reader = await command.ExecuteReaderAsync();
        var rows = new List<T>();
        while (await reader.ReadAsync())
        {
            rows.Add(read(reader));
        }

        return rows;
    }

    /// <summary>The first column of the first row; null when there is none.</summary>
    public static async Task<object?> ValueAsync(this NpgsqlConnection connection, string sql, params object?[] values)
    {
        await using var command = Command(connection, sql, values);
        return await command.ExecuteScalarAsync() is var value and not DBNull ? value : null;
    }

    /// <summary>Writes rows by binary COPY. <paramref name="into"/> is the table with its list of columns.</summary>
    public static void Copy<T>(this NpgsqlConnection connection, string into, IEnumerable<T> rows, Action<CopyRow, T> write)
    {
        using var next = rows.GetEnumerator();
        for (var more = next.MoveNext(); more;)
        {
            using var importer = connection.BeginBinaryImport($"copy dfm_private.{into} from stdin (format binary)");
            var row = new CopyRow(importer);

            // Short statements tell a busy runner from a frozen one.
            for (var count = 0; more && count < 50_000; count++, more = next.MoveNext())
            {
                importer.StartRow();
                write(row, next.Current);
            }

            importer.Complete();
        }
    }

    public static string? TextOrNull(this NpgsqlDataReader row, int column) => row.IsDBNull(column) ? null : row.GetString(column);

    public static DateTime? TimeOrNull(this NpgsqlDataReader row, int column) => row.IsDBNull(column) ? null : row.GetDateTime(column);

    public static double? NumberOrNull(this NpgsqlDataReader row, int column) => row.IsDBNull(column) ? null : row.GetDouble(column);

    public static byte[] Bytes(this NpgsqlDataReader row, int column) => (byte[])row.GetValue(column);

    /// <summary>PostgreSQL's text cannot hold a zero character, which a message that quotes a broken file may.</summary>
    public static string Storable(string text) => text.Replace('\0', '\uFFFD');

    private static NpgsqlCommand Command(NpgsqlConnection connection, string sql, object?[] values)
    {
        var command = new NpgsqlCommand(sql, connection);
        foreach (var value in values)
        {
            command.Parameters.Add(new NpgsqlParameter { Value = value is string text ? Storable(text) : value ?? DBNull.Value });
        }

        return command;
    }
}
