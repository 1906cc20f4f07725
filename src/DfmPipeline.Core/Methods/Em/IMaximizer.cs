using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Em;

/// <summary>An M-step, with the prior or penalty that it adds to the likelihood.</summary>
internal interface IMaximizer
{
    /// <summary>Moves the parameters so that the expected log-likelihood plus <see cref="LogPrior"/> does not fall.</summary>
    void Maximize(SmoothedMoments moments, FactorParameters parameters);

    double LogPrior(FactorParameters parameters);

    /// <summary>Pulls a starting or extrapolated point back within the bounds that <see cref="Maximize"/> keeps.</summary>
    void Confine(FactorParameters parameters);
}
