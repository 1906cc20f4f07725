namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>The estimators that give a posterior.</summary>
internal static class BayesianMethods
{
    public static IMethod[] All => [new VariationalMethod(), new GibbsMethod()];
}
