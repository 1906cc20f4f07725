namespace DfmPipeline.Tests;

/// <summary>Paths in the checkout, and in the optional folder of real data beside it.</summary>
internal static class Repository
{
    public static string Root { get; } = FindRoot();

    /// <summary>A path under <c>DFM_SHARED</c> (default <c>../shared</c>). Skips the test where it is absent.</summary>
    public static string Shared(string relative)
    {
        var folder = Environment.GetEnvironmentVariable("DFM_SHARED") ?? Path.Combine(Root, "..", "shared");
        var path = Path.GetFullPath(Path.Combine(folder, relative));
        Assert.SkipUnless(Path.Exists(path), $"needs the reference data, which is not at {path}");
        return path;
    }

    private static string FindRoot()
    {
        var folder = new DirectoryInfo(AppContext.BaseDirectory);
        while (!File.Exists(Path.Combine(folder.FullName, "DfmPipeline.sln")))
        {
            folder = folder.Parent ?? throw new InvalidOperationException("The tests run outside the checkout.");
        }

        return folder.FullName;
    }
}
