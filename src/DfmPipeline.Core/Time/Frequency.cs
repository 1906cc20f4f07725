namespace DfmPipeline.Core;

/// <summary>How often a series has a value, from the finest to the coarsest.</summary>
public enum Frequency
{
    /// <summary>A value a day.</summary>
    Daily,

    /// <summary>A value a week. Its periods are days: a week is known by its date.</summary>
    Weekly,

    /// <summary>A value a month.</summary>
    Monthly,

    /// <summary>A value a quarter.</summary>
    Quarterly,

    /// <summary>A value a year.</summary>
    Annual,
}
