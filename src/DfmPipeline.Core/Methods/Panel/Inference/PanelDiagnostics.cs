using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Gathers what <c>dfm diagnose</c> prints and the service stores with a panel fit.</summary>
internal static class PanelDiagnostics
{
    private const string Index = "index";
    private const int MostBootstrapCells = 400;
    private const double IntervalBudget = 4e11;

    public static ModelDetails Of(PanelFit fit, PanelSettings settings, ModelSpec model, Dataset data)
    {
        var (structure, screened) = (fit.Estimates.Structure, model.ScreensOutliers ? PooledScaling.CapOutliers(data).Data : data);
        var (whole, wholeParameters) = fit.On(screened);
        var sample = EstimationSample.Of(whole, structure);
        if (sample.Units.Length == 0)
        {
            throw new InputException($"model '{model.Name}': no unit has periods enough to assess structure {structure}.");
        }

        // Estimation starts from the stationary distribution whatever the filter does.
        wholeParameters.Diffuse = null;
        var (layout, parameters) = (settings.LayoutOn(sample.Data, structure), wholeParameters.Select(sample.Units));
        var criteria = Criteria.Of(structure, whole, new PanelSmoother(whole, structure).Run(wholeParameters));
        var bootstrap = IndexBootstrap.Run(sample.Data, layout, parameters, settings.Bootstrap, model.Seed);
        IEnumerable<Diagnostic> diagnostics =
        [
            .. Row("structure", structure.ToString(), ("log_likelihood", criteria.LogLikelihood), ("parameters", criteria.Parameters), ("values", criteria.Values), ("aic", criteria.Aic), ("bic", criteria.Bic)),
            .. Estimates(fit),
            .. Tests(fit, data),
            .. Row("bootstrap", bootstrap.Samples == 0 && settings.Bootstrap is null ? "too slow at this size, unless the key 'bootstrap' asks for it" : "indexes", ("samples", bootstrap.Samples), ("seed", model.Seed)),
            .. bootstrap.Samples < 2 ? [] : Bootstrap(bootstrap, sample.Data, data.First),
            .. Ranks(fit, data),
        ];
        return new ModelDetails([], [.. Loadings(fit, sample.Data, layout, parameters)], [.. diagnostics.Where(one => double.IsFinite(one.Value))]);
    }

    /// <summary>With their 95% intervals.</summary>
    public static IEnumerable<LoadingValue> Loadings(PanelFit fit, PanelData data, ParameterLayout layout, PanelParameters parameters)
    {
        var (structure, p) = (layout.Structure, layout.Indicators);
        var errors = structure.Independent || layout.Length * (TwoCycleEm.Work(layout, data.Rows) + Math.Pow(layout.Length, 2)) <= IntervalBudget ? new LoadingErrors(data, layout, parameters) : null;
        LoadingValue Value(string series, string factor, int place, int unit, double loading) => errors?.Of(place, unit, loading) is { } error
            ? new(series, factor, 0, loading, error, loading - (Normal95.Reach * error), loading + (Normal95.Reach * error))
            : new(series, factor, 0, loading);
        string Cell(int cell) => UnitSeries.Id(fit.Indicators[cell % p].Id, data.Units[cell / p]);

        for (var cell = 0; cell < (structure.OwnLoadings ? parameters.Loadings.Length : p); cell++)
        {
            yield return Value(structure.OwnLoadings ? Cell(cell) : fit.Indicators[cell].Id, Index, layout.LoadingAt(cell), cell / p, parameters.Loadings[cell]);
        }

        for (var n = 0; n < parameters.CrossLoadings?.Length; n++)
        {
            var (cell, other) = Math.DivRem(n, layout.Units);
            if (layout.CrossAt(cell, other) is >= 0 and var place)
            {
                yield return Value(Cell(cell), UnitSeries.Id(Index, data.Units[other]), place, other, parameters.CrossLoadings[n]);
            }
        }
    }

    private static IEnumerable<Diagnostic> Row(string section, string subject, params (string Statistic, double Value)[] cells) =>
        cells.Select(cell => new Diagnostic(section, subject, cell.Statistic, cell.Value));

    private static IEnumerable<Diagnostic> Estimates(PanelFit fit)
    {
        var (estimates, variances) = (fit.Estimates, PanelParameters.Average(fit.Estimates.Variances, fit.Indicators.Length));
        var own = estimates.Structure.OwnPersistence || estimates.Structure.OwnShocks;
        return fit.Indicators.SelectMany((one, i) => Row("indicators", one.Id, ("mean", one.Mean), ("scale", one.Scale), ("sign", one.LessIsBetter ? -1 : 1), ("error_variance", variances[i])))
            .Concat((own ? fit.Units : ["all units"]).SelectMany((unit, j) => Row("dynamics", unit, ("persistence", estimates.Persistence[j]), ("shock_variance", estimates.Shocks[j]))))
            .Concat(new[] { (Name: "spillovers", Decay: estimates.SpilloverDecay), (Name: "shock correlations", Decay: estimates.ShockDecay) }
                .SelectMany(link => link.Decay is { } decay ? Row("spatial decay", link.Name, ("strength", decay.Strength), ("range", decay.Range)) : []));
    }

    private static IEnumerable<Diagnostic> Tests(PanelFit fit, Dataset data)
    {
        var (panel, parameters) = fit.On(data);
        var errors = ForecastErrors.Of(parameters, panel);
        return errors.Select((own, i) => (Subject: fit.Indicators[i].Id, Test: Normality.Of(own)))
            .Prepend((Subject: "all indicators", Test: Normality.Of([.. errors.SelectMany(own => own)])))
            .SelectMany(one => Row(
                "forecast errors", one.Subject, ("count", one.Test.Count), ("skewness", one.Test.Skewness), ("skewness_p", one.Test.SkewnessP), ("kurtosis", one.Test.Kurtosis),
                ("kurtosis_p", one.Test.KurtosisP), ("bowman_shenton", one.Test.BowmanShenton), ("bowman_shenton_p", one.Test.BowmanShentonP)));
    }

    // The paper's figure 5 by period, and its table 10: whole for a small panel, else for each unit's newest period.
    private static IEnumerable<Diagnostic> Bootstrap(IndexBootstrap bootstrap, PanelData data, Period first)
    {
        var cells = (from unit in Enumerable.Range(0, data.Units.Length)
                     let span = data.SpanOf(unit)
                     from row in Enumerable.Range(span.First, span.Last - span.First + 1)
                     let at = (unit * data.Rows) + row
                     where bootstrap.StdDevs[at] > 0
                     select (Unit: data.Units[unit], Row: row, Newest: row == span.Last, Difference: bootstrap.Differences[at], StdDev: bootstrap.StdDevs[at], T: bootstrap.Differences[at] / bootstrap.StdDevs[at])).ToList();
        return cells.GroupBy(cell => cell.Row).OrderBy(period => period.Key)
            .SelectMany(period => Row(
                "bootstrap by period", first.Add(period.Key).ToString(), ("difference", period.Average(cell => cell.Difference)), ("std_dev", period.Average(cell => cell.StdDev)),
                ("largest_t", period.Max(cell => Math.Abs(cell.T))), ("units_rejected", period.Count(cell => Math.Abs(cell.T) > Normal95.Reach))))
            .Concat(cells.Where(cell => cell.Newest || cells.Count <= MostBootstrapCells).SelectMany(cell => Row(
                "bootstrap by unit", $"{cell.Unit} {first.Add(cell.Row)}", ("difference", cell.Difference), ("std_dev", cell.StdDev), ("t", cell.T), ("p", Normality.TwoSided(cell.T)))));
    }

    private static IEnumerable<Diagnostic> Ranks(PanelFit fit, Dataset data) => fit.Indexes(data, data.Rows - 1).Where(index => index.Rank is not null).OrderBy(index => index.Rank)
        .SelectMany(index => Row("ranks", $"{index.Unit} {index.Period}", ("rank", index.Rank!.Value), ("rank_p05", index.RankLower!.Value), ("rank_p95", index.RankUpper!.Value), ("index", index.Mean), ("std_dev", index.StdDev)));
}
