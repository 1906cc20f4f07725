using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Equations;

/// <summary>An equation for each target, and the factor model that completes the series they use.</summary>
/// <param name="Completer">Null when the equations use the targets' own lags alone.</param>
internal sealed record EquationFit(FactorFit? Completer, IReadOnlyList<TargetEquation> Equations, FitSummary Summary) : INowcastFit
{
    /// <summary>Takes the bands from past errors, not from the model's own variances.</summary>
    public bool Calibrated { get; init; }

    public static EquationFit Load(JsonObject json, string method)
    {
        var file = ParameterJson.Root(json);
        var completer = file.Has("blocks") ? FactorFit.Load(json, method) : null;
        TargetEquation[] equations = [.. file["equations"].Items(least: 1).Select(TargetEquation.Read)];
        var known = completer?.Estimates.Shape.Series.Select(series => series.Id).ToHashSet() ?? [];
        file["equations"].Require(equations.All(equation => equation.Terms.Keys.All(known.Contains)), "use a series that 'series' does not list");
        return new EquationFit(completer, equations, new FitSummary(method, completer?.Summary.Factors ?? 0, 0, StopReasons.Fixed, null));
    }

    /// <summary>The factor model of the last fit, whichever of these methods made it.</summary>
    public static Engine.FactorParameters? WarmStartOf(FitRequest request) => ((request.WarmStart as EquationFit)?.Completer ?? request.WarmStart as FactorFit)?.Estimates;

    public JsonObject Parameters()
    {
        var file = Completer?.Parameters() ?? ParameterJson.Header(Summary.Method);
        (file["method"], file["equations"]) = (Summary.Method, new JsonArray([.. Equations.Select(equation => equation.Write())]));
        return file;
    }

    public IProjection Project(Dataset data) => new EquationProjection(
        Equations, data, Completer is null ? null : new FactorProjection(Completer.Estimates, data), Calibrated ? new ErrorReplay(data, Completer!.Estimates.Shape) : null);

    public ModelDetails Describe(PipelineSpec pipeline, ModelSpec model, Dataset data)
    {
        var details = Completer?.Describe(pipeline, model, data) ?? ModelDetails.None;
        var coefficients = Equations.SelectMany(equation =>
            equation.OwnLags.Select((value, k) => new Diagnostic("equation", $"own lag {k + 1}", equation.Target, value))
                .Concat(equation.Terms.Select(term => new Diagnostic("equation", term.Key, equation.Target, term.Value.Sum())))
                .Prepend(new Diagnostic("equation", "(constant)", equation.Target, equation.Constant)));
        return details with { Diagnostics = [.. details.Diagnostics, .. coefficients] };
    }
}
