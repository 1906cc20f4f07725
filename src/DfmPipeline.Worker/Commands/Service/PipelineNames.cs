using DfmPipeline.Core;
using DfmPipeline.Storage.Connections;
using DfmPipeline.Worker.Pipelines;
using Npgsql;

namespace DfmPipeline.Worker.Commands.Service;

/// <summary>An operator may have a pipeline's name or its file, so commands that act on the database take either.</summary>
internal static class PipelineNames
{
    public static string Resolve(string nameOrFile, IReadOnlyCollection<string> known)
    {
        var name = !known.Contains(nameOrFile) && File.Exists(nameOrFile) ? PipelineFile.Load(nameOrFile).Name : nameOrFile;
        return known.Contains(name) ? name : throw new InputException(
            $"the database has no pipeline '{name}'.{(known.Count == 0 ? "" : $" It has {string.Join(", ", known.Take(20))}{(known.Count > 20 ? " and more" : "")}.")}");
    }

    /// <summary>Retired ones included.</summary>
    public static async Task<IReadOnlyList<string>> AllAsync(NpgsqlDataSource database, CancellationToken cancellation)
    {
        if (!await ServiceCommands.HasSchemaAsync(database, cancellation))
        {
            return [];
        }

        await using var connection = await database.OpenConnectionAsync(cancellation);
        return await connection.ReadAsync("select pipeline from dfm.pipelines order by 1", row => row.GetString(0));
    }
}
