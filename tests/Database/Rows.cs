using Npgsql;

namespace DfmPipeline.Tests;

internal static class Rows
{
    /// <summary>Each row as the server prints it in UTC, with spaces between the cells and a dash for null.</summary>
    public static async Task<string[]> ReadAsync(string connectionString, string sql)
    {
        var settings = new NpgsqlConnectionStringBuilder(connectionString) { Pooling = false, Timezone = "UTC", Timeout = 60, CommandTimeout = 120 };
        await using var connection = new NpgsqlConnection(settings.ConnectionString);
        await connection.OpenAsync();
        await using var command = new NpgsqlCommand(sql, connection) { AllResultTypesAreUnknown = true };
        await using var reader = await command.ExecuteReaderAsync();
        var rows = new List<string>();
        do
        {
            while (await reader.ReadAsync())
            {
                rows.Add(string.Join(' ', Enumerable.Range(0, reader.FieldCount).Select(column => reader.IsDBNull(column) ? "-" : reader.GetString(column))));
            }
        }
        while (await reader.NextResultAsync());
        return [.. rows];
    }
}
