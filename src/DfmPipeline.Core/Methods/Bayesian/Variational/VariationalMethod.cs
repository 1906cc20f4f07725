using System.Globalization;
using System.Text.Json.Nodes;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary><c>method: variational</c>: the structured mean-field posterior of Spånberg, "Variational inference of dynamic factor models with arbitrary missing data".</summary>
internal sealed class VariationalMethod : IMethod
{
    private const int MostChosenFactors = 12;
    private const int FewestDraws = 20;
    private const int MostDraws = 1_000_000;

    /// <summary>A second fit must raise the ELBO by this much, in log units, to be preferred.</summary>
    private const double WorthwhileGain = 1;

    public string Name => "variational";

    public IReadOnlyList<string> Keys { get; } = [.. BayesianSettings.Keys, "max_iterations", "tolerance"];

    public void Validate(ModelSpec model, PipelineSpec pipeline) => _ = (BayesianSettings.Read(model, pipeline), Draws(model));

    public IFit Fit(FitRequest request)
    {
        var (ascent, summary) = Estimate(request, (request.WarmStart as VariationalFit)?.Posterior);
        return new VariationalFit(VariationalPosterior.Of(ascent, request.Data.First), Draws(request.Model), request.Model.Seed, summary);
    }

    public IFit Load(JsonObject parameters)
    {
        var (posterior, file) = (VariationalPosterior.Load(parameters), ParameterJson.Root(parameters));
        var (draws, seed) = (file["predictive_draws"].Count(), file["seed"].Number());
        file["predictive_draws"].Require(draws >= FewestDraws, $"must be at least {FewestDraws}");
        file["seed"].Require(seed == (int)seed, "must be a whole number");
        return new VariationalFit(posterior, draws, (int)seed, new FitSummary(Name, posterior.Model.Shape.Factors, 0, StopReasons.Fixed, null));
    }

    /// <summary>Screens the data and maximizes the ELBO, for this method and for the sampler's start.</summary>
    public static (CoordinateAscent Ascent, FitSummary Summary) Estimate(FitRequest request, VariationalPosterior? last)
    {
        var (settings, extremes) = (BayesianSettings.Read(request.Model, request.Pipeline), ExtremePeriods.For(request));
        request = request with { Data = extremes.Data };
        var (ascent, warm) = Ascend(request, settings, last);
        for (var count = 2; settings.ChoosesFactors && count <= MostChosenFactors; count++)
        {
            var larger = settings with { Factors = settings.Factors with { Blocks = [new FactorBlock(FactorSettings.Global, 0, count)] } };
            if (larger.Factors.Shortage(request.Data) is not null || (Ascend(request, larger, last) is var next && next.Ascent.Path[^1] < ascent.Path[^1] + WorthwhileGain))
            {
                break;
            }

            (ascent, warm) = next;
        }

        var (prior, factors, elbo) = (ascent.Parameters.Prior, ascent.Grid.Factors, ascent.Path[^1]);
        var chosen = prior.Chosen.Select(key => string.Create(CultureInfo.InvariantCulture, $"{Prior.Names[(int)key]} {prior[key]:0.###}")).ToList();
        chosen.InsertRange(0, settings.ChoosesFactors ? [$"{factors} factor(s)"] : []);
        var summary = new FitSummary("variational", factors, ascent.Path.Count - 1, ascent.Converged ? StopReasons.Converged : StopReasons.MaxIterations, elbo)
        {
            WarmStart = warm,
            Path = ascent.Path,
            Extras = new JsonObject { ["elbo"] = elbo },
            Choices = [.. extremes.Describe(), .. chosen.Count > 0 ? [$"Chosen by the ELBO: {string.Join(", ", chosen)}."] : Array.Empty<string>()],
            Warnings = [.. Warnings(ascent)],
        };
        return (ascent, summary);
    }

    private static int Draws(ModelSpec model) => model.Settings["draws"]?.AsInt(FewestDraws, MostDraws) ?? 1000;

    private static (CoordinateAscent Ascent, bool Warm) Ascend(FitRequest request, BayesianSettings settings, VariationalPosterior? last)
    {
        var grid = settings.GridOn(request.Data, request.Model);
        CoordinateAscent? warm = null;
        if (last is not null && VariationalStart.Warm(grid, settings.Prior, last) is { } start)
        {
            warm = new CoordinateAscent(grid, settings.Prior.Chosen.Aggregate(settings.Prior, (prior, key) => prior.With(key, last.Model.Prior[key])));
            warm.Run(start, request, CoordinateAscent.WarmPatience);
            if (grid.Anchors.Length > 0)
            {
                warm.FixSigns();
            }

            // Zero loadings are a fixed point, so only a cold start can tell whether new data revive an idle factor.
            if (!IdleBlocks(warm).Any())
            {
                return (warm, true);
            }
        }

        var cold = new CoordinateAscent(grid, settings.Prior);
        cold.Run(VariationalStart.Cold(grid, settings.Prior), request);
        cold.FixSigns();
        return warm is not null && cold.Path[^1] < warm.Path[^1] + WorthwhileGain ? (warm, true) : (cold, false);
    }

    // Those with a direction in which the loadings are far smaller than their uncertainty: an eigenvalue of ΛᵀΨ⁻¹Λ is below a tenth of 1/T for each series.
    private static IEnumerable<string> IdleBlocks(CoordinateAscent ascent) => ascent.Grid.Shape.Blocks.Where((block, b) =>
    {
        var signal = FactorBasis.Overlap(ascent.Parameters.Centre, ascent.Parameters.Centre, b);
        var members = ascent.Grid.Shape.Series.Count(series => series.Regressors.Contains(block.Offset));
        for (var k = 0; k < block.Size; k++)
        {
            signal[k * (block.Size + 1)] -= 0.1 * members / ascent.Grid.Rows;
        }

        return !Dense.TryCholesky(signal, block.Size);
    }).Select(block => block.Name);

    private static IEnumerable<string> Warnings(CoordinateAscent ascent)
    {
        var (grid, centre) = (ascent.Grid, ascent.Parameters.Centre);
        foreach (var block in IdleBlocks(ascent))
        {
            yield return $"the data do not support every factor of '{block}': the variational loadings on one are all near zero. Fewer 'factors' would fit as well.";
        }

        foreach (var (k, i) in grid.Anchors.Index())
        {
            var (group, at) = (grid.GroupOf[i], grid.Groups[grid.GroupOf[i]].Free[0]);
            if (centre.Loadings(i)[at] < 3 * Math.Sqrt(centre.Variances[i] * ascent.Parameters.Loadings[group].Covariance[at * (grid.DesignOf(i).Size + 1)]))
            {
                yield return $"'{grid.Shape.Series[i].Id}' barely loads on factor '{grid.Shape.FactorNames()[k]}', so it identifies it poorly. Name another series under 'identify'.";
            }
        }
    }
}
