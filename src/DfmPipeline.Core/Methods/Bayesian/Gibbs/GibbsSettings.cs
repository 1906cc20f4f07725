using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>How long the sampler runs, and how much of it is stored.</summary>
/// <param name="Draws">Of each chain, after its burn-in.</param>
/// <param name="Keep">How many draws of all chains together make the nowcasts; null leaves it to the model's size.</param>
internal sealed record GibbsSettings(int Chains, int Draws, int BurnIn, int? Keep, int Seed)
{
    private const int MostDraws = 100_000_000;

    // Numbers in the parameter file, and in the smoothers of one projection, that the kept draws may take by default.
    private const int StoredBudget = 100_000;
    private const int SmootherBudget = 6_000_000;

    public static IReadOnlyList<string> Keys { get; } = ["chains", "burn_in", "keep"];

    public static GibbsSettings Read(ModelSpec model)
    {
        var chains = model.Settings["chains"]?.AsInt(1, 64) ?? 4;
        var draws = model.Settings["draws"]?.AsInt(ChainMonitor.Batches, MostDraws) ?? 2000;
        var keep = model.Settings["keep"]?.AsInt(Math.Max(chains, ChainMonitor.Batches), (int)Math.Min(10_000, (long)chains * draws));
        return new GibbsSettings(chains, draws, model.Settings["burn_in"]?.AsInt(0, MostDraws) ?? draws / 10, keep, model.Seed);
    }

    public int KeptOn(FactorGrid grid)
    {
        var stored = grid.Shape.Series.Sum(series => series.Regressors.Length + 1);
        var smoother = grid.Envelope.Length * ((grid.Reach * grid.Factors) + Numerics.BandMatrix.Padding);
        return Keep ?? (int)Math.Min((long)Chains * Draws, 100 * Math.Clamp(Math.Min(StoredBudget / stored, SmootherBudget / smoother) / 100, 1, 10));
    }
}
