using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Em;

/// <summary>The M-step of Bańbura and Modugno (2014), as conditional maximizations that each keep the exact likelihood from falling.</summary>
internal sealed class Maximizer(LatentLayout layout, Shrinkage shrinkage) : IMaximizer
{
    private readonly SeriesUpdate series = new(layout, shrinkage);
    private readonly TransitionUpdate[] blocks = [.. Enumerable.Range(0, layout.Shape.Blocks.Length).Select(block => new TransitionUpdate(layout, block, shrinkage))];

    public void Maximize(SmoothedMoments moments, FactorParameters parameters)
    {
        for (var i = 0; i < moments.Series.Length; i++)
        {
            series.UpdateLoadings(moments.Series[i], parameters, i);
            series.UpdateErrors(moments.Series[i], parameters, i);
        }

        foreach (var block in blocks)
        {
            block.Update(moments.Factors, parameters);
        }
    }

    public double LogPrior(FactorParameters parameters)
    {
        var sum = series.LogPrior(parameters);
        for (var b = 0; b < blocks.Length; b++)
        {
            sum += blocks[b].LogPrior(parameters.Transition(b));
        }

        return sum;
    }

    public void Confine(FactorParameters parameters) => series.Confine(parameters);
}
