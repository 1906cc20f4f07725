namespace DfmPipeline.Core.Methods.Classical;

/// <summary>The estimators built on principal components and penalized EM.</summary>
internal static class ClassicalMethods
{
    public static IMethod[] All => [new ComponentMethod(ComponentMethod.Pca), new ComponentMethod(ComponentMethod.TwoStep), new SparseMethod()];
}
