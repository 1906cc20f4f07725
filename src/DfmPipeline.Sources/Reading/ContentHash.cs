using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;

namespace DfmPipeline.Sources.Reading;

/// <summary>
/// Tells whether bytes have changed. It is no defence against forgery, and is used in place of SHA-256
/// because loading the system's cryptography takes longer than reading a file.
/// </summary>
internal static class ContentHash
{
    private const ulong Odd = 0x9E3779B97F4A7C15;

    public static string Of(ReadOnlySpan<byte> bytes)
    {
        var hash = (ulong)bytes.Length;
        foreach (var word in MemoryMarshal.Cast<byte, ulong>(bytes))
        {
            hash = Mix(hash, word);
        }

        foreach (var rest in bytes[(bytes.Length & ~7)..])
        {
            hash = Mix(hash, rest);
        }

        return hash.ToString("x16", CultureInfo.InvariantCulture);
    }

    // One-to-one in each argument, so a change within one word always shows.
    private static ulong Mix(ulong hash, ulong word) => unchecked(BitOperations.RotateLeft((hash ^ word) * Odd, 29) * Odd);
}
