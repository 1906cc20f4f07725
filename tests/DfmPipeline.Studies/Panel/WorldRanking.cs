using Dapper;
using DfmPipeline.Storage.Server;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Commands.Service;
using Npgsql;
using static System.FormattableString;

namespace DfmPipeline.Studies.Panel;

/// <summary>Runs the World Bank panel into a scratch PostgreSQL server and reads the ranking back in SQL.</summary>
internal static class WorldRanking
{
    private const string Totals = "select count(*)::int, count(distinct unit)::int, count(distinct period)::int from dfm.indexes";

    private const string Ends = """
        select rank, unit, mean, std_dev, rank_lower, rank_upper,
            (select count(*)::int from dfm.loadings l join dfm.observations o on o.series = l.series || '[' || i.unit || ']' and o.period = i.period)
        from dfm.indexes i
        where period = '2018' and (rank <= 10 or rank > (select max(rank) - 10 from dfm.indexes where period = '2018'))
        order by rank
        """;

    public static async Task<string> MeasureAsync()
    {
        var folder = Directory.CreateTempSubdirectory("dfm-study-");
        using var server = new PrivateServer(folder.FullName) { Durable = false };
        try
        {
            await server.StartAsync(_ => { }, CancellationToken.None);
            ServiceCommands.GivenDatabase.Value = server.ConnectionString(PrivateServer.Owner, PrivateServer.Database);
            if (await CommandLine.RunAsync(["run", Path.Combine(StudyPage.Shared, "workloads", "world.yaml")], new Terminal(Console.Error, Console.Error), CancellationToken.None) != 0)
            {
                throw new InvalidOperationException("The run failed.");
            }

            await using var connection = new NpgsqlConnection(ServiceCommands.GivenDatabase.Value);
            var (rows, units, periods) = await connection.QuerySingleAsync<(int, int, int)>(Totals);
            var ends = await connection.QueryAsync<(int Rank, string Unit, double Mean, double StdDev, int Lower, int Upper, int Values)>(Ends);
            var loadings = await connection.QueryAsync<(string Series, double Value, double Lower, double Upper)>("select series, loading, lower, upper from dfm.loadings order by abs(loading) desc");
            return string.Join(
                "\n\n",
                Invariant($"`dfm.indexes` holds {rows:N0} rows: {units} economies over {periods} years. {await AgainstIncomeAsync(connection)}"),
                StudyPage.Table(["indicator", "loading", "95% interval"], loadings.Select(one => new[] { $"`{one.Series}`", Invariant($"{one.Value:0.00}"), Invariant($"{one.Lower:0.00} to {one.Upper:0.00}") })),
                StudyPage.Table(["rank in 2018", "economy", "index", "std dev", "rank, 90%", "indicators in 2018"], ends.Select(one => new[]
                {
                    $"{one.Rank}", one.Unit, Invariant($"{one.Mean:0.00}"), Invariant($"{one.StdDev:0.00}"), $"{one.Lower} to {one.Upper}", $"{one.Values}",
                })));
        }
        finally
        {
            await server.StopAsync(crash: true);
            folder.Delete(recursive: true);
        }
    }

    // Output and population are in the same file, and the model sees neither.
    private static async Task<string> AgainstIncomeAsync(NpgsqlConnection connection)
    {
        var indexes = (await connection.QueryAsync<(string Unit, double Mean)>("select unit, mean from dfm.indexes where period = '2018'")).ToDictionary();
        using var table = new Microsoft.VisualBasic.FileIO.TextFieldParser(Path.Combine(StudyPage.Shared, "data", "world", "wdi.csv")) { Delimiters = [","] };
        var (header, pairs) = (table.ReadFields()!, new List<(double Index, double Income)>());
        while (table.ReadFields() is { } row)
        {
            string Cell(string name) => row[Array.IndexOf(header, name)];
            if (Cell("jahr") == "2018" && double.TryParse(Cell("bruttosozialprodukt"), out var output) && double.TryParse(Cell("bevoelkerung"), out var people) && indexes.TryGetValue(Cell("land"), out var index))
            {
                pairs.Add((index, output / people));
            }
        }

        var correlation = MathNet.Numerics.Statistics.Correlation.Spearman(pairs.Select(pair => pair.Index), pairs.Select(pair => pair.Income));
        return Invariant($"In 2018 the index has a rank correlation of {correlation:0.00} with output per head, which the model does not see ({pairs.Count} economies report it).");
    }
}
