using System.Globalization;
using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Worker.Cli;
using Npgsql;

namespace DfmPipeline.Worker.Demo;

/// <summary>The demo's newest nowcasts and their news, read from the public views as any user would.</summary>
internal sealed class DemoReport(NpgsqlDataSource database, Terminal terminal)
{
    private const string Nowcasts = """
        select n.model, n.period, n.vintage, n.mean, n.p05, n.p95, n.move
        from dfm.latest_nowcasts n join dfm.models m using (pipeline, model)
        where pipeline = $1 order by m.position, n.period
        """;

    private const string News = """
        select kind, series, series_period, actual, expected, impact from dfm.news
        where pipeline = $1 and model = $2 and period = $3 and vintage = $4 and (kind = 'release' or impact <> 0)
        order by abs(impact) desc, series
        """;

    private DateTime shown;

    public async Task WriteAsync(CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        var nowcasts = await ReadNowcastsAsync(connection);
        if (Headline(nowcasts) is not { } headline)
        {
            return;
        }

        shown = headline.Vintage;
        terminal.Line($"Simulated economy: real GDP growth, per cent a year, as known at {Moments.Format(shown)}");
        terminal.Line();
        var table = new TextTable("model", "period", "nowcast", "90% from", "to", "move");
        nowcasts.ForEach(row => table.Add(row.Model, row.Period, row.Mean, row.Low, row.High, row.Move));
        table.WriteTo(terminal);

        terminal.Line();
        terminal.Line($"The news behind the move of {headline.Period} in model '{headline.Model}'");
        terminal.Line();
        var impacts = await ReadNewsAsync(connection, headline);
        var news = new TextTable("kind", "series", "period", "actual", "expected", "impact");
        impacts.ForEach(row => news.Add(row.Kind, row.Series, row.Period, row.Actual, row.Expected, row.Impact));
        news.Add("total", null, null, null, null, impacts.Sum(row => row.Impact)).WriteTo(terminal);
        terminal.Line();
        terminal.Flush();
    }

    /// <summary>One line, if a vintage has been published since the last.</summary>
    public async Task WriteUpdateAsync(CancellationToken cancellation)
    {
        await using var connection = await database.OpenConnectionAsync(cancellation);
        if (Headline(await ReadNowcastsAsync(connection)) is { } headline && headline.Vintage > shown)
        {
            shown = headline.Vintage;
            var cause = await ReadNewsAsync(connection, headline) is [var largest, ..] ? $", most of all by {largest.Series ?? "new parameters"} ({largest.Kind})" : "";
            terminal.Line(string.Create(
                CultureInfo.InvariantCulture, $"{Moments.Format(shown)}  {headline.Period} is now {headline.Mean:0.000}, moved {headline.Move:+0.000;-0.000;0}{cause}"));
            terminal.Flush();
        }
    }

    /// <summary>The first model's nearest period.</summary>
    private static Nowcast? Headline(List<Nowcast> nowcasts) => nowcasts.FirstOrDefault();

    private static Task<List<Nowcast>> ReadNowcastsAsync(NpgsqlConnection connection) => connection.ReadAsync(
        Nowcasts,
        row => new Nowcast(row.GetString(0), row.GetString(1), row.GetDateTime(2), row.GetDouble(3), Number(row, 4), Number(row, 5), Number(row, 6)),
        DemoFolder.PipelineName);

    private static Task<List<Cause>> ReadNewsAsync(NpgsqlConnection connection, Nowcast nowcast) => connection.ReadAsync(
        News,
        row => new Cause(row.GetString(0), row.TextOrNull(1) is { } id ? NameOf(id) : null, row.TextOrNull(2), Number(row, 3), Number(row, 4), row.GetDouble(5)),
        DemoFolder.PipelineName, nowcast.Model, nowcast.Period, nowcast.Vintage);

    private static string NameOf(string id) => Indicator.All.FirstOrDefault(series => series.Id == id)?.Name ?? id;

    private static double Number(NpgsqlDataReader row, int column) => row.IsDBNull(column) ? double.NaN : row.GetDouble(column);

    private sealed record Nowcast(string Model, string Period, DateTime Vintage, double Mean, double Low, double High, double Move);

    private sealed record Cause(string Kind, string? Series, string? Period, double Actual, double Expected, double Impact);
}
