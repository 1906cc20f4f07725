using System.Text.Json.Nodes;
using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Panel;
using DfmPipeline.Core.Steps;
using DfmPipeline.Core.Tests.Support;
using DfmPipeline.Tests.Panel;

namespace DfmPipeline.Core.Tests.Methods.Panel;

public sealed class VintageTests
{
    [Theory]
    [InlineData("B1")]
    [InlineData("B3 D2 T3 Q3")]
    [InlineData("B2 T5 Q4")]
    public void Revisions_and_releases_each_explain_their_part_of_a_move(string structure) => Seeds.Check(5, seed =>
    {
        var (simulated, random) = (SimulatedPanel.Of(structure, 4, 7, seed), new Random(seed));
        var fit = simulated.TrueFit() with { Indicators = [new("x0", 0.3, 2, false), new("x1", -1, 0.5, true), new("x2", 0, 1, false)] };
        var fates = Enumerable.Range(0, 4 * 3 * 7).Select(n => n % 7 == 6 ? "released" : n < 7 ? "kept" : random.GetItems(["kept", "kept", "released", "revised", "withdrawn"], 1)[0]).ToArray();
        Data.Dataset Vintage(string[] absent, double revision) => simulated.Data((unit, i, row, value) =>
            fates[(((unit * 3) + i) * 7) + row] is var fate && absent.Contains(fate) ? double.NaN : value + (fate == "revised" ? revision : 0));
        var (before, between, after) = (Vintage(["released"], 0.7), Vintage(["released", "withdrawn"], 0), Vintage(["withdrawn"], 0));

        var news = fit.Explain(before, after).ToDictionary(one => (one.Target, one.Period));

        var (revised, now) = (fit.Indexes(between).ToDictionary(one => (one.Unit, one.Period)), fit.Indexes(after).ToDictionary(one => (one.Unit, one.Period)));
        Assert.All(fit.Indexes(before), old =>
        {
            var key = (old.Unit, old.Period);
            Assert.Equal(revised[key].Mean - old.Mean, news[key].Total(ImpactKind.Revision), 1e-10);
            Assert.Equal(now[key].Mean - revised[key].Mean, news[key].Total(ImpactKind.Release), 1e-10);
            Assert.All(news[key].Impacts.Where(impact => impact.Kind == ImpactKind.Release), impact => Assert.Equal(impact.Weight!.Value * (impact.Actual!.Value - impact.Expected!.Value), impact.Value, 1e-12));
            Assert.True(!simulated.Truth.Structure.Independent || news[key].Impacts.All(impact => impact.Series!.EndsWith($"[{old.Unit}]", StringComparison.Ordinal)));
        });
    });

    [Theory]
    [InlineData("B1")]
    [InlineData("B3 D2 T3 Q3")]
    [InlineData("T5 Q5")]
    [InlineData("T6 Q6")]
    public void A_refit_starts_warm_when_units_enter_and_leave(string structure)
    {
        var simulated = SimulatedPanel.Of(structure, 9, 60, seed: 1, gaps: 0.05);
        var model = simulated.Model(("refit", "always"), ("tolerance", 1e-9), ("bootstrap", 0));
        var first = Step.Run(new StepInput(simulated.Spec, model, simulated.Delivered((unit, _, row, value) => unit >= 7 || row == 59 ? double.NaN : value), SimulatedPanel.Vintage), CancellationToken.None);

        // Unit 0 is withdrawn, unit 1 stops, unit 7 arrives with its history and unit 8 with one period.
        var data = simulated.Delivered((unit, _, row, value) => unit == 0 || (unit == 1 && row >= 57) || (unit == 8 && row < 59) ? double.NaN : value);
        var second = Step.Run(new StepInput(simulated.Spec, model, data, SimulatedPanel.Vintage.AddYears(1)) { Previous = first.State, Unattended = true }, CancellationToken.None);

        Assert.Null(second.Degraded);
        Assert.True(second.State.Fit.Summary.WarmStart);
        Assert.Equal(simulated.Fit(second.Data, ("tolerance", 1e-9)).Summary.Objective!.Value, second.State.Fit.Summary.Objective!.Value, 0.02);
        Assert.Equal((8 * 60, 6 * 59), (second.Indexes.Count, second.News.Count));
        Assert.Equal([true, false], second.Indexes.Where(index => index.Unit == "u00001").TakeLast(3).Take(2).Select(index => index.Rank is not null));
        Assert.Single(second.Indexes, index => index.Unit == "u00008" && index.Rank is not null);
        Assert.NotEmpty(second.Details.Loadings);
    }

    [Theory]
    [InlineData("B1", "stationary")]
    [InlineData("B3 D2 T3 Q3", "diffuse")]
    [InlineData("T5 Q6", "stationary")]
    [InlineData("B2 T4 Q2", "diffuse")]
    public void The_parameter_file_gives_the_same_indexes(string structure, string firstState)
    {
        var simulated = SimulatedPanel.Of(structure, 3, 40, seed: 1, gaps: 0.1);
        var fit = simulated.Fit(null, ("first_state", firstState), ("less_is_better", "x1"), ("seed", 7), ("max_iterations", 5));

        var loaded = (IIndexFit)MethodCatalog.Load(JsonNode.Parse(fit.Parameters().ToJsonString())!.AsObject());

        Assert.Equal(fit.Indexes(simulated.Data()), loaded.Indexes(simulated.Data()));
        Assert.Equal(fit.Parameters().ToJsonString(), loaded.Parameters().ToJsonString());
    }

    [Theory]
    [InlineData("persistence", "1.0", "'persistence' must lie between -1 and 1")]
    [InlineData("structure", "\"B9\"", "'structure' must be one each of")]
    [InlineData("spillovers", "[[0,2,2],[2,0,2],[2,2,0]]", "explode")]
    [InlineData("spillovers", "[[0.1,0,0],[0,0,0],[0,0,0]]", "zero where a unit meets itself")]
    [InlineData("shock_correlations", "[[0,0.5,0],[0,0,0],[0,0,0]]", "not symmetric")]
    public void A_faulty_parameter_file_is_refused(string key, string value, string cause)
    {
        var file = PanelCases.ForDense("T2 Q2").TrueFit().Parameters();
        file[key] = JsonNode.Parse(value);

        Assert.Contains(cause, Assert.Throws<InputException>(() => MethodCatalog.Load(file)).Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_fit_stops_when_cancelled()
    {
        var simulated = SimulatedPanel.Table7(8, seed: 1);
        var request = new FitRequest(simulated.Spec, simulated.Model(), simulated.Data()) { Cancellation = new CancellationToken(canceled: true) };

        Assert.Throws<OperationCanceledException>(() => new PanelMethod().Fit(request));
        Assert.Throws<OperationCanceledException>(() => new PanelMethod().Fit(request with { WarmStart = simulated.Fit() }));
    }
}
