using System.Globalization;

namespace DfmPipeline.Sources.Files;

/// <summary>What a source remembers of a file that it has read.</summary>
/// <param name="Settings">The fingerprint of the options it was read with.</param>
/// <param name="Modified">In ticks.</param>
/// <param name="FirstSeen">When this content was first pulled, in ticks: its vintage if it has no other.</param>
/// <param name="Delivered">A bit for each tracked series that it held, in base 64.</param>
internal sealed record FileCursor(string Settings, long Size, long Modified, string Hash, long FirstSeen, string Delivered)
{
    /// <summary>Null for none, and for a cursor of another form: the file is then read again, which is harmless.</summary>
    public static FileCursor? Parse(string? text) => text?.Split(' ') is ["1", var settings, var size, var modified, var hash, var seen, var delivered]
        && long.TryParse(size, CultureInfo.InvariantCulture, out var bytes)
        && long.TryParse(modified, CultureInfo.InvariantCulture, out var modifiedTicks)
        && long.TryParse(seen, CultureInfo.InvariantCulture, out var seenTicks)
            ? new FileCursor(settings, bytes, modifiedTicks, hash, seenTicks, delivered)
            : null;

    public static string Encode(IReadOnlyList<string> tracked, HashSet<string> delivered)
    {
        var bits = new byte[(tracked.Count + 7) / 8];
        for (var i = 0; i < tracked.Count; i++)
        {
            bits[i / 8] |= (byte)(delivered.Contains(tracked[i]) ? 1 << (i % 8) : 0);
        }

        return Convert.ToBase64String(bits);
    }

    /// <summary>The tracked series that the file held; right only while the settings are the same.</summary>
    public IEnumerable<string> Series(IReadOnlyList<string> tracked)
    {
        var bits = Convert.FromBase64String(Delivered);
        return tracked.Where((_, i) => i / 8 < bits.Length && (bits[i / 8] & (1 << (i % 8))) != 0);
    }

    public override string ToString() => string.Create(CultureInfo.InvariantCulture, $"1 {Settings} {Size} {Modified} {Hash} {FirstSeen} {Delivered}");
}
