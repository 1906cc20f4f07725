using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Equations;

/// <summary>A weighted sum of one series over the rows up to the target's, as a regressor.</summary>
/// <param name="Weights">By rows back.</param>
/// <param name="Standardized">By observation.</param>
internal sealed record Feature(string Series, double[] Weights, double Mean, double Scale, double[] Standardized);

/// <summary>The periods on which a target's equation is estimated, and how much each counts.</summary>
internal sealed class EquationSample
{
    /// <summary>The regression's cost is cubic in this, and older periods say little about today.</summary>
    private const int MostPeriods = 360;

    /// <summary>The variance that the intercept gathers in a year, as a share of a quarterly target's noise. Finer targets get less: each period holds less of a trend.</summary>
    private const double DriftPerYear = 0.003;

    private readonly Dataset data;
    private readonly Column target;
    private readonly int[] rows;
    private readonly double[] standardized;
    private readonly double[] noise;
    private readonly double mean;
    private readonly double scale;
    private readonly ShrunkRegression regression;

    /// <param name="data">Without the periods that are kept out of estimation.</param>
    /// <param name="adaptive">Lets the intercept drift, and counts a period for less when the target was volatile around it.</param>
    /// <param name="skipped">First periods that serve as lags alone; otherwise lags before the sample are at the mean.</param>
    public EquationSample(Dataset data, string target, bool adaptive, int skipped = 0)
    {
        (this.data, this.target) = (data, data.Find(target)!);
        rows = [.. Enumerable.Range(0, data.Rows).Where(row => !double.IsNaN(this.target.Values[row])).Skip(skipped).TakeLast(MostPeriods)];
        if (rows.Length < 3)
        {
            throw new InputException($"{target} has too few values for that many lags. Lower 'lags'.");
        }

        double[] values = [.. rows.Select(row => this.target.Values[row])];
        (mean, scale) = Sample.MeanAndStdDev(values);
        scale = scale > 0 ? scale : Sample.MeanAndStdDev(this.target.Values).StdDev;
        standardized = [.. values.Select(value => (value - mean) / scale)];
        double[] ages = [.. rows.Select(row => (rows[^1] - row) * Period.MonthsIn(data.First.Frequency) / 12.0)];
        noise = adaptive ? LocalVariances(ages) : [.. ages.Select(_ => 1.0)];
        regression = new ShrunkRegression(standardized, noise, [.. ages.Select(age => adaptive ? age * DriftPerYear * Math.Min(1, 16.0 / (PeriodsPerYear * PeriodsPerYear)) : 0)]);
    }

    public int Count => rows.Length;

    public int PeriodsPerYear => 12 / Period.MonthsIn(target.Spec.ModelFrequency);

    public int Stride => data.StrideOf(target.Spec);

    /// <summary>A feature's correlation with the target, each period counted as in the regression.</summary>
    public double Correlation(Feature feature)
    {
        var (cross, own, other) = (0.0, 0.0, 0.0);
        for (var t = 0; t < rows.Length; t++)
        {
            var (x, y) = (feature.Standardized[t], standardized[t]);
            (cross, own, other) = (cross + (x * y / noise[t]), own + (y * y / noise[t]), other + (x * x / noise[t]));
        }

        return cross / Math.Sqrt(own * other);
    }

    /// <summary>Null when the sum does not vary over the sample.</summary>
    /// <param name="valueAt">The series' value at a row, completed.</param>
    public Feature? FeatureOf(string series, double[] weights, Func<int, double> valueAt)
    {
        var values = new double[rows.Length];
        for (var t = 0; t < rows.Length; t++)
        {
            for (var back = 0; back < weights.Length; back++)
            {
                values[t] += weights[back] == 0 ? 0 : weights[back] * valueAt(rows[t] - back);
            }
        }

        var (centre, spread) = Sample.MeanAndStdDev(values);
        return spread > 1e-9 * Math.Abs(centre) ? new Feature(series, weights, centre, spread, Array.ConvertAll(values, value => (value - centre) / spread)) : null;
    }

    /// <summary>Regresses the target on its own lags and on features that share one strength of shrinkage.</summary>
    /// <param name="lagPriors">The prior variance of each own lag's coefficient, from lag 1.</param>
    public (TargetEquation Equation, RegressionResult Result) Fit(double[] lagPriors, IReadOnlyList<(Feature Feature, double Prior)> features, IReadOnlyList<Strength> strengths)
    {
        double Lagged(int row) => row >= 0 && !double.IsNaN(target.Values[row]) ? (target.Values[row] - mean) / scale : 0;
        var result = regression.Fit(
            [.. lagPriors.Select((prior, k) => new Regressor([.. rows.Select(row => Lagged(row - ((k + 1) * Stride)))], prior))],
            [.. features.Select(one => new Regressor(one.Feature.Standardized, one.Prior))],
            strengths);

        var lags = result.Coefficients[..lagPriors.Length];
        var (constant, terms) = ((mean * (1 - lags.Sum())) + (scale * result.Intercept), new Dictionary<string, double[]>());
        for (var j = 0; j < features.Count; j++)
        {
            var feature = features[j].Feature;
            var coefficient = scale * result.Coefficients[lags.Length + j] / feature.Scale;
            var sum = terms.GetValueOrDefault(feature.Series, []);
            Array.Resize(ref sum, Math.Max(sum.Length, feature.Weights.Length));
            Simd.AddScaled(coefficient, feature.Weights, terms[feature.Series] = sum);
            constant -= coefficient * feature.Mean;
        }

        var variance = scale * scale * Simd.Dot(result.LeftOut, result.LeftOut) / rows.Length;
        var optimism = rows.Index().ToDictionary(one => data.PeriodAt(target.Spec, one.Item).Ordinal, one => scale * (result.LeftOut[one.Index] - result.Residuals[one.Index]));
        return (new TargetEquation(target.Id, mean, constant, lags, terms, variance) { Optimism = optimism }, result);
    }

    // The target's mean square around each period, halving its weight each year away, and pulled towards the whole sample's.
    // A few quarters say less of a variance than a year of months, so they count by its square root.
    private double[] LocalVariances(double[] ages)
    {
        var variances = new double[ages.Length];
        var decay = Array.ConvertAll(ages, age => Math.Pow(0.5, age));
        for (var t = 0; t < ages.Length; t++)
        {
            var (sum, total) = (0.0, 0.0);
            for (var s = 0; s < ages.Length; s++)
            {
                var weight = s < t ? decay[s] / decay[t] : decay[t] / decay[s];
                (sum, total) = (sum + (weight * standardized[s] * standardized[s]), total + weight);
            }

            variances[t] = Math.Pow(0.25 + (0.75 * sum / total), PeriodsPerYear == 12 ? 1 : 0.5);
        }

        Simd.Scale(variances.Average(value => 1 / value), variances);
        return variances;
    }
}
