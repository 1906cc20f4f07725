using System.Globalization;
using System.Text.Json.Nodes;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary><c>method: gibbs</c>: the exact posterior of the variational method's model and prior, by simulation.</summary>
internal sealed class GibbsMethod : IMethod
{
    private const double LargestRHat = 1.05;
    private const double FewestEffective = 100;

    public string Name => "gibbs";

    public IReadOnlyList<string> Keys { get; } = [.. BayesianSettings.Keys, .. GibbsSettings.Keys];

    public void Validate(ModelSpec model, PipelineSpec pipeline) => _ = (BayesianSettings.Read(model, pipeline), GibbsSettings.Read(model));

    public IFit Fit(FitRequest request)
    {
        var settings = GibbsSettings.Read(request.Model);
        var (ascent, first) = VariationalMethod.Estimate(request with { Progress = null }, null);
        var start = VariationalPosterior.Of(ascent, request.Data.First);
        var result = new GibbsSampler(ascent.Grid, start, settings).Run(request.Progress, request.Cancellation);
        var means = new FactorParameters(start.Model.Shape);
        Array.ConvertAll(result.Parameters, parameter => parameter.Mean).CopyTo(means.Values, 0);
        Array.ForEach(result.Kept, Shorten);

        var rows = Convergence(result, means.Shape);
        var (worst, scarcest) = (rows.MaxBy(row => row.RHat)!, rows.MinBy(row => row.EffectiveSize)!);
        var summary = new FitSummary(Name, first.Factors, settings.Draws, StopReasons.Completed, null)
        {
            Extras = new JsonObject { ["chains"] = settings.Chains, ["kept_draws"] = result.Kept.Length, ["r_hat"] = worst.RHat, ["effective_sample_size"] = scarcest.EffectiveSize },
            Choices = [.. first.Choices, Text($"{settings.Chains} chain(s) of {settings.Draws} draws after a burn-in of {settings.BurnIn}; {result.Kept.Length} draws make the nowcasts.")],
            Warnings = [.. first.Warnings, .. Warnings(worst, scarcest)],
        };
        return new GibbsFit(start.Model with { Centre = means }, result.Kept, summary, [.. rows.SelectMany(row => row.Cells)]);
    }

    public IFit Load(JsonObject parameters) => GibbsFit.Load(parameters, Name);

    private static string Text(FormattableString text) => text.ToString(CultureInfo.InvariantCulture);

    // Seven digits are far finer than the posterior's spread, and halve the stored file.
    private static void Shorten(FactorParameters draw)
    {
        foreach (ref var value in draw.Values.AsSpan())
        {
            value = Math.Abs(value) is > 1e-15 and < 1e15 ? (double)(decimal)(float)value : value;
        }
    }

    private static string[] Warnings(Row worst, Row scarcest) =>
        worst.RHat > LargestRHat
            ? [Text($"the chains disagree: R-hat is {worst.RHat:0.00} for {worst.Subject}, above {LargestRHat}. Raise 'draws' and 'burn_in'; if it stays high the posterior has several modes, so try fewer 'factors'.")]
        : scarcest.EffectiveSize < FewestEffective
            ? [Text($"the effective sample size is only {scarcest.EffectiveSize:0} for {scarcest.Subject}, below {FewestEffective}. Raise 'draws'.")]
        : [];

    // The worst figures among the parameters of each series and block.
    private static List<Row> Convergence(GibbsResult result, FactorShape shape)
    {
        var (rHats, sizes) = (new FactorParameters(shape), new FactorParameters(shape));
        Array.ConvertAll(result.Parameters, parameter => parameter.RHat).CopyTo(rHats.Values, 0);
        Array.ConvertAll(result.Parameters, parameter => parameter.EffectiveSize).CopyTo(sizes.Values, 0);
        return
        [
            new Row("the log-likelihood", result.LogLikelihood.RHat, result.LogLikelihood.EffectiveSize),
            .. shape.FactorNames().Select((name, k) => new Row($"factor {name}", result.LastFactors[k].RHat, result.LastFactors[k].EffectiveSize)),
            .. shape.Blocks.Take(shape.Lags > 0 ? shape.Blocks.Length : 0).Select((block, b) =>
                new Row($"the transition of {block.Name}", rHats.Transition(b).ToArray().Max(), sizes.Transition(b).ToArray().Min())),
            .. shape.Series.Select((series, i) =>
                new Row($"series {series.Id}", rHats.Loadings(i).ToArray().Append(rHats.Variances[i]).Max(), sizes.Loadings(i).ToArray().Append(sizes.Variances[i]).Min())),
        ];
    }

    private sealed record Row(string Subject, double RHat, double EffectiveSize)
    {
        public Diagnostic[] Cells => [new("convergence", Subject, "r_hat", RHat), new("convergence", Subject, "effective_sample_size", EffectiveSize)];
    }
}
