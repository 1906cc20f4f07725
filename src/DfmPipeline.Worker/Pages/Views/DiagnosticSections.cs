using DfmPipeline.Core.Methods;
using DfmPipeline.Worker.Pages.Document;

namespace DfmPipeline.Worker.Pages.Views;

/// <summary>Convergence, and a fit's diagnostics: charts of the sections that have one, and tables of the rest.</summary>
internal static class DiagnosticSections
{
    private static readonly string[] Criteria = ["ic1", "ic2", "ic3"];

    public static IEnumerable<Section> Of(PipelineViews views, FitSummary summary, IReadOnlyList<Diagnostic> diagnostics)
    {
        if (summary.Path.Count > 1)
        {
            yield return Convergence(summary.Path);
        }

        var sections = diagnostics.GroupBy(cell => cell.Section).Select(section => (section.Key, Cells: new Cells([.. section]))).Select(section => section.Key switch
        {
            "factor_criteria" => FactorCriteria(section.Cells),
            "penalty_path" when section.Cells.Has("penalty") && section.Cells.Has("bic") => PenaltyPath(section.Cells),
            _ => Plain(views, section.Key, section.Cells),
        });
        foreach (var section in sections.OrderBy(section => section.ShowsTable).ThenBy(section => section.IsFolded))
        {
            yield return section;
        }
    }

    private static Section Convergence(IReadOnlyList<double> path) => new(
        "convergence",
        "Convergence",
        "The objective after each iteration, from the starting values on.",
        Table.Of(Enumerable.Range(0, path.Count), (new("iteration"), at => at), (new("objective"), at => path[at]), (new("log10_change"), at => at == 0 ? null : Math.Log10(Math.Abs((path[at] / path[at - 1]) - 1)))),
        new Chart("iteration", [new(MarkKind.Line, "Objective", Colours.Accent, "objective") { Decimals = 2 }, new(MarkKind.Points, "Relative change, log10", Colours.Grey, "log10_change") { Panel = 1, Decimals = 1 }])
        {
            Panels = ["Objective", "Relative change, as a power of ten"],
            XLabel = "Iteration",
        })
    { IsHalf = true };

    private static Section FactorCriteria(Cells cells)
    {
        var criteria = Criteria.Where(cells.Has).ToList();
        var picks = criteria.Select(name => $"{name.ToUpperInvariant()} at {cells.Subjects.Where(count => double.IsFinite(cells[count, name])).MinBy(count => cells[count, name])}").ToList();
        Mark[] marks =
        [
            .. criteria.Select((name, at) => new Mark(MarkKind.Line, name.ToUpperInvariant(), Colours.Of(at), name)),
            new(MarkKind.Bars, "Share of variance", Colours.Grey, "variance_share") { Panel = 1 },
        ];
        var chart = new Chart("factors", [.. marks.Where(mark => cells.Has(mark.Fields[0]))]) { Panels = ["Information criterion", "Share of variance"], XLabel = "Factors" };
        return new Section("factor_criteria", "How many factors", picks.Count > 0 ? $"The lowest value is the best count: {Words.List(picks)}." : null, cells.Table("factors", subject => subject), chart) { IsHalf = true };
    }

    private static Section PenaltyPath(Cells cells)
    {
        var chosen = cells.Subjects.Find(step => cells[step, "chosen"] == 1);
        var table = cells.Table("step", step => step);
        table = new Table([.. table.Fields, new("chosen_bic")], [.. table.Rows.Select((row, at) => (object?[])[.. row, cells.Subjects[at] == chosen ? cells[chosen, "bic"] : null])]);
        Mark[] marks =
        [
            new(MarkKind.Line, "BIC", Colours.Accent, "bic"),
            new(MarkKind.Diamonds, "Chosen", Colours.Alert, "chosen_bic"),
            .. cells.Has("nonzero") ? [new(MarkKind.Bars, "Loadings not zero", Colours.Grey, "nonzero") { Panel = 1, Decimals = 0 }] : Array.Empty<Mark>(),
        ];
        var note = chosen is null ? null : $"The chosen penalty is {Words.Number(cells[chosen, "penalty"])}.";
        return new Section("penalty_path", "The penalty path", note, table, new Chart("penalty", marks) { Panels = ["BIC", "Loadings not zero"], XLabel = "Penalty" }) { IsHalf = true };
    }

    private static Section Plain(PipelineViews views, string name, Cells cells)
    {
        var (id, title) = ($"diagnostics:{name}", name switch { "series" => "Fit of each series", "residuals" => "Residuals, in figures", _ => LabelOf(name) });
        if (cells.Subjects is [var only])
        {
            var values = Table.Of(cells.Statistics, (new("statistic"), statistic => statistic), (new("label", "Statistic"), LabelOf), (new("value", "Value"), statistic =>
                cells[only, statistic] is var value && double.IsInteger(value) ? new Rounded(value, 0) : value));
            return new Section(id, title, only.Length > 0 ? only : null, values) { IsFolded = name != "convergence" };
        }

        var ofSeries = cells.Subjects.TrueForAll(subject => views.Find(subject) is not null);
        return new Section(id, title, null, cells.Table(ofSeries ? "series" : "subject", subject => ofSeries ? views.Named(subject) : subject)) { IsFolded = name is not ("series" or "convergence") };
    }

    private static string LabelOf(string key) => key is "aic" or "bic" or "elbo" ? key.ToUpperInvariant() : Words.Capital(key.Replace('_', ' '));

    /// <summary>One section's values by subject and statistic; NaN where there is none.</summary>
    private sealed class Cells(List<Diagnostic> all)
    {
        private readonly ILookup<(string, string), double> values = all.ToLookup(cell => (cell.Subject, cell.Statistic), cell => cell.Value);

        public List<string> Subjects { get; } = [.. all.Select(cell => cell.Subject).Distinct()];

        public List<string> Statistics { get; } = [.. all.Select(cell => cell.Statistic).Distinct()];

        public double this[string subject, string statistic] => values[(subject, statistic)].FirstOrDefault(double.NaN);

        public bool Has(string statistic) => Statistics.Contains(statistic);

        public Table Table(string key, Func<string, object> name) => Document.Table.Of(Subjects,
        [
            (new(key, LabelOf(key)), name),
            .. Statistics.Select(statistic => (FieldOf(statistic), (Func<string, object?>)(subject => this[subject, statistic]))),
        ]);

        // A column of whole numbers holds counts or flags, which need no decimals.
        private Field FieldOf(string statistic) => new(statistic, LabelOf(statistic))
        {
            IsShare = statistic == "explained_share",
            HasBars = statistic == "explained_share",
            Decimals = Subjects.TrueForAll(subject => double.IsInteger(this[subject, statistic]) || double.IsNaN(this[subject, statistic])) ? 0 : null,
        };
    }
}
