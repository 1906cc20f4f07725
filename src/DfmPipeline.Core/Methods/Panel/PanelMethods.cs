namespace DfmPipeline.Core.Methods.Panel;

/// <summary>The estimators for panels of units.</summary>
internal static class PanelMethods
{
    public static IMethod[] All => [new PanelMethod()];
}
