using System.Text.Json.Nodes;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods;

/// <summary>Every method, by the name the pipeline file uses.</summary>
internal static class MethodCatalog
{
    private static readonly IMethod[] All =
    [
        new Recommended.RecommendedMethod(),
        new EmMethod(),
        new Bridge.BridgeMethod(),
        new Ar.ArMethod(),
        new Average.AverageMethod(),
        .. Classical.ClassicalMethods.All,
        .. Bayesian.BayesianMethods.All,
        .. Panel.PanelMethods.All,
    ];

    public static IMethod For(ModelSpec model) => Find(model.Method) ?? throw (model.Settings["method"] ?? model.Settings).Error(
        $"unknown method '{model.Method}'. The methods are {string.Join(", ", All.Select(method => method.Name))}.");

    /// <summary>Refuses an unknown method, a key it does not take, or a bad value, naming the line.</summary>
    public static void Validate(ModelSpec model, PipelineSpec pipeline)
    {
        var method = For(model);
        if (pipeline.IsPanel && method is not Panel.PanelMethod)
        {
            throw model.Settings.Error($"model '{model.Name}' cannot read a panel of units. Use method: panel.");
        }

        string[] keys = [.. ModelSpec.CommonKeys, .. method.Keys];
        foreach (var entry in model.Settings.AsMap().Where(entry => !keys.Contains(entry.Key)))
        {
            if (All.Any(other => other.Keys.Contains(entry.Key)))
            {
                throw entry.Error($"method '{method.Name}' does not support '{entry.Key}'. It takes {string.Join(", ", method.Keys)}.");
            }
        }

        model.Settings.AllowKeys(keys);
        _ = (model.Refit, model.TimeLimit, model.MaxIterations, model.Tolerance, model.Seed, model.ScreensOutliers, model.Shrinks);
        method.Validate(model, pipeline);
    }

    /// <summary>Reads stored parameters. Without a <c>method</c> field they are those of <c>em</c>.</summary>
    public static IFit Load(JsonObject parameters)
    {
        var name = parameters["method"]?.ToString() ?? "em";
        return (Find(name) ?? throw new InputException($"the parameters are of an unknown method, '{name}'.")).Load(parameters);
    }

    private static IMethod? Find(string name) => Array.Find(All, method => method.Name == name);
}
