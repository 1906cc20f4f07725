using System.Globalization;
using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Methods.Ar;
using DfmPipeline.Core.Methods.Bridge;
using DfmPipeline.Core.Methods.Equations;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Recommended;

/// <summary>
/// The model with no <c>method</c>: a weighted average of a bridge, a factor model and an autoregression, with bands from its past errors.
/// All three share one factor model, so the average is again one equation and every release has one expected value.
/// </summary>
internal sealed class RecommendedMethod : IMethod
{
    /// <summary>A member whose past errors are a tenth larger than the bridge's keeps about half of its prior weight.</summary>
    private const double Selectivity = 8;

    public string Name => ModelSpec.Default;

    public IReadOnlyList<string> Keys => Completer.Keys;

    public void Validate(ModelSpec model, PipelineSpec pipeline) => Completer.Validate(model, pipeline);

    public IFit Fit(FitRequest request)
    {
        var (data, shaped) = (request.Data, request.Model.Shrinks);
        var (completer, screened) = Completer.Fit(request);
        var bridge = new BridgeRegression(completer.Estimates, data, screened);
        var (projection, calm, replay) = (new FactorProjection(completer.Estimates, data), new FactorProjection(completer.Estimates, screened), new ErrorReplay(data, completer.Estimates.Shape));
        var (equations, choices, chosen) = (new List<TargetEquation>(), new List<string>(completer.Summary.Choices), new JsonArray());
        foreach (var target in request.Pipeline.Targets.Select(data.Find).OfType<Column>())
        {
            var sample = new EquationSample(screened, target.Id, adaptive: shaped);
            var regression = bridge.Fit(sample, target.Id, shaped, request.Cancellation);
            TargetEquation[] members =
            [
                regression,
                new(target.Id, regression.Mean, 0, [], new Dictionary<string, double[]> { [target.Id] = [1] }, 0),
                OwnLags.Fit(sample, OwnLags.Priors(OwnLags.Count(sample), OwnLags.Loose)),
            ];

            // The factor model has a say once the factors explain most of the target, and the autoregression as far as they do not.
            var common = CommonShare(screened.Find(target.Id)!, calm);
            double[] weights = [1, Math.Max(0, (2 * common) - 1), (1 - common) * (1 - common) / 4];
            var row = Math.Min(target.LastRow + data.StrideOf(target.Spec), data.Rows - 1);
            double[] errors = [.. members.Select(member => new EquationProjection([member], data, projection, replay).Errors(target.Id, row).Typical)];
            weights = [.. weights.Select((weight, m) => weight * Math.Pow(Math.Min(errors[0] / errors[m], 1.25), Selectivity))];
            Simd.Scale(1 / weights.Sum(), weights);

            equations.Add(TargetEquation.Average([.. weights.Zip(members)]));
            choices.Add(string.Create(CultureInfo.InvariantCulture, $"{target.Id}: {100 * weights[0]:0}% bridge on {regression.Terms.Count} series, {100 * weights[1]:0}% factor model, {100 * weights[2]:0}% autoregression."));
            chosen.Add(new JsonObject { ["target"] = target.Id, ["bridge"] = weights[0], ["factor_model"] = weights[1], ["ar"] = weights[2] });
        }

        var summary = completer.Summary with { Method = Name, Choices = choices, Extras = new JsonObject { ["weights"] = chosen } };
        return new EquationFit(completer, equations, summary) { Calibrated = true };
    }

    public IFit Load(JsonObject parameters) => EquationFit.Load(parameters, Name) is { Completer: not null } fit
        ? fit with { Calibrated = true }
        : throw new InputException("the parameters have no 'blocks'.");

    private static double CommonShare(Column target, FactorProjection projection)
    {
        var residual = Sample.MeanAndStdDev([.. target.Values.Zip(projection.CommonComponent(target.Id)!, (value, common) => value - common)]).StdDev;
        return Math.Clamp(1 - Math.Pow(residual / Sample.MeanAndStdDev(target.Values).StdDev, 2), 0, 1);
    }
}
