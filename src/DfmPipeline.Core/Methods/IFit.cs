using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Methods;

/// <summary>Estimated parameters. Never changed once made, and safe to share between threads.</summary>
internal interface IFit
{
    FitSummary Summary { get; }

    /// <summary>The parameter file: all that is needed to nowcast and to start warm. Numbers in it are finite.</summary>
    JsonObject Parameters();

    /// <summary>Factors, loadings and diagnostics on these data.</summary>
    ModelDetails Describe(PipelineSpec pipeline, ModelSpec model, Dataset data);
}

/// <summary>A fit that nowcasts series.</summary>
internal interface INowcastFit : IFit
{
    /// <summary>Conditions on a vintage with the parameters fixed. Series it was not fitted on are ignored, and absent ones are missing.</summary>
    IProjection Project(Dataset data);
}

/// <summary>A fit that gives an index for each unit of a panel.</summary>
internal interface IIndexFit : IFit
{
    IReadOnlyList<IndexValue> Indexes(Dataset data);

    /// <summary>The exact Gaussian log-likelihood of these data, standardized as in the fit.</summary>
    double LogLikelihood(Dataset data);

    /// <summary>
    /// The revisions and releases behind each unit's move under these parameters, with the unit as the target.
    /// <see cref="News.New"/> is the index on <paramref name="after"/> under them; the step adds re-estimation.
    /// </summary>
    IReadOnlyList<News> Explain(Dataset before, Dataset after);
}

/// <summary>How a fit went.</summary>
/// <param name="StopReason">One of <see cref="StopReasons"/>.</param>
/// <param name="Objective">What was maximised, where the method has one.</param>
internal sealed record FitSummary(string Method, int Factors, int Iterations, string StopReason, double? Objective)
{
    public bool WarmStart { get; init; }

    /// <summary>The objective after each iteration, from the starting values on.</summary>
    public IReadOnlyList<double> Path { get; init; } = [];

    /// <summary>Fields that <c>dfm fit --json</c> adds for this method, such as <c>penalty</c> or <c>elbo</c>.</summary>
    public JsonObject? Extras { get; init; }

    /// <summary>Plain sentences on what the method chose.</summary>
    public IReadOnlyList<string> Choices { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];
}

internal static class StopReasons
{
    public const string Converged = "converged";
    public const string MaxIterations = "max_iterations";

    /// <summary>The method does not iterate to a tolerance.</summary>
    public const string Completed = "completed";

    /// <summary>The parameters were given, not estimated.</summary>
    public const string Fixed = "fixed";
}
