namespace DfmPipeline.Sources.Reading;

/// <summary>The checksum of zip and gzip, which the runtime's readers do not always verify.</summary>
internal static class Crc32
{
    private static readonly uint[] Table = [.. Enumerable.Range(0, 256).Select(entry => Enumerable.Range(0, 8).Aggregate((uint)entry, (sum, _) => (sum >> 1) ^ ((sum & 1) * 0xEDB88320)))];

    public static uint Of(ReadOnlySpan<byte> bytes)
    {
        var sum = uint.MaxValue;
        foreach (var next in bytes)
        {
            sum = Table[(byte)(sum ^ next)] ^ (sum >> 8);
        }

        return ~sum;
    }
}
