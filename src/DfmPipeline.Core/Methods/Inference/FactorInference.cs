using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>Intervals, tests and residual summaries for a factor model with point estimates.</summary>
internal sealed class FactorInference
{
    /// <summary>How many of a target's newest periods have their common component reported unasked.</summary>
    private const int NewestPeriods = 12;
    private readonly FactorFit fit;
    private readonly PipelineSpec pipeline;
    private readonly ModelSpec model;
    private readonly Dataset data;
    private readonly InferenceSettings settings;
    private readonly Posterior smoothed;
    private readonly SeriesRegression[] regressions;
    private readonly LoadingCovariance loadings;
    private readonly FactorCovariance factors;

    public FactorInference(FactorFit fit, PipelineSpec pipeline, ModelSpec model, Dataset data)
    {
        (this.fit, this.pipeline, this.model, this.data, settings) = (fit, pipeline, model, data, InferenceSettings.Read(model));
        smoothed = Smooth(fit.Estimates);
        regressions = Regress();
        var spread = fit.Shocks is null && settings.Covariance != CovarianceKind.Spherical ? smoothed : Smooth(AssumedForSpread());
        loadings = new LoadingCovariance(fit.Estimates, regressions, RestrictionsInForce(), settings.Covariance);
        factors = new FactorCovariance(spread.Parameters, spread.Smoother, regressions, settings.Covariance);
        Common = new CommonComponents(smoothed, spread, loadings, factors);
    }

    public CommonComponents Common { get; }

    private FactorShape Shape => fit.Estimates.Shape;

    public ModelDetails Describe() => new([.. Factors()], [.. Loadings()],
    [
        .. fit.Findings.Any(cell => cell.Section == FactorCriteria.Section) ? [] : Criteria(),
        .. fit.Findings,
        .. settings.Tests.SelectMany(TestRow),
        .. ResidualTables.Series(Shape, regressions),
        .. ResidualTables.Correlations(regressions),
        .. ResidualTables.Quartiles(Shape, regressions),
        .. CommonRows(),
    ]);

    public WaldTest Test(Hypothesis hypothesis)
    {
        try
        {
            var (set, skipped) = Restrictions.Solve(hypothesis.Equations, new EquationBinder(Shape, pipeline));
            return skipped.Count > 0 ? WaldTest.Untestable : WaldTest.Of([.. set.Equations], fit.Estimates, loadings);
        }
        catch (InputException)
        {
            // The names were valid for the pipeline file, so this fit has fewer factors: chosen so, or read from a file.
            return WaldTest.Untestable;
        }
    }

    public IEnumerable<FactorValue> Factors() => Shape.FactorNames().SelectMany((name, k) => Enumerable.Range(0, data.Rows).Select(row =>
    {
        var (mean, stdDev) = (smoothed.Factor(k, row), Math.Sqrt(Math.Max(0, factors.At(row)[k * (Shape.Factors + 1)])));
        return new FactorValue(name, data.First.Add(row), mean, stdDev, mean - (Normal95.Reach * stdDev), mean + (Normal95.Reach * stdDev));
    }));

    public IEnumerable<LoadingValue> Loadings()
    {
        var names = Shape.FactorNames();
        return Shape.Series.SelectMany((series, i) =>
        {
            var (values, covariance) = (fit.Estimates.Loadings(i).ToArray(), loadings.Of(i));
            return series.Regressors.Select((regressor, a) =>
            {
                // A loading that is held at a value has no interval.
                double? error = covariance[a * (values.Length + 1)] is > 1e-20 and < double.PositiveInfinity and var variance ? Math.Sqrt(variance) : null;
                return new LoadingValue(series.Id, names[regressor % names.Length], regressor / names.Length, values[a], error, values[a] - (Normal95.Reach * error), values[a] + (Normal95.Reach * error));
            });
        });
    }

    private Posterior Smooth(FactorParameters parameters)
    {
        var posterior = new FactorProjection(parameters, data).Posterior;
        posterior.Smoother.SmoothCovariances();
        return posterior;
    }

    // On the values that the loadings were estimated from.
    private SeriesRegression[] Regress()
    {
        var (smoother, estimates) = (smoothed.Smoother, fit.Estimates);
        var observed = ObservedSeries.Of(Shape, model.ScreensOutliers ? ExtremePeriods.Find(data).Data : data, data.Rows);
        var (paths, typical) = (LeastSquares.PathsOf(smoother), TypicalCovariance(observed));
        var generalized = fit.Summary.Method is not (ComponentMethod.Pca or ComponentMethod.TwoStep);
        return [.. Shape.Series.Select((series, i) =>
        {
            var byFactor = new double[Shape.Factors];
            for (var a = 0; a < series.Regressors.Length; a++)
            {
                byFactor[series.Regressors[a] % Shape.Factors] += estimates.Loadings(i)[a];
            }

            var noise = Dense.Quadratic(typical, byFactor) * Simd.Dot(observed[i].Weights.Factors, observed[i].Weights.Factors);
            var stride = data.Find(series.Id) is { } column ? data.StrideOf(column.Spec) : 1;
            return new SeriesRegression(estimates, i, observed[i], stride, paths, smoother.Layout.Lead, noise, generalized);
        })];
    }

    // The smoother's covariance, averaged over the observed values.
    private double[] TypicalCovariance(ObservedSeries[] observed)
    {
        var (changes, total, typical) = (new int[data.Rows + 1], Math.Max(1, observed.Sum(one => one.Count)), new double[Shape.Factors * Shape.Factors]);
        foreach (var run in observed.SelectMany(one => one.Runs))
        {
            changes[run.First]++;
            changes[run.Last + 1]--;
        }

        for (int row = 0, count = 0; row < data.Rows; row++)
        {
            count += changes[row];
            Simd.AddScaled((double)count / total, FactorCovariance.Smoothed(smoothed.Smoother, row), typical);
        }

        return typical;
    }

    // The theory needs as many shocks as factors. With fewer, the paper keeps its formulas as a cautious approximation, and so does this.
    private FactorParameters AssumedForSpread()
    {
        var assumed = fit.Estimates.Clone();
        if (fit.Shocks is { } shocks)
        {
            ShockRank.Fill(assumed, shocks);
        }

        if (settings.Covariance == CovarianceKind.Spherical)
        {
            ComponentMethod.PoolVariances(assumed, [.. Enumerable.Range(0, regressions.Length).Where(i => regressions[i].Data.IsPlain)]);
        }

        return assumed;
    }

    // The model's own where these estimates meet them, which those from a file need not; else their pattern of zeros.
    private Restrictions RestrictionsInForce()
    {
        try
        {
            if (Restrictions.Read(model) is [_, ..] equations && Restrictions.Of(equations, Shape, pipeline) is var own && own.Set.Holds(fit.Estimates.Values))
            {
                return own;
            }
        }
        catch (InputException)
        {
            // They name a factor or a lag that these estimates lack.
        }

        return Restrictions.ZerosOf(fit.Estimates);
    }

    private IEnumerable<Diagnostic> Criteria()
    {
        var rows = Math.Max(1, data.RowsWithValues);
        var observed = regressions.Select(one => new ObservedSeries([.. Enumerable.Range(0, rows).Select(row => one.Data.IsObserved(row) ? one.Data.Values[row] : double.NaN)], one.Data.Weights));
        return FactorCriteria.Of(observed, model).Table(FactorCriteria.Section, FactorCriteria.CriterionOf(model));
    }

    private IEnumerable<Diagnostic> TestRow(Hypothesis hypothesis)
    {
        var test = Test(hypothesis);
        return DiagnosticRow.Of("tests", hypothesis.Name, ("wald", test.Statistic), ("degrees_of_freedom", test.Degrees), ("p_value", test.PValue), ("asymptotic_p_value", test.AsymptoticPValue));
    }

    private IEnumerable<Diagnostic> CommonRows()
    {
        foreach (var id in settings.CommonComponents.Union(pipeline.Targets))
        {
            if (data.Find(id) is not { } column || Array.FindIndex(Shape.Series, series => series.Id == id) is not (>= 0 and var i))
            {
                continue;
            }

            var stride = data.StrideOf(column.Spec);
            var rows = Enumerable.Range(0, data.Rows).Where(row => (column.LastRow - row) % stride == 0).TakeLast(settings.CommonComponents.Contains(id) ? data.Rows : NewestPeriods);
            foreach (var (row, mean, stdDev) in Common.Of(i, rows))
            {
                var cells = DiagnosticRow.Of("common_components", $"{id} {data.PeriodAt(column.Spec, row)}",
                    ("common", mean), ("lower", mean - (Normal95.Reach * stdDev)), ("upper", mean + (Normal95.Reach * stdDev)), ("actual", column.Values[row]), ("residual", column.Values[row] - mean));
                foreach (var cell in cells)
                {
                    yield return cell;
                }
            }
        }
    }
}
