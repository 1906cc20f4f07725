using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Grids;
using DfmPipeline.Sources.Layouts;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>Imports the model specification of the New York Fed's nowcasting code: a row a series, with a column of ones for each block.</summary>
internal static class SpecificationWorkbook
{
    // Larger files are data, and need not be read twice to learn it.
    private const int MostBytes = 1 << 20;

    /// <summary>The series with <c>Model</c> = 1, or null when the file is no specification.</summary>
    public static List<SeriesSpec>? TryRead(string path)
    {
        var bytes = DataFile.Load(path);
        foreach (var grid in bytes.Length <= MostBytes ? GridsOrNone(bytes, path) : [])
        {
            for (var row = 0; row < Math.Min(grid.Rows, Headers.RowsSearched); row++)
            {
                if (Array.ConvertAll(Headers.Keys(grid, row), key => key.Replace("_", "", StringComparison.Ordinal)) is var keys
                    && keys.Contains("seriesid") && keys.Contains("frequency") && keys.Contains("transformation"))
                {
                    return Read(grid, row, keys);
                }
            }
        }

        return null;
    }

    private static List<Grid> GridsOrNone(byte[] bytes, string path)
    {
        try
        {
            return DataFile.Grids(bytes, path);
        }
        catch (InputException)
        {
            // Read as data, the file gets the message that fits it.
            return [];
        }
    }

    private static List<SeriesSpec> Read(Grid grid, int header, string[] keys)
    {
        var blocks = Enumerable.Range(0, keys.Length).Where(column => keys[column].StartsWith("block", StringComparison.Ordinal)).ToList();
        string BlockName(int column) => keys[column]["block".Length..].TrimStart([.. "0123456789"]) is { Length: > 0 } name ? name : keys[column];
        var series = new List<SeriesSpec>();
        for (var row = header + 1; row < grid.Rows; row++)
        {
            var (cells, place) = (grid.Texts(row), $"{grid.Name}:{grid.Line(row)}");
            string? Text(string key) => cells.ElementAtOrDefault(Array.IndexOf(keys, key)) is { Length: > 0 } text ? text : null;
            Setting Cell(string key) => new(key, place) { Text = Text(key) ?? "" };
            if (Text("seriesid") is not { } id || (keys.Contains("model") && !IsOne(Text("model"))))
            {
                continue;
            }

            series.Add(new SeriesSpec(id, SeriesWords.Frequency(Cell("frequency")), SeriesWords.Transform(Cell("transformation")))
            {
                Name = Text("seriesname"),
                Group = Text("category"),
                Blocks = [.. blocks.Where(column => IsOne(cells.ElementAtOrDefault(column))).Select(BlockName)],
            });
        }

        return series.Count == 0 ? throw grid.Error(header, 0, "the specification has no series with Model = 1.")
            : series.GroupBy(one => one.Id).FirstOrDefault(same => same.Count() > 1) is { } twins ? throw grid.Error(header, 0, $"duplicate series: {twins.Key} is listed twice.")
            : series;
    }

    private static bool IsOne(string? text) => text?.ToUpperInvariant() is "1" or "1.0" or "1,0" or "TRUE";
}
