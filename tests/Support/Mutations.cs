using System.Text;

namespace DfmPipeline.Tests;

/// <summary>Seeded damage to a file, for fuzzing its reader.</summary>
internal static class Mutations
{
    /// <summary>One to three edits: a byte changed, a stretch dropped or repeated, a token put in, or the end cut off.</summary>
    public static byte[] Of(byte[] seed, string[] tokens, Random random)
    {
        var bytes = seed;
        for (var edits = random.Next(1, 4); edits > 0 && bytes.Length > 0; edits--)
        {
            var at = random.Next(bytes.Length);
            var end = Math.Min(bytes.Length, at + random.Next(1, random.Next(2) == 0 ? 4 : 30));
            var token = Encoding.UTF8.GetBytes(tokens[random.Next(tokens.Length)]);
            bytes = random.Next(12) switch
            {
                0 => bytes[..at],
                < 3 => [.. bytes[..at], (byte)random.Next(256), .. bytes[(at + 1)..]],
                < 5 => [.. bytes[..at], .. bytes[end..]],
                < 7 => [.. bytes[..end], .. bytes[at..]],
                < 10 => [.. bytes[..at], .. token, .. bytes[end..]],
                _ => [.. bytes[..at], .. token, .. bytes[at..]],
            };
        }

        return bytes;
    }
}
