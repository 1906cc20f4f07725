using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Server;
using DfmPipeline.Worker.Cli;
using Npgsql;

namespace DfmPipeline.Worker.Commands.Service;

internal static class SqlCommand
{
    public static Command Create(Terminal terminal)
    {
        var query = new Argument<string?>("QUERY") { Description = "The SQL to run. Without it, psql is opened.", Arity = ArgumentArity.ZeroOrOne };
        var json = CommonOptions.Json();
        var command = new Command("sql", "Run a query, or open a psql prompt. The views are in schema dfm, and times are in UTC.") { query, json };
        command.SetAction(parsed => Run(terminal, parsed.GetValue(query), parsed.GetValue(json)));
        return command;
    }

    /// <summary>Not asynchronous, as the command line would then end the process some seconds after a Ctrl-C that was meant for psql.</summary>
    private static int Run(Terminal terminal, string? sql, bool json)
    {
        using var stop = new CancellationTokenSource();
        using var interrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, signal =>
        {
            signal.Cancel = true;
            stop.Cancel();
        });
        return (sql is null ? PromptAsync(terminal, stop.Token) : QueryAsync(terminal, sql, json, stop.Token)).GetAwaiter().GetResult();
    }

    private static Task<int> QueryAsync(Terminal terminal, string sql, bool json, CancellationToken cancellation) => ServiceCommands.WithDatabaseAsync(
        terminal,
        async database =>
        {
            await using var connection = await database.OpenConnectionAsync(cancellation);
            await connection.RunAsync("set timezone = 'UTC'; set datestyle = 'ISO'; select set_config('search_path', current_setting('search_path') || ', dfm', false)");

            // Asking for text lets the server print every type, exactly.
            await using var command = new NpgsqlCommand(sql, connection) { AllResultTypesAreUnknown = true, CommandTimeout = 0 };
            try
            {
                await PrintAsync(terminal, command, json, cancellation);
                return ExitCodes.Done;
            }
            catch (PostgresException fault) when (fault.SqlState[..2] is "42" or "22" or "3F")
            {
                var hint = await ServiceCommands.HasSchemaAsync(database, cancellation) ? fault.Hint : "The database is empty; 'dfm run' or 'dfm migrate' creates the views.";
                throw new InputException($"{fault.MessageText}{(fault.Position > 0 ? $", at character {fault.Position}" : "")}. {hint}".TrimEnd(), fault);
            }
        },
        cancellation);

    /// <summary>Each result as a table; in JSON, the last one as a list of objects.</summary>
    private static async Task PrintAsync(Terminal terminal, NpgsqlCommand command, bool json, CancellationToken cancellation)
    {
        await using var reader = await command.ExecuteReaderAsync(cancellation);
        var rows = new JsonArray();
        do
        {
            string[] names = [.. Enumerable.Range(0, reader.FieldCount).Select(reader.GetName)];
            string[] types = [.. Enumerable.Range(0, reader.FieldCount).Select(column => reader.GetDataTypeName(column).Split('(')[0])];
            var table = new TextTable(names);
            rows = [];
            while (await reader.ReadAsync(cancellation))
            {
                string?[] cells = [.. Enumerable.Range(0, names.Length).Select(reader.TextOrNull)];
                if (json)
                {
                    rows.Add(ToJson(names, types, cells));
                }
                else
                {
                    table.Add([.. cells.Select((text, column) => IsNumber(types[column]) && AsDecimal(text) is { } number ? number : (object?)text)]);
                }
            }

            if (!json && names.Length > 0)
            {
                table.WriteTo(terminal);
            }
        }
        while (await reader.NextResultAsync(cancellation));

        if (json)
        {
            terminal.Json(rows);
        }
    }

    private static bool IsNumber(string type) => type is "smallint" or "integer" or "bigint" or "real" or "double precision" or "numeric";

    /// <summary>A table aligns a decimal as a number and keeps all its digits.</summary>
    private static decimal? AsDecimal(string? text) =>
        decimal.TryParse(text, NumberStyles.Number, CultureInfo.InvariantCulture, out var number) && number.ToString(CultureInfo.InvariantCulture) == text ? number : null;

    private static JsonObject ToJson(string[] names, string[] types, string?[] cells)
    {
        var row = new JsonObject();
        for (var column = 0; column < names.Length; column++)
        {
            var (text, type) = (cells[column], types[column]);
            row[row.ContainsKey(names[column]) ? $"{names[column]}_{column + 1}" : names[column]] = text is null ? null
                : type == "boolean" ? text == "t"
                : type is "json" or "jsonb" || (IsNumber(type) && char.IsAsciiDigit(text[^1])) ? JsonNode.Parse(text)
                : text;
        }

        return row;
    }

    private static async Task<int> PromptAsync(Terminal terminal, CancellationToken cancellation)
    {
        var address = new NpgsqlConnectionStringBuilder(await ServiceCommands.AddressAsync(terminal, cancellation));
        var start = new ProcessStartInfo(await PostgresPrograms.RequireAsync("psql", cancellation));

        // The environment, unlike the arguments, keeps the password from other users.
        (string Name, string? Value)[] settings =
        [
            ("PGHOST", address.Host), ("PGPORT", address.Port.ToString(CultureInfo.InvariantCulture)), ("PGDATABASE", address.Database),
            ("PGUSER", address.Username), ("PGPASSWORD", address.Password), ("PGPASSFILE", address.Passfile), ("PGTZ", "UTC"),
            ("PGSSLMODE", address.SslMode switch { SslMode.VerifyCA => "verify-ca", SslMode.VerifyFull => "verify-full", var mode => mode.ToString().ToLowerInvariant() }),
            ("PGSSLROOTCERT", address.RootCertificate), ("PGSSLCERT", address.SslCertificate), ("PGSSLKEY", address.SslKey),
            ("PGOPTIONS", $"-c search_path=public,dfm {address.Options}"),
        ];
        foreach (var (name, value) in settings.Where(setting => setting.Value is not null))
        {
            start.Environment[name] = value;
        }

        using var psql = Process.Start(start)!;
        await psql.WaitForExitAsync(CancellationToken.None);
        return psql.ExitCode == 0 ? ExitCodes.Done : ExitCodes.Failed;
    }
}
