using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core;

/// <summary>One cause of a move. For a release, the impact is weight × (actual − expected).</summary>
public sealed class NewsItem
{
    private readonly Impact impact;

    internal NewsItem(Impact impact) => this.impact = impact;

    /// <summary>What happened.</summary>
    public NewsKind Kind => impact.Kind switch
    {
        ImpactKind.Revision => NewsKind.Revision,
        ImpactKind.Release => NewsKind.Release,
        _ => NewsKind.Reestimation,
    };

    /// <summary>Its part of the move, in the target's transformed units.</summary>
    public double Impact => impact.Value;

    /// <summary>The id of the series released or revised; null for re-estimation.</summary>
    public string? Series => impact.Series;

    /// <summary>The period of a released value.</summary>
    public Period? SeriesPeriod => impact.SeriesPeriod;

    /// <summary>A released value, transformed.</summary>
    public double? Actual => impact.Actual;

    /// <summary>What the model expected of it.</summary>
    public double? Expected => impact.Expected;

    /// <summary>The move of the nowcast for each unit of surprise in it.</summary>
    public double? Weight => impact.Weight;
}
