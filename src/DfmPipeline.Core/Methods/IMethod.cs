using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods;

/// <summary>A way to estimate a model, chosen by <c>method</c> in the pipeline file.</summary>
internal interface IMethod
{
    string Name { get; }

    /// <summary>The keys it takes beyond <see cref="ModelSpec.CommonKeys"/>.</summary>
    IReadOnlyList<string> Keys { get; }

    /// <summary>Reads every setting and throws <see cref="InputException"/> at a bad one, before any data are seen.</summary>
    void Validate(ModelSpec model, PipelineSpec pipeline);

    IFit Fit(FitRequest request);

    /// <summary>The inverse of <see cref="IFit.Parameters"/>. It relies on the parameters alone, as the model may have been edited since.</summary>
    IFit Load(JsonObject parameters);
}

/// <summary>What to estimate, and on what.</summary>
internal sealed record FitRequest(PipelineSpec Pipeline, ModelSpec Model, Dataset Data)
{
    /// <summary>The last fit of this model. It may be of another method, shape or set of series: use what still applies.</summary>
    public IFit? WarmStart { get; init; }

    /// <summary>Takes the share of the work done, from 0 to 1.</summary>
    public IProgress<double>? Progress { get; init; }

    public CancellationToken Cancellation { get; init; }
}

/// <summary>Estimation broke down although the input was valid.</summary>
internal sealed class EstimationException(string message) : Exception(message);
