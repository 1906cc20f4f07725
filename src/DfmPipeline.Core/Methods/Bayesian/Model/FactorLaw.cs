using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>A Gaussian law of all factors at all times, with a banded precision Ω. <see cref="FactorAssembler"/> fills it.</summary>
internal sealed class FactorLaw(FactorGrid grid)
{
    /// <summary>The Cholesky factor L of Ω.</summary>
    public BandMatrix Precision { get; } = new(grid.Envelope);

    public double[] Means { get; } = new double[grid.Envelope.Length];

    /// <summary>log|Ω|.</summary>
    public double LogDeterminant { get; set; }

    /// <summary>The log of the joint density's integral over the factors: the log-likelihood, where the parameters are fixed.</summary>
    public double LogNormalizer { get; set; }

    /// <summary>The simulation smoother: means + L⁻ᵀz for standard normal z. Returns the log density of the draw.</summary>
    public double Draw(Random random, double[] latent)
    {
        Noise.Fill(random, latent, 1);
        var logDensity = (LogDeterminant - Simd.Dot(latent, latent) - (latent.Length * Math.Log(Math.Tau))) / 2;
        Precision.SolveUpper(latent);
        Simd.AddScaled(1, Means, latent);
        return logDensity;
    }
}
