using CsCheck;

namespace DfmPipeline.Core.Tests.Support;

internal static class Seeds
{
    /// <summary>Checks a property on a fixed stream of seeds, so that every run tries the same cases.</summary>
    public static void Check(int cases, Action<int> property) =>
        Gen.Int[0, 1_000_000].Array[cases].Sample(seeds => Assert.All(seeds, property), seed: "0N0XIzNsQ0O2", iter: 1, threads: 1);
}
