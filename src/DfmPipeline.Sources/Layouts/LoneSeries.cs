using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Layouts;

/// <summary>Names the series of a file that does not.</summary>
internal static class LoneSeries
{
    /// <summary>The source's <c>id</c>; else a listed id in the file's name; else its word in capitals; else the one that <c>only</c> names; else the whole name.</summary>
    public static string Name(string file, ReadOptions options)
    {
        var stem = Path.GetFileNameWithoutExtension(file.EndsWith(".gz", StringComparison.OrdinalIgnoreCase) ? file[..^3] : file);
        var words = stem.Split(['-', '_', ' ', '.'], StringSplitOptions.RemoveEmptyEntries);
        return options.Id
            ?? words.Prepend(stem).FirstOrDefault(word => options.Names.Listed(word) is not null)
            ?? Array.Find(words, word => char.IsAsciiLetterUpper(word[0]) && word.Length > 1 && !word.Any(char.IsLower))
            ?? (options.Names.Only is [var only] ? only : stem.Length > 0 ? stem : "series");
    }
}
