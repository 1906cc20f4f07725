using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Runs;
using DfmPipeline.Storage.Schema;
using Npgsql;
using static DfmPipeline.Storage.Tests.Store;

namespace DfmPipeline.Storage.Tests.Schema;

public sealed class MigrationTests
{
    [Fact]
    public async Task Of_several_that_migrate_at_once_one_does_the_work()
    {
        await using var store = new Store(await TestDatabase.CreateAsync());

        var applied = await Task.WhenAll(Enumerable.Range(0, 6).Select(_ => Task.Run(() => Migrations.ApplyAsync(store.Source, Token))));

        Assert.Equal(Migrations.Latest, Assert.Single(applied, names => names.Count > 0).Count);
        Assert.Equal(["f"], await store.RowsAsync("select rolsuper or rolcreaterole from pg_roles where rolname = current_user"));
    }

    [Fact]
    public async Task A_newer_database_is_refused()
    {
        await using var store = await CreateAsync();
        await store.RowsAsync("insert into dfm_private.migrations (version, name) values (9999, 'later')");

        var fault = await Assert.ThrowsAsync<SchemaException>(() => Migrations.ApplyAsync(store.Source, Token));

        Assert.Contains("version 9999, which is newer", fault.Message, StringComparison.Ordinal);
        await Assert.ThrowsAsync<SchemaException>(() => PipelineLock.TryTakeAsync(store.Source, "p", Token));
    }

    [Fact]
    public async Task Every_view_column_and_function_has_a_comment_and_is_in_the_manual()
    {
        await using var store = await CreateAsync();
        const string Columns = "from pg_class c join pg_attribute a on attrelid = c.oid where relnamespace = 'dfm'::regnamespace";

        Assert.Empty(await store.RowsAsync($"""
            select relname, attname {Columns} and (obj_description(c.oid, 'pg_class') is null or col_description(c.oid, attnum) is null);
            select proname from pg_proc where pronamespace = 'dfm'::regnamespace and obj_description(oid, 'pg_proc') is null
            """));

        var manual = await System.IO.File.ReadAllLinesAsync(Path.Combine(Repository.Root, "docs", "sql.md"), Token);
        var columns = await store.RowsAsync($"select relname, attname {Columns} and attname not in ('pipeline', 'period_start', 'vintage_date')");
        Assert.True(columns.Length > 150);
        Assert.All(columns.Select(row => row.Split(' ')), names => Assert.Contains(
            manual, line => line.StartsWith($"| `dfm.{names[0]}`", StringComparison.Ordinal) && line.Split('`', ',', ' ').Contains(names[1])));
    }

    [Theory]
    [InlineData("2016")]
    [InlineData("2016Q1")]
    [InlineData("2016Q4")]
    [InlineData("2016-12")]
    [InlineData("2016-02-29")]
    public async Task The_start_of_a_period_is_the_same_in_SQL(string period)
    {
        await using var store = await CreateAsync();

        Assert.Equal([$"{Period.Parse(period).FirstDay:O}"], await store.RowsAsync($"select dfm.period_start('{period}')"));
    }

    [Fact]
    public async Task A_reader_sees_the_views_and_nothing_else()
    {
        await using var store = await CreateAsync();
        await store.PullAsync(File("2020-01-05", Column("a", "2019-12", 7)));
        var analyst = $"{store.Server.Name}_analyst";
        await Rows.ReadAsync(store.Server.AdminConnectionString, $"""
            do $$ begin create role dfm_reader; exception when duplicate_object or unique_violation then null; end $$;
            create role {analyst} login password 'secret' in role dfm_reader
            """);
        Assert.Equal(["dfm_reader"], await ReaderRole.GrantAsync(store.Source, [], Token));
        var reader = store.Server.ConnectionStringFor(analyst, "secret");

        var views = await store.RowsAsync("select viewname from pg_views where schemaname = 'dfm'");
        Assert.Equal(views.Length, (await Rows.ReadAsync(reader, string.Join(';', views.Select(view => $"select count(*) from dfm.{view}")))).Length);
        Assert.Equal(["a 2019-12 7"], await Rows.ReadAsync(reader, "select series, period, value from dfm.observations_as_of('p', '2020-01-05')"));
        string[] refused =
        [
            "select * from dfm_private.observations", "select * from dfm_private.pipelines", "delete from dfm.pipelines",
            "update dfm.pipelines set schedule = ''", "create table dfm.mine ()", "create table dfm_private.mine ()", "drop view dfm.news",
        ];
        foreach (var sql in refused)
        {
            Assert.Equal(PostgresErrorCodes.InsufficientPrivilege, (await Assert.ThrowsAsync<PostgresException>(() => Rows.ReadAsync(reader, sql))).SqlState);
        }
    }

    [Fact]
    public async Task Only_a_role_that_was_granted_may_read_and_its_name_stays_text()
    {
        await using var store = await CreateAsync();
        var role = $"A \"b\"; {store.Server.Name}";
        await Rows.ReadAsync(store.Server.AdminConnectionString, $"create role \"{role.Replace("\"", "\"\"", StringComparison.Ordinal)}\"");
        var privileges = $"select has_table_privilege('{role}', 'dfm.news', 'select'), has_function_privilege('{role}', 'dfm.observations_at(text, timestamptz)', 'execute')";
        Assert.Equal(["f f"], await store.RowsAsync(privileges));

        await ReaderRole.GrantAsync(store.Source, [role], Token);

        Assert.Equal(["t t"], await store.RowsAsync(privileges));
        await Assert.ThrowsAsync<InputException>(() => ReaderRole.GrantAsync(store.Source, ["nobody"], Token));
    }

    [Fact]
    public void The_users_connection_settings_win_over_the_defaults()
    {
        var settings = new NpgsqlConnectionStringBuilder(Database.WithDefaults("Host=db;CommandTimeout=7;MaxPoolSize=50"));

        Assert.Equal((7, 50, "dfm"), (settings.CommandTimeout, settings.MaxPoolSize, settings.ApplicationName));
    }
}
