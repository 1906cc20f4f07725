namespace DfmPipeline.Core;

/// <summary>The causes of a move, in the order in which they are priced.</summary>
public enum NewsKind
{
    /// <summary>Earlier values of a series were revised or withdrawn.</summary>
    Revision,

    /// <summary>A value was published for the first time.</summary>
    Release,

    /// <summary>The parameters were estimated again.</summary>
    Reestimation,
}
