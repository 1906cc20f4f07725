using DfmPipeline.Core.Intake;
using DfmPipeline.Storage.Connections;
using Npgsql;

namespace DfmPipeline.Storage.Vintages;

/// <summary>One series of one delivery that the guard kept back.</summary>
internal sealed record Hold(DateTime Vintage, string Source, string Origin, string Reason, SeriesDelivery Content)
{
    public string Series => Content.Id;
}

internal static class Holds
{
    /// <summary>Oldest first.</summary>
    public static Task<List<Hold>> ReadAsync(NpgsqlConnection connection, int pipelineId) => connection.ReadAsync(
        "select vintage, source, origin, reason, content from dfm_private.holds where pipeline_id = $1 order by vintage, series",
        row => new Hold(row.GetDateTime(0), row.GetString(1), row.GetString(2), row.GetString(3), Packing.UnpackSeries(row.Bytes(4))),
        pipelineId);

    public static async Task ReplaceAsync(NpgsqlConnection connection, int pipelineId, IEnumerable<Hold> holds)
    {
        await connection.RunAsync("delete from dfm_private.holds where pipeline_id = $1", pipelineId);
        connection.Copy(
            "holds (pipeline_id, series, vintage, source, origin, reason, content)",
            holds,
            (row, hold) => row.Add(pipelineId).Add(hold.Series).Add(hold.Vintage).Add(hold.Source).Add(hold.Origin).Add(hold.Reason).Add(Packing.PackSeries(hold.Content)));
    }
}
