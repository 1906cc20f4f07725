namespace DfmPipeline.Core.Engine;

/// <summary>The E-step's result: sufficient statistics for every parameter.</summary>
internal sealed class SmoothedMoments
{
    public SmoothedMoments(LatentLayout layout)
    {
        (Layout, Factors, Series) = (layout, new FactorMoments(layout), new SeriesMoments[layout.Chains.Length]);
        for (var i = 0; i < Series.Length; i++)
        {
            Series[i] = new SeriesMoments(layout, i);
        }
    }

    public LatentLayout Layout { get; }

    public FactorMoments Factors { get; }

    public SeriesMoments[] Series { get; }

    /// <inheritdoc cref="FactorMoments.Update"/>
    public void Update(Smoother smoother, bool withCovariances = true)
    {
        Factors.Update(smoother, withCovariances);
        foreach (var series in Series)
        {
            series.Update(smoother, Factors, withCovariances);
        }
    }
}
