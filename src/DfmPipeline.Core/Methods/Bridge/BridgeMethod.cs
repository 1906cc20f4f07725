using System.Text.Json.Nodes;
using DfmPipeline.Core.Methods.Equations;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bridge;

/// <summary><c>method: bridge</c>. Its factor keys describe the model that completes the series.</summary>
internal sealed class BridgeMethod : IMethod
{
    public string Name => "bridge";

    public IReadOnlyList<string> Keys => Completer.Keys;

    public void Validate(ModelSpec model, PipelineSpec pipeline) => Completer.Validate(model, pipeline);

    public IFit Fit(FitRequest request)
    {
        var (completer, screened) = Completer.Fit(request);
        var (bridge, shaped) = (new BridgeRegression(completer.Estimates, request.Data, screened), request.Model.Shrinks);
        var equations = request.Pipeline.Targets.Where(target => request.Data.Find(target) is not null)
            .Select(target => bridge.Fit(new EquationSample(screened, target, adaptive: shaped), target, shaped, request.Cancellation));
        return new EquationFit(completer, [.. equations], completer.Summary with { Method = Name });
    }

    public IFit Load(JsonObject parameters) => EquationFit.Load(parameters, Name);
}
