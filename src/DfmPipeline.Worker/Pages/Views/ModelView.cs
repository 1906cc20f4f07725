using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Worker.Pages.Document;
using DfmPipeline.Worker.Pages.Results;
using MathNet.Numerics.Statistics;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>The fit that a model uses: its factors, loadings, residuals and diagnostics.</summary>
internal static class ModelView
{
    public static Page Build(PipelineViews views, Query query)
    {
        var model = views.Model(query);
        var fit = model is null ? null : views.Results.Fit(model.Name);
        return views.Frame("model", views.To("model").With("model", model?.Name), $"Model {model?.Name}".TrimEnd(), model, fit is null ? [views.NothingYet()] : Blocks(views, model!, fit)) with
        {
            Subtitle = fit is null ? null : $"Estimated on the data of {Words.Moment(fit.Vintage)}",
            Pickers = [views.ModelPicker(model, name => views.To("model").With("model", name))],
        };
    }

    private static IEnumerable<Block> Blocks(PipelineViews views, ModelInfo model, FitInfo fit)
    {
        var (summary, details, data) = (fit.Summary, fit.Details, views.Results.Data);
        Block?[] blocks =
        [
            new Facts(
            [
                new("Method", summary.Method),
                new("Factors", summary.Factors > 0 ? Words.Number(summary.Factors, 0) : ""),
                new("Iterations", summary.Iterations > 0 ? $"{Words.Number(summary.Iterations, 0)}, from a {(summary.WarmStart ? "warm" : "cold")} start" : ""),
                new("Stopped as", summary.StopReason.Replace('_', ' ')),
                new("Objective", Words.Number(summary.Objective ?? double.NaN, 2)),
                new("Time", $"{Words.Number(fit.Seconds, 2)} s"),
            ]),
            summary.StopReason == StopReasons.MaxIterations ? new Notice(Tone.Warning, "The fit had not converged when it stopped.", "Raise 'max_iterations' in the pipeline file.") : null,
            summary.Warnings.Count > 0 ? new Notice(Tone.Warning, [.. summary.Warnings.Select(warning => warning.TrimEnd('.') + ".")]) : null,
            summary.Choices.Count > 0 ? new Bullets("What the method chose", summary.Choices) : null,
            .. details.Factors.Count > 0 ? [Factors(details.Factors), data is null ? null : FactorsOverData(details.Factors, data)] : Array.Empty<Block?>(),
            .. LoadingSections.Of(views, details),
            data is null ? null : Residuals(views, model.Name, data),
            .. DiagnosticSections.Of(views, summary, details.Diagnostics),
        ];
        return blocks.OfType<Block>();
    }

    private static Section Factors(IReadOnlyList<FactorValue> factors)
    {
        var names = factors.Select(one => one.Factor).Distinct().ToList();
        var rows = factors.GroupBy(one => one.Period).OrderBy(period => period.Key.Ordinal).ToList();
        (Field, Func<IGrouping<Core.Period, FactorValue>, object?>) Part(string key, string name, Func<FactorValue, double?> part) =>
            (new Field($"{key}:{name}"), row => row.FirstOrDefault(one => one.Factor == name) is { } value ? part(value) : null);
        var table = Table.Of(rows,
        [
            (new("period"), row => row.Key),
            .. names.SelectMany(name => new[] { Part("mean", name, one => one.Mean), Part("lower", name, one => one.Lower), Part("upper", name, one => one.Upper) }),
        ]);
        var charts = names.Select(name => new Chart("period", [new(MarkKind.Line, "Factor", Colours.Accent, $"mean:{name}"), new(MarkKind.Band, "95% interval", Colours.Accent, $"lower:{name}", $"upper:{name}")]) { Title = name });
        return new Section("factors", "Factors", "Smoothed on all the data of the fit. Past the newest data they are forecasts.", table, [.. charts]);
    }

    private static Section FactorsOverData(IReadOnlyList<FactorValue> factors, Dataset data)
    {
        var series = data.Columns.Select(column => Standardized(column.Values)).ToList();
        var paths = factors.GroupBy(one => one.Factor).Select(path =>
        {
            var means = path.ToDictionary(one => one.Period, one => one.Mean);
            return (Name: path.Key, Values: Standardized([.. Enumerable.Range(0, data.RowsWithValues).Select(row => means.GetValueOrDefault(data.First.Add(row), double.NaN))]));
        }).ToList();
        (Field, Func<int, object?>) Quantile(string key, double share) => (new Field(key), row => series.Select(values => values[row]).Where(double.IsFinite).QuantileCustom(share, QuantileDefinition.R7));
        var table = Table.Of(Enumerable.Range(0, data.RowsWithValues),
        [
            (new("period"), row => data.First.Add(row)), Quantile("p05", 0.05), Quantile("p25", 0.25), Quantile("p75", 0.75), Quantile("p95", 0.95),
            .. paths.Select(path => (new Field($"factor:{path.Name}"), (Func<int, object?>)(row => path.Values[row]))),
        ]);
        Mark[] marks =
        [
            .. paths.Select((path, at) => new Mark(MarkKind.Line, path.Name, Colours.Of(at), $"factor:{path.Name}") { IsOff = at >= 2 }),
            new(MarkKind.Band, "Middle half of the series", Colours.Grey, "p25", "p75"),
            new(MarkKind.Band, "Nine in ten", Colours.Grey, "p05", "p95"),
        ];
        return new Section("factors_over_data", "Factors over the data", "Series and factors are standardized. The legend switches factors on and off.", table, new Chart("period", marks));
    }

    private static double[] Standardized(double[] values)
    {
        var (mean, stdDev) = Sample.MeanAndStdDev(values);
        return Array.ConvertAll(values, value => (value - mean) / stdDev);
    }

    private static Section? Residuals(PipelineViews views, string model, Dataset data)
    {
        var rows = (
            from series in views.SeriesByGroup
            let column = data.Find(series.Id)
            let common = column is null ? null : views.CommonPart(model, series.Id)
            where common is not null
            let scale = Sample.MeanAndStdDev(column.Values).StdDev
            select (series.Id, Residuals: column.Values.Zip(common, (value, part) => (value - part) / scale).Where(double.IsFinite).ToArray())).ToList();
        (Field, Func<(string Id, double[] Residuals), object?>) Quantile(string key, double share) => (new Field(key), row => row.Residuals.QuantileCustom(share, QuantileDefinition.R7));
        return rows.Count == 0 ? null : new Section(
            "residuals",
            "Residuals",
            "Each series less its common part, in standard deviations of the series. Boxes hold the middle half, and whiskers nine in ten. Pick a series to see its residuals over time.",
            Table.Of(
                rows,
                (new("series"), row => row.Id), (new("name"), row => views.Named(row.Id)), (new("group"), row => views.GroupOf(row.Id)),
                Quantile("p05", 0.05), Quantile("p25", 0.25), Quantile("p50", 0.5), Quantile("p75", 0.75), Quantile("p95", 0.95)),
            new Chart("name", [new(MarkKind.Boxes, "Residual", Colours.Accent, "p05", "p25", "p50", "p75", "p95")]) { IsNamed = true, Group = "group" });
    }
}
