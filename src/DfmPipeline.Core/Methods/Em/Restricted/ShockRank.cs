using DfmPipeline.Core.Engine;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>Fewer shocks than factors, in a model of one block: Σ = HHᵀ + εI, where H has a column for each shock.</summary>
internal static class ShockRank
{
    /// <summary>ε, for factors of variance one. The smoother works on precisions, so Σ must have an inverse.</summary>
    public const double Trace = 1e-4;

    /// <summary>EM cannot turn H once ε is tiny, as each E-step puts the shocks in H's span. So ε falls in stages.</summary>
    public static IReadOnlyList<double> Stages { get; } = [1e-2, 1e-3, Trace];

    /// <summary>Keeps the leading eigenvalues and sets the rest to ε: the likeliest such Σ, and equation 39 of Barigozzi and Luciani (2022).</summary>
    public static void Impose(FactorParameters parameters, int shocks, double trace) =>
        MapEigenvalues(parameters, (descending, k) => k < shocks ? Math.Max(descending[k], trace) : trace);

    /// <summary>Makes the missing shocks as large as the smallest one present.</summary>
    public static void Fill(FactorParameters parameters, int shocks) => MapEigenvalues(parameters, (descending, k) => descending[Math.Min(k, shocks - 1)]);

    private static void MapEigenvalues(FactorParameters parameters, Func<double[], int, double> map)
    {
        var size = parameters.Shape.Factors;
        double[] entries = [.. parameters.Covariance(0)];
        if (!Array.TrueForAll(entries, double.IsFinite))
        {
            return;
        }

        var eigen = Matrix<double>.Build.Dense(size, size, entries).Evd(Symmetricity.Symmetric);
        double[] descending = [.. eigen.EigenValues.Select(value => value.Real).Reverse()];
        var values = Matrix<double>.Build.DenseDiagonal(size, size, k => map(descending, size - 1 - k));
        (eigen.EigenVectors * values).TransposeAndMultiply(eigen.EigenVectors).ToColumnMajorArray().CopyTo(parameters.Covariance(0));
        Numerics.Dense.Symmetrize(parameters.Covariance(0), size);
    }
}
