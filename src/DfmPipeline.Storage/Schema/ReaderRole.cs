using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using Npgsql;

namespace DfmPipeline.Storage.Schema;

/// <summary>Lets a role read the views of schema <c>dfm</c>, and nothing else.</summary>
internal static class ReaderRole
{
    public const string Default = "dfm_reader";

    /// <summary>Creates the default role where our own may, and grants to it where it exists. Returns whether it does.</summary>
    public static async Task<bool> GrantDefaultAsync(NpgsqlConnection connection)
    {
        // Roles belong to the whole server, so a migration of another database may be creating it too.
        await connection.RunAsync($"""
            do $$ begin
                if not exists (select from pg_roles where rolname = '{Default}') then
                    create role {Default} nologin;
                end if;
            exception when insufficient_privilege or duplicate_object or unique_violation then null;
            end $$
            """);
        return await TryGrantAsync(connection, Default);
    }

    /// <summary>Grants to the default role and to existing others, and returns those that got it.</summary>
    public static async Task<IReadOnlyList<string>> GrantAsync(NpgsqlDataSource database, IReadOnlyList<string> others, CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        await using var transaction = await connection.BeginTransactionAsync(cancellation);

        // Two grants on one view at once would fail.
        await connection.RunAsync($"select pg_advisory_xact_lock({Migrations.LockClass}, 0)");
        List<string> roles = await GrantDefaultAsync(connection) ? [Default] : [];
        foreach (var role in others.Except(roles).ToList())
        {
            roles.Add(await TryGrantAsync(connection, role) ? role : throw new InputException($"the server has no role '{role}'. Ask its administrator to create it."));
        }

        await transaction.CommitAsync(cancellation);
        return roles;
    }

    private static async Task<bool> TryGrantAsync(NpgsqlConnection connection, string role)
    {
        if (await connection.ValueAsync("select quote_ident(rolname) from pg_roles where rolname::text = $1", role) is not string quoted)
        {
            return false;
        }

        await connection.RunAsync($"""
            grant usage on schema dfm to {quoted};
            grant select on all tables in schema dfm to {quoted};
            grant execute on all functions in schema dfm to {quoted};
            alter default privileges in schema dfm grant select on tables to {quoted};
            alter default privileges in schema dfm grant execute on functions to {quoted}
            """);
        return true;
    }
}
