using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core;

/// <summary>The predictive distribution of one period of a target, in its transformed units.</summary>
public sealed class TargetNowcast
{
    private readonly Nowcast nowcast;

    internal TargetNowcast(Nowcast nowcast) => this.nowcast = nowcast;

    /// <summary>The id of the series.</summary>
    public string Target => nowcast.Target;

    /// <summary>The period that is nowcast.</summary>
    public Period Period => nowcast.Period;

    /// <summary>The nowcast itself.</summary>
    public double Mean => nowcast.Forecast.Mean;

    /// <summary>The standard deviation of its error.</summary>
    public double StdDev => nowcast.Forecast.StdDev;

    /// <summary>The mean in the series' own units, built up from the last known level; null where that cannot be done.</summary>
    public double? Level => nowcast.Level;

    /// <summary>The lower end of the 90% band.</summary>
    public double P05 => nowcast.Forecast.P05;

    /// <summary>The lower end of the 68% band.</summary>
    public double P16 => nowcast.Forecast.P16;

    /// <summary>The median.</summary>
    public double P50 => nowcast.Forecast.P50;

    /// <summary>The upper end of the 68% band.</summary>
    public double P84 => nowcast.Forecast.P84;

    /// <summary>The upper end of the 90% band.</summary>
    public double P95 => nowcast.Forecast.P95;
}
