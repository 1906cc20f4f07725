using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Methods.Equations;

/// <summary>
/// Equations on one data set. An unpublished lag of the target is replaced by its own equation, until a nowcast is
/// a sum of known values of the target and of completed series: its two linear parts.
/// </summary>
internal sealed class EquationProjection : IProjection
{
    private readonly Dataset data;
    private readonly FactorProjection? completer;
    private readonly Dictionary<string, TargetEquation> equations;
    private readonly Dictionary<(string, int), Expansion> expansions = [];
    private readonly Dictionary<(string, int), PastErrors> errors = [];
    private readonly ErrorReplay? replay;

    /// <param name="completer">On the same data; null when the equations use own lags alone.</param>
    /// <param name="replay">Where given, the bands come from past errors.</param>
    public EquationProjection(IEnumerable<TargetEquation> equations, Dataset data, FactorProjection? completer, ErrorReplay? replay)
    {
        (this.data, this.completer, this.replay) = (data, completer, replay);
        this.equations = equations.Where(equation => data.Find(equation.Target) is not null).ToDictionary(equation => equation.Target);
        Parts = completer is null ? [new OwnPart(this)] : [new CompletedPart(this, completer), new OwnPart(this)];
    }

    public double? LogLikelihood => completer?.LogLikelihood;

    public IReadOnlyList<ILinearPart> Parts { get; }

    public bool Covers(string series) => equations.ContainsKey(series);

    public Forecast Forecast(string target, int row) => Steps.Forecast.Normal(Mean(target, row), replay is not null ? Errors(target, row).StdDev : Math.Sqrt(Covariance(target, row, row)));

    public double Correlation(string target, int row, int otherRow) => row == otherRow ? 1
        : replay is not null ? Errors(target, row).CorrelationWith(Errors(target, otherRow))
        : Covariance(target, row, otherRow) / Math.Sqrt(Covariance(target, row, row) * Covariance(target, otherRow, otherRow));

    public double[]? CommonComponent(string series) => completer?.CommonComponent(series);

    /// <summary>The errors that this nowcast's weights would have made in earlier periods.</summary>
    public PastErrors Errors(string target, int row) => errors.TryGetValue((target, row), out var known) ? known
        : errors[(target, row)] = replay!.Of(this, equations[target], row);

    private double Mean(string target, int row) => Expand(target, row).Own + (Expand(target, row).Completed?.Mean ?? 0);

    private double Covariance(string target, int row, int otherRow)
    {
        var (one, other) = (Expand(target, row), Expand(target, otherRow));
        return (Numerics.Simd.Dot(one.Shocks, other.Shocks) * equations[target].Variance) + (one.Completed?.Covariance(other.Completed!) ?? 0);
    }

    private Expansion Expand(string target, int row)
    {
        if (expansions.TryGetValue((target, row), out var known))
        {
            return known;
        }

        var (equation, column) = (equations[target], data.Find(target)!);
        var (stride, own) = (data.StrideOf(column.Spec), 0.0);
        var (weights, shocks, terms) = (new double[data.Rows], new double[data.Rows], new List<ValueTerm>());
        weights[row] = 1;
        for (var at = row; at >= 0; at -= stride)
        {
            if (weights[at] == 0 || !double.IsNaN(column.Values[at]))
            {
                own += weights[at] == 0 ? 0 : weights[at] * column.Values[at];
                continue;
            }

            var weight = shocks[at] = weights[at];
            (weights[at], own) = (0, own + (weight * equation.Constant));
            for (var k = 1; k <= equation.OwnLags.Length; k++)
            {
                if (at >= k * stride)
                {
                    weights[at - (k * stride)] += weight * equation.OwnLags[k - 1];
                }
                else
                {
                    own += weight * equation.OwnLags[k - 1] * equation.Mean;
                }
            }

            foreach (var (series, coefficients) in equation.Terms)
            {
                for (var back = 0; back < coefficients.Length; back++)
                {
                    if (coefficients[back] != 0)
                    {
                        terms.Add(new ValueTerm(series, at - back, weight * coefficients[back]));
                    }
                }
            }
        }

        return expansions[(target, row)] = new Expansion(own, weights, shocks, completer?.Combine(0, terms));
    }

    /// <param name="Own">The constants and the target's known values, each by its weight.</param>
    /// <param name="Shocks">By row, the weight of that period's unknown u.</param>
    private sealed record Expansion(double Own, double[] OwnWeights, double[] Shocks, FactorProjection.Combination? Completed);

    private sealed class OwnPart(EquationProjection owner) : ILinearPart
    {
        public double Mean(string target, int row) => owner.Expand(target, row).Own;

        public double Expected(string series, int row) => owner.Covers(series) ? owner.Mean(series, row) : double.NaN;

        public SeriesWeights Weights(string target, int row) => series => series == target ? new RowWeights(owner.Expand(target, row).OwnWeights, 0) : null;

        public (double Weight, double StdDev)? Surprise(string target, int row, string series, int seriesRow) =>
            series == target ? (owner.Expand(target, row).Shocks[seriesRow], owner.Forecast(target, seriesRow).StdDev) : null;
    }

    private sealed class CompletedPart(EquationProjection owner, FactorProjection completer) : ILinearPart
    {
        public double Mean(string target, int row) => owner.Expand(target, row).Completed!.Mean;

        public double Expected(string series, int row) => completer.Expected(series, row);

        public SeriesWeights Weights(string target, int row) => owner.Expand(target, row).Completed!.Weights();

        // Once the target's period is published, its equation drops out, and the series' share in it with it.
        public (double Weight, double StdDev)? Surprise(string target, int row, string series, int seriesRow)
        {
            var whole = owner.Expand(target, row);
            var surprise = whole.Completed!.Surprise(series, seriesRow);
            return series == target && surprise is var (weight, stdDev)
                ? (weight - (whole.Shocks[seriesRow] * owner.Expand(target, seriesRow).Completed!.Surprise(series, seriesRow)!.Value.Weight), stdDev)
                : surprise;
        }
    }
}
