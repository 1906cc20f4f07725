namespace DfmPipeline.Core;

/// <summary>What is modelled in place of a series' level x, with k periods a year.</summary>
public enum Transform
{
    /// <summary>x.</summary>
    Lin,

    /// <summary>log x.</summary>
    Log,

    /// <summary>The first difference.</summary>
    Chg,

    /// <summary>The second difference.</summary>
    Chg2,

    /// <summary>The first difference of the log.</summary>
    Dlog,

    /// <summary>The second difference of the log.</summary>
    Dlog2,

    /// <summary>Per cent over a period: 100 (x/x₋₁ − 1).</summary>
    Pch,

    /// <summary>Per cent at an annual rate: 100 ((x/x₋₁)^k − 1).</summary>
    Pca,

    /// <summary>The first difference of x/x₋₁ − 1.</summary>
    Dpch,

    /// <summary>Per cent over a year.</summary>
    Pc1,

    /// <summary>The growth rate of the log: (log x − log x₋₁)/log x₋₁.</summary>
    Lgr,
}
