using DfmPipeline.Storage.Connections;
using DfmPipeline.Storage.Server;
using DfmPipeline.Worker.Commands.Service;
using Npgsql;

namespace DfmPipeline.Worker.Tests.Deployment;

public sealed class OperatorSqlTests
{
    [Fact]
    public async Task The_compose_files_database_suits_the_worker_and_the_runbooks_queries_run_on_it()
    {
        using var folder = new TempFolder();
        await using var server = await TestServer.CreateAsync();
        await using (var admin = new NpgsqlConnection(server.AdminConnectionString))
        {
            await admin.OpenAsync(TestContext.Current.CancellationToken);
            await admin.RunAsync("drop database dfm");
            await admin.RunAsync("drop role dfm");
        }

        var address = new NpgsqlConnectionStringBuilder(server.AdminConnectionString) { Username = "dfm", Database = "dfm" };
        var created = await Tool.RunAsync(
            PostgresPrograms.Find("psql")!,
            ["-X", "-h", address.Host!, "-p", "5432", "-U", "postgres", "-v", "ON_ERROR_STOP=1", "-f", Path.Combine(Repository.Root, "deploy", "compose", "create-database.sql")],
            ("DFM_DATABASE_PASSWORD_FILE", folder.Write("password", "it's")));
        Assert.True(created.Exit == 0, created.Error);

        ServiceCommands.GivenDatabase.Value = address.ConnectionString;
        Assert.Contains("can be read by dfm_reader", (await Dfm.RunAsync("migrate")).Out);
        var queries = File.ReadAllText(Path.Combine(Repository.Root, "docs", "runbook.md")).Split("dfm sql \"").Skip(1).Select(rest => rest.Split('"')[0]).ToList();
        Assert.NotEmpty(queries);
        foreach (var query in queries)
        {
            Assert.Empty((await Dfm.RunAsync("sql", query, "--json")).Json().AsArray());
        }
    }
}
