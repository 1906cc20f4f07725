using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Methods.Factors;

/// <summary>Coefficient × a series' value at a row, in its transformed units.</summary>
internal sealed record ValueTerm(string Series, int Row, double Coefficient);

/// <summary>A factor model conditioned on a data set, in the series' own transformed units.</summary>
internal sealed class FactorProjection : IProjection, ILinearPart
{
    private readonly Dataset data;
    private readonly ModelSeries[] series;
    private readonly Dictionary<string, int> indexes = [];
    private readonly Dictionary<string, Dictionary<int, Combination>> values = [];

    public FactorProjection(FactorParameters parameters, Dataset data)
        : this(Posterior.Of(parameters, ObservedSeries.Of(parameters.Shape, data, data.Rows)) ?? throw new EstimationException("the model gives no finite likelihood on these data."), data)
    {
    }

    public FactorProjection(Posterior posterior, Dataset data)
    {
        (Posterior, this.data, series) = (posterior, data, posterior.Parameters.Shape.Series);
        for (var i = 0; i < series.Length; i++)
        {
            indexes[series[i].Id] = i;
        }
    }

    public Posterior Posterior { get; }

    public double? LogLikelihood => Posterior.Smoother.LogLikelihood;

    public IReadOnlyList<ILinearPart> Parts => [this];

    public bool Covers(string series) => indexes.ContainsKey(series);

    public Forecast Forecast(string target, int row) => Steps.Forecast.Normal(Mean(target, row), Value(target, row).StdDev);

    public double Correlation(string target, int row, int otherRow) =>
        Value(target, row).Covariance(Value(target, otherRow)) / (Value(target, row).StdDev * Value(target, otherRow).StdDev);

    public double[]? CommonComponent(string series) => indexes.TryGetValue(series, out var i)
        ? [.. Enumerable.Range(0, data.Rows).Select(row => this.series[i].Mean + (this.series[i].Scale * Posterior.Common(i, row)))]
        : null;

    public double Mean(string target, int row) => Expected(target, row);

    public double Expected(string series, int row) =>
        indexes.TryGetValue(series, out var i) ? this.series[i].Mean + (this.series[i].Scale * Posterior.Expected(i, row)) : double.NaN;

    public SeriesWeights Weights(string target, int row) => Value(target, row).Weights();

    public (double Weight, double StdDev)? Surprise(string target, int row, string series, int seriesRow) => Value(target, row).Surprise(series, seriesRow);

    /// <summary>The law of constant + Σ terms, over values known or not. A value before the first row counts as its series' mean.</summary>
    public Combination Combine(double constant, IEnumerable<ValueTerm> terms)
    {
        var form = new LinearForm(Posterior.Smoother.Layout.Size);
        foreach (var term in terms)
        {
            var i = indexes[term.Series];
            constant += term.Coefficient * series[i].Mean;
            if (term.Row >= 0)
            {
                Posterior.Add(form, i, term.Row, term.Coefficient * series[i].Scale);
            }
        }

        return new Combination(this, constant, form);
    }

    private Combination Value(string id, int row)
    {
        var byRow = values.TryGetValue(id, out var known) ? known : values[id] = [];
        return byRow.TryGetValue(row, out var value) ? value : byRow[row] = Combine(0, [new ValueTerm(id, row, 1)]);
    }

    /// <summary>A linear combination of values, given the data.</summary>
    internal sealed class Combination(FactorProjection owner, double constant, LinearForm form)
    {
        private double[]? response;
        private double stdDev = -1;

        public double Mean => constant + owner.Posterior.Mean(form);

        public double StdDev => stdDev >= 0 ? stdDev : stdDev = Math.Sqrt(owner.Posterior.Variance(form));

        private LinearForm Form => form;

        private double[] Response => response ??= owner.Posterior.Response(form);

        /// <inheritdoc cref="ILinearPart.Weights"/>
        public SeriesWeights Weights()
        {
            var weights = new ObservationWeights(owner.Posterior, form, Response);
            return series => owner.indexes.TryGetValue(series, out var i) ? weights.Of(i, 1 / owner.series[i].Scale) : null;
        }

        public double Covariance(Combination other) => owner.Posterior.Covariance(form, Response, other.Form);

        /// <inheritdoc cref="ILinearPart.Surprise"/>
        public (double Weight, double StdDev)? Surprise(string series, int row) => owner.Covers(series) && owner.Value(series, row) is var value
            ? (Covariance(value) / (value.StdDev * value.StdDev), value.StdDev)
            : null;
    }
}
