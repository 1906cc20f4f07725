using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Inference;

/// <summary>What the errors are assumed to be, in Barigozzi and Luciani (2022, section 8).</summary>
internal enum CovarianceKind
{
    /// <summary>Heteroskedastic, and correlated over time and across series.</summary>
    Hac,

    /// <summary>Uncorrelated, each series with its own variance.</summary>
    NonRobust,

    /// <summary>Uncorrelated, with one variance.</summary>
    Spherical,
}

/// <summary>Equations on the loadings that are tested together.</summary>
internal sealed record Hypothesis(string Name, IReadOnlyList<NamedEquation> Equations);

/// <summary>The keys that say what is reported with a fit.</summary>
/// <param name="CommonComponents">The series whose common component is reported for every period.</param>
internal sealed record InferenceSettings(CovarianceKind Covariance, IReadOnlyList<Hypothesis> Tests, IReadOnlyList<string> CommonComponents)
{
    public static IReadOnlyList<string> Keys { get; } = ["covariance", "tests", "common_components"];

    public static InferenceSettings Read(ModelSpec model)
    {
        var covariance = model.Settings["covariance"]?.AsChoice("hac", "non-robust", "spherical") switch
        {
            "non-robust" => CovarianceKind.NonRobust,
            "spherical" => CovarianceKind.Spherical,
            _ => CovarianceKind.Hac,
        };
        var tests = model.Settings["tests"];
        var hypotheses = (tests?.Entries ?? tests?.AsList() ?? []).Select(test => new Hypothesis(
            tests!.Entries is null ? string.Join("; ", test.AsList().Select(item => item.Text)) : test.Key, EquationParser.Parse(test)));
        return new InferenceSettings(covariance, [.. hypotheses.DistinctBy(test => test.Name)], [.. model.Settings["common_components"]?.AsList().Select(item => item.AsText()) ?? []]);
    }

    /// <summary>Refuses a name that the model cannot have, and a hypothesis that cannot hold.</summary>
    public static void Validate(ModelSpec model, PipelineSpec pipeline, FactorSettings factors)
    {
        if (Keys.Any(key => model.Settings[key] is not null))
        {
            Read(model).Check(model, pipeline, factors.ShapeOf(pipeline));
        }
    }

    private void Check(ModelSpec model, PipelineSpec pipeline, Engine.FactorShape shape)
    {
        if (Tests.SelectMany(test => test.Equations).FirstOrDefault(equation => equation.Terms.Any(term => term.Kind == CoefficientKind.Transition)) is { } onTransition)
        {
            throw onTransition.Error("only loadings can be tested.");
        }

        if (pipeline.Series.Count == 0)
        {
            return;
        }

        foreach (var test in Tests)
        {
            Restrictions.Solve(test.Equations, new EquationBinder(shape, pipeline));
        }

        var ids = pipeline.Series.Select(series => series.Id).ToList();
        if (model.Settings["common_components"]?.AsList().FirstOrDefault(item => !ids.Contains(item.AsText())) is { } unknown)
        {
            throw unknown.Error($"there is no series '{unknown.Text}'. Did you mean '{Spelling.Nearest(unknown.AsText(), ids)}'?");
        }
    }
}
