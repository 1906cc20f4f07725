using DfmPipeline.Browser.Tests;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pages.Document;

[assembly: AssemblyFixture(typeof(Showroom))]

namespace DfmPipeline.Browser.Tests;

/// <summary>A worker that has caught up with the simulated pipelines, and a report of the economy. All tests share them.</summary>
public sealed class Showroom : IAsyncLifetime
{
    private readonly TempFolder folder = new();
    private TestDatabase? database;
    private WorkerProcess? worker;

    internal WorkerProcess Worker => worker!;

    internal string Database => database!.ConnectionString;

    internal string EconomyFile { get; private set; } = "";

    internal string ReportFile => Path.Combine(folder.Path, "report.html");

    internal static CancellationToken Token => TestContext.Current.CancellationToken;

    public async ValueTask InitializeAsync()
    {
        EconomyFile = Simulated.Write(folder);
        var report = Task.Run(() => DfmAsync("report", EconomyFile, "--output", ReportFile));
        database = await TestDatabase.CreateAsync();
        worker = await WorkerProcess.StartAsync(Database, Path.GetDirectoryName(EconomyFile)!);
        await worker.UntilAsync(async () => (await worker.Http.GetAsync("readyz")).IsSuccessStatusCode
            && await RowsAsync("select count(distinct pipeline) from dfm.runs where finished_at is not null") is ["4"]);
        var errors = await RowsAsync("select error from dfm.runs where error is not null");
        Assert.True(errors.Length == 0, string.Join('\n', errors));
        Assert.True((await report).Exit == 0, (await report).Error);
    }

    public async ValueTask DisposeAsync()
    {
        await (worker?.DisposeAsync() ?? default);
        await (database?.DisposeAsync() ?? default);
        folder.Dispose();
    }

    internal static Link To(string view, string pipeline = Simulated.Economy) => new Link(view).With("pipeline", pipeline);

    internal static Link ToNowcast(string period, string view = "nowcast") => To(view).With("model", Simulated.Model).With("target", "gdp").With("period", period);

    internal static async Task<(int Exit, string Out, string Error)> DfmAsync(params string[] args)
    {
        using StringWriter output = new(), error = new();
        var exit = await CommandLine.RunAsync(args, new Terminal(TextWriter.Synchronized(output), TextWriter.Synchronized(error)), Token);
        return (exit, output.ToString(), error.ToString());
    }

    internal Task<string[]> RowsAsync(string sql) => Rows.ReadAsync(Database, sql);

    internal Task<string> GetAsync(Link link) => Worker.Http.GetStringAsync(link.ToString(), Token);

    /// <summary>A table's CSV, each row by its headers.</summary>
    internal async Task<List<Dictionary<string, string>>> CsvAsync(Link link, string table)
    {
        using var parser = new Microsoft.VisualBasic.FileIO.TextFieldParser(new StringReader(await GetAsync(link.Csv(table)))) { Delimiters = [","] };
        var (headers, rows) = (parser.ReadFields()!, new List<Dictionary<string, string>>());
        while (parser.ReadFields() is { } cells)
        {
            Assert.Equal(headers.Length, cells.Length);
            rows.Add(headers.Zip(cells).ToDictionary());
        }

        return rows;
    }
}
