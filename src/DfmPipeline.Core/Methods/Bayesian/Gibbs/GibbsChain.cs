using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>One Markov chain over parameters and factors. Its memory is that of one draw.</summary>
/// <param name="start">Taken over, and changed by each sweep.</param>
internal sealed class GibbsChain(FactorGrid grid, Prior prior, FactorParameters start, Random random)
{
    private readonly FactorAssembler assembler = new(grid, prior[PriorKey.InitialVariance]);
    private readonly FactorLaw law = new(grid);
    private readonly SufficientStatistics statistics = new(grid);
    private readonly ConjugatePosterior conditional = new(grid);
    private readonly BasisMove[] moves = [.. Enumerable.Range(0, grid.Dynamics.Length).Select(block => new BasisMove(grid, prior, block))];

    public JointDraw Current { get; } = new(grid, start, new double[grid.Envelope.Length]);

    /// <summary>Of the parameters that the last sweep began with.</summary>
    public double LogLikelihood => law.LogNormalizer;

    /// <summary>Draws the factors given the parameters, the parameters given the factors, and then the factors' basis.</summary>
    public void Sweep()
    {
        var (_, parameters, latent) = Current;
        _ = assembler.Condition(parameters, law).Draw(random, latent);
        statistics.Observe(latent);
        if (!conditional.TryUpdate(statistics, prior))
        {
            throw new EstimationException("a draw of the factors is not finite.");
        }

        conditional.Draw(random, parameters);
        foreach (var move in moves)
        {
            move.Apply(statistics, parameters, latent, random);
        }

        // The posterior is symmetric in each factor's sign, so reflecting a draw is exact, and wastes none as rejecting would.
        if (grid.Anchors.Length > 0 && FactorBasis.Signs(parameters, grid.Anchors) is var signs && Array.IndexOf(signs, -1) >= 0)
        {
            parameters.RescaleFactors(signs);
            for (var n = 0; n < latent.Length; n++)
            {
                latent[n] *= signs[n % signs.Length];
            }
        }
    }
}
