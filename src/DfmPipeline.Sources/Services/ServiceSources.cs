namespace DfmPipeline.Sources.Services;

/// <summary>Makes the sources of kind <c>http</c>, <c>fred</c> and <c>sdmx</c>.</summary>
internal static class ServiceSources
{
    public static ISource Create(SourceEntry entry) => throw entry.Setting.Error($"sources of kind {entry.Kind} are not available in this build.");
}
