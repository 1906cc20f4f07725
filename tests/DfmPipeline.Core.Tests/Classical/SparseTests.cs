using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Classical;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Tests.Classical;

public sealed class SparseTests
{
    private static readonly SimulatedPanel Panel = SimulatedPanel.Sparse(1, 36, 160, 3, 0.7);

    [Fact]
    public void Admm_meets_the_lassos_optimality_conditions() => Seeds.Check(100, seed =>
    {
        var random = new Random(seed);
        var (size, penalty) = (random.Next(1, 7), 30 * random.NextDouble());
        var root = Matrix<double>.Build.Dense(size + 5, size, (_, _) => 20 * (random.NextDouble() - 0.5));
        var (normal, right, problem) = (root.TransposeThisAndMultiply(root), Vector<double>.Build.Dense(size, _ => 100 * (random.NextDouble() - 0.5)), new LassoProblem(size));
        normal.ToRowMajorArray().CopyTo(problem.Normal, 0);
        right.ToArray().CopyTo(problem.Right, 0);
        problem.Solve(penalty, new double[size]);
        var slopes = right - (normal * Vector<double>.Build.Dense(problem.Solution));
        Assert.All(slopes.Zip(problem.Solution), one => Assert.Equal(one.Second == 0 ? Math.Clamp(one.First, -penalty, penalty) : Math.Sign(one.Second) * penalty, one.First, 1e-4));
    });

    [Fact]
    public void The_pattern_of_zeros_is_recovered_and_kept_by_a_warm_start()
    {
        var model = SimulatedPanel.Model("sparse", ("factors", 3), ("rotation", "varimax"));
        var cold = Panel.Fit(model);
        var warm = Panel.Fit(model, cold);
        Assert.All([Panel.Recovery(cold), Panel.Recovery(warm)], shares => Assert.True(shares is { Kept: >= 0.97, Found: >= 0.95 }, $"{shares}"));
        Assert.True(warm.Summary.WarmStart);
        Assert.Equal(cold.Estimates.Loadings(0).ToArray(), warm.Estimates.Loadings(0).ToArray(), (a, b) => Math.Abs(a - b) < 0.02);
    }

    [Fact]
    public void A_small_penalty_does_not_empty_very_strong_factors()
    {
        var panel = SimulatedPanel.Sparse(1, 400, 84, 2, 0.4);
        var fit = panel.Fit(SimulatedPanel.Model("sparse", ("factors", 2), ("rotation", "varimax"), ("penalties", new[] { 0.5, 1, 2 })));
        Assert.True(panel.Recovery(fit) is { Kept: >= 0.97, Found: >= 0.9 }, $"{panel.Recovery(fit)}");
    }

    [Fact]
    public void The_path_stops_at_an_empty_factor_and_survives_a_reload()
    {
        var model = SimulatedPanel.Model("sparse", ("factors", 3), ("penalties", new[] { 1e5, 0.1, 3, 8, 1e6 }), ("unpenalized", "s0"));
        var fit = Panel.Fit(model);
        var reloaded = MethodCatalog.Load(fit.Parameters());
        var details = reloaded.Describe(Panel.Spec, model, Panel.Data);
        var path = details.Diagnostics.Where(cell => cell.Section == "penalty_path").ToLookup(cell => cell.Statistic, cell => cell.Value);
        Assert.Equal([0.1, 3, 8], path["penalty"]);
        Assert.Equal(path["bic"].Select(bic => bic == path["bic"].Min() ? 1.0 : 0), path["chosen"]);
        Assert.Equal(fit.Summary.Extras!.ToJsonString(), reloaded.Summary.Extras!.ToJsonString());
        Assert.DoesNotContain(0, fit.Estimates.Loadings(0).ToArray());
        Assert.All(details.Loadings, loading => Assert.Equal(loading.Value == 0, loading.StdError is null));
    }

    [Fact]
    public void The_exact_lassos_objective_never_falls_and_no_penalty_gives_em()
    {
        var penalized = Panel.Fit(SimulatedPanel.Model("sparse", ("factors", 3), ("lasso", "exact"), ("penalties", 60), ("errors", "ar1")));
        Assert.All(penalized.Summary.Path.Zip(penalized.Summary.Path.Skip(1)), pair => Assert.True(pair.Second >= pair.First - 1e-8));
        Assert.InRange(PenaltyPath.NonzeroLoadings(penalized.Estimates).Sum(), 45, 95);
        var free = Panel.Fit(SimulatedPanel.Model("sparse", ("factors", 3), ("lasso", "exact"), ("penalties", 0), ("tolerance", 1e-8)));
        Assert.Equal(Panel.Fit(SimulatedPanel.Model("em", ("factors", 3), ("tolerance", 1e-8))).Summary.Objective!.Value, free.Summary.Objective!.Value, 0.1);
    }
}
