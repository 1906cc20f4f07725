namespace DfmPipeline.Core.Specs;

/// <summary>Finds what a mistyped name most likely meant.</summary>
internal static class Spelling
{
    private const int LongestCompared = 200;

    public static string? Nearest(string word, IEnumerable<string> candidates) =>
        candidates.MinBy(candidate => Distance(Folded(word), Folded(candidate)));

    private static string Folded(string text) => text[..Math.Min(text.Length, LongestCompared)].ToLowerInvariant();

    // Levenshtein distance, a row at a time.
    private static int Distance(string a, string b)
    {
        var row = Enumerable.Range(0, b.Length + 1).ToArray();
        for (var i = 1; i <= a.Length; i++)
        {
            var diagonal = row[0];
            row[0] = i;
            for (var j = 1; j <= b.Length; j++)
            {
                (diagonal, row[j]) = (row[j], Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (a[i - 1] == b[j - 1] ? 0 : 1)));
            }
        }

        return row[b.Length];
    }
}
