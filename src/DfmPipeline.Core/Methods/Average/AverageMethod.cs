using System.Globalization;
using System.Text.Json.Nodes;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Average;

/// <summary><c>method: average</c>: other models of the pipeline, each fitted under this one's refit policy, averaged by <c>weights</c>.</summary>
internal sealed class AverageMethod : IMethod
{
    public string Name => "average";

    public IReadOnlyList<string> Keys { get; } = ["weights"];

    public void Validate(ModelSpec model, PipelineSpec pipeline) => Members(model, pipeline).ForEach(member => MethodCatalog.Validate(member.Model, pipeline));

    public IFit Fit(FitRequest request)
    {
        var last = (request.WarmStart as AverageFit)?.Members ?? [];
        AverageMember[] members = [.. Members(request.Model, request.Pipeline).Select(one => new AverageMember(one.Model.Name, one.Weight, (INowcastFit)MethodCatalog.For(one.Model).Fit(
            request with { Model = one.Model, WarmStart = last.FirstOrDefault(member => member.Name == one.Model.Name)?.Fit })))];
        FitSummary[] summaries = [.. members.Select(member => member.Fit.Summary)];
        var stopReason = summaries.Any(summary => summary.StopReason == StopReasons.MaxIterations) ? StopReasons.MaxIterations : StopReasons.Completed;
        return new AverageFit(members, new FitSummary(Name, summaries.Max(summary => summary.Factors), summaries.Sum(summary => summary.Iterations), stopReason, null)
        {
            WarmStart = summaries.Any(summary => summary.WarmStart),
            Choices = [$"Weights: {string.Join(", ", members.Select(member => string.Create(CultureInfo.InvariantCulture, $"{100 * member.Weight:0}% {member.Name}")))}."],
            Warnings = [.. members.SelectMany(member => member.Fit.Summary.Warnings.Select(warning => $"{member.Name}: {warning}"))],
        });
    }

    public IFit Load(JsonObject parameters)
    {
        AverageMember[] members = [.. ParameterJson.Root(parameters)["members"].Items(least: 1).Select(field => new AverageMember(
            field["name"].Text(),
            field["weight"].Positive(),
            MethodCatalog.Load(field["parameters"].Map()) as INowcastFit ?? throw new InputException("a member's parameters give no nowcast.")))];
        return new AverageFit(members, new FitSummary(Name, members.Max(member => member.Fit.Summary.Factors), 0, StopReasons.Fixed, null));
    }

    private List<(ModelSpec Model, double Weight)> Members(ModelSpec model, PipelineSpec pipeline)
    {
        if (model.Settings["weights"]?.AsMap() is not { Count: > 0 } entries)
        {
            throw model.Settings.Error($"model '{model.Name}' needs 'weights': the names of other models with a weight each, such as {{first: 2, second: 1}}.");
        }

        var total = entries.Sum(entry => entry.AsPositive());
        return [.. entries.Select(entry => pipeline.Models.FirstOrDefault(other => other.Name == entry.Key) switch
        {
            null => throw entry.Error($"there is no model '{entry.Key}'. Did you mean '{Spelling.Nearest(entry.Key, pipeline.Models.Select(other => other.Name))}'?"),
            var other when other.Method == Name => throw entry.Error($"'{entry.Key}' is itself an average. List its members instead."),
            var other => (other, entry.AsPositive() / total),
        })];
    }
}
