using System.Text.Json.Nodes;
using DfmPipeline.Core;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary>What <c>--json</c> prints. Programs rely on these names.</summary>
internal static class ResultJson
{
    public static JsonObject Fit(string model, StepResult result)
    {
        var summary = result.State.Fit.Summary;
        var json = new JsonObject
        {
            ["vintage"] = Moments.Format(result.State.Vintage),
            ["model"] = model,
            ["method"] = summary.Method,
            ["seconds"] = result.FitSeconds ?? 0,
            ["iterations"] = summary.Iterations,
            ["stop_reason"] = summary.StopReason,
            ["log_likelihood"] = Number(result.LogLikelihood),
            ["objective"] = Number(summary.Objective),
            ["factors"] = summary.Factors,
            ["choices"] = List(summary.Choices, choice => choice),
            ["set_aside"] = List(result.Data.SetAside, one => new JsonObject { ["series"] = one.Series, ["reason"] = one.Reason }),
            ["nowcasts"] = List(result.Nowcasts, Nowcast),
        };
        foreach (var (key, value) in summary.Extras ?? [])
        {
            json[key] = value?.DeepClone();
        }

        if (result.Indexes.Count > 0)
        {
            json["indexes"] = List(result.Indexes, index => new JsonObject
            {
                ["unit"] = index.Unit,
                ["period"] = index.Period.ToString(),
                ["mean"] = index.Mean,
                ["std_dev"] = index.StdDev,
                ["rank"] = index.Rank,
            });
        }

        if (result.News.Count > 0)
        {
            json["news"] = News(result.News);
        }

        return json;
    }

    public static JsonArray News(IEnumerable<News> news) => List(news, one => new JsonObject
    {
        ["target"] = one.Target,
        ["period"] = one.Period.ToString(),
        ["old"] = one.Old,
        ["new"] = one.New,
        ["revisions"] = one.Total(ImpactKind.Revision),
        ["reestimation"] = one.Total(ImpactKind.Reestimation),
        ["impacts"] = List(one.Impacts, impact => new JsonObject
        {
            ["kind"] = impact.Kind.ToString().ToLowerInvariant(),
            ["series"] = impact.Series,
            ["series_period"] = impact.SeriesPeriod?.ToString(),
            ["actual"] = impact.Actual,
            ["expected"] = impact.Expected,
            ["weight"] = impact.Weight,
            ["impact"] = impact.Value,
        }),
    });

    public static JsonArray List<T>(IEnumerable<T> items, Func<T, JsonNode?> write) => [.. items.Select(write)];

    /// <summary>JSON has no NaN.</summary>
    public static JsonNode? Number(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    private static JsonObject Nowcast(Nowcast nowcast) => new()
    {
        ["target"] = nowcast.Target,
        ["period"] = nowcast.Period.ToString(),
        ["mean"] = nowcast.Forecast.Mean,
        ["std_dev"] = nowcast.Forecast.StdDev,
        ["level"] = nowcast.Level,
        ["p05"] = nowcast.Forecast.P05,
        ["p16"] = nowcast.Forecast.P16,
        ["p50"] = nowcast.Forecast.P50,
        ["p84"] = nowcast.Forecast.P84,
        ["p95"] = nowcast.Forecast.P95,
    };
}
