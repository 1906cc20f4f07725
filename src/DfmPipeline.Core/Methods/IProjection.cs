using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Methods;

/// <summary>A series' weights, or null for an unused one. The next call may overwrite them, so that no nowcast holds a copy of the panel.</summary>
internal delegate RowWeights? SeriesWeights(string series);

/// <summary>A fit conditioned on one data set. Rows are the data set's; values are in each series' transformed units.</summary>
internal interface IProjection
{
    /// <summary>The exact Gaussian log-likelihood of the standardized data, where the method has one.</summary>
    double? LogLikelihood { get; }

    /// <summary>A nowcast's mean is the sum of these parts' means. A fit has the same parts, in the same order, on any data.</summary>
    IReadOnlyList<ILinearPart> Parts { get; }

    /// <summary>Whether the fit can nowcast this series.</summary>
    bool Covers(string series);

    Forecast Forecast(string target, int row);

    /// <summary>Of the errors of two of a target's nowcasts, which the band of a level needs. By default they are taken as independent.</summary>
    double Correlation(string target, int row, int otherRow) => row == otherRow ? 1 : 0;

    /// <summary>The part of a series that the factors explain, for each row; null when the method has none.</summary>
    double[]? CommonComponent(string series);
}

/// <summary>
/// A summand of a nowcast that is linear in the data and consistent with its own expectations:
/// adding a value equal to <see cref="Expected"/> leaves <see cref="Mean"/> where it was. Exact news follows from that.
/// </summary>
internal interface ILinearPart
{
    double Mean(string target, int row);

    /// <summary>The value where it is known, else its expectation; NaN for a series that this part does not use.</summary>
    double Expected(string series, int row);

    /// <summary>The derivative of <see cref="Mean"/> by each known value.</summary>
    SeriesWeights Weights(string target, int row);

    /// <summary>For a missing value, were it the only one released: its weight in <see cref="Mean"/> and its standard deviation. Null for an unused series.</summary>
    (double Weight, double StdDev)? Surprise(string target, int row, string series, int seriesRow);
}
