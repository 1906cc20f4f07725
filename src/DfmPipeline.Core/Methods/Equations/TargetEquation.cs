using System.Text.Json.Nodes;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Equations;

/// <summary>yₜ = constant + Σ φₖyₜ₋ₖ + Σ βᵢⱼxᵢ,ₜ₋ⱼ + uₜ, in transformed units, where x is completed by a factor model.</summary>
/// <param name="Mean">Of the target, which stands in for lags before the sample.</param>
/// <param name="OwnLags">φ, from lag 1.</param>
/// <param name="Terms">β by series, then by rows back. The target's own entry means its value as the factor model expects it.</param>
/// <param name="Variance">Of u.</param>
internal sealed record TargetEquation(string Target, double Mean, double Constant, double[] OwnLags, IReadOnlyDictionary<string, double[]> Terms, double Variance)
{
    /// <summary>By the period's ordinal: how much larger the error would have been had that period been left out of estimation.</summary>
    public IReadOnlyDictionary<int, double> Optimism { get; init; } = new Dictionary<int, double>();

    /// <summary>The weighted average of equations for one target.</summary>
    public static TargetEquation Average(IReadOnlyList<(double Weight, TargetEquation Equation)> members)
    {
        var (lags, terms, optimism) = (Array.Empty<double>(), new Dictionary<string, double[]>(), new Dictionary<int, double>());
        foreach (var (weight, equation) in members)
        {
            lags = Add(lags, weight, equation.OwnLags);
            foreach (var (series, coefficients) in equation.Terms)
            {
                terms[series] = Add(terms.GetValueOrDefault(series, []), weight, coefficients);
            }

            foreach (var (period, gap) in equation.Optimism)
            {
                optimism[period] = optimism.GetValueOrDefault(period) + (weight * gap);
            }
        }

        var (first, stdDev) = (members[0].Equation, members.Sum(member => member.Weight * Math.Sqrt(member.Equation.Variance)));
        return new TargetEquation(first.Target, first.Mean, members.Sum(member => member.Weight * member.Equation.Constant), lags, terms, stdDev * stdDev) { Optimism = optimism };
    }

    public static TargetEquation Read(ParameterJson field)
    {
        double[] periods = field["optimism"]["periods"].Numbers(), gaps = field["optimism"]["gaps"].Numbers(periods.Length);
        var terms = field["terms"].Items().ToDictionary(term => term["series"].Text(), term => term["coefficients"].Numbers());
        field["variance"].Require(field["variance"].Number() >= 0, "must not be negative");
        return new TargetEquation(field["target"].Text(), field["mean"].Number(), field["constant"].Number(), field["own_lags"].Numbers(), terms, field["variance"].Number())
        {
            Optimism = periods.Zip(gaps).ToDictionary(pair => (int)pair.First, pair => pair.Second),
        };
    }

    public JsonObject Write() => new()
    {
        ["target"] = Target,
        ["mean"] = Mean,
        ["constant"] = Constant,
        ["own_lags"] = ParameterJson.Vector(OwnLags),
        ["terms"] = new JsonArray([.. Terms.Select(term => new JsonObject { ["series"] = term.Key, ["coefficients"] = ParameterJson.Vector(term.Value) })]),
        ["variance"] = Variance,
        ["optimism"] = new JsonObject { ["periods"] = ParameterJson.Vector([.. Optimism.Keys.Select(period => (double)period)]), ["gaps"] = ParameterJson.Vector([.. Optimism.Values]) },
    };

    private static double[] Add(double[] sum, double weight, double[] values)
    {
        Array.Resize(ref sum, Math.Max(sum.Length, values.Length));
        Simd.AddScaled(weight, values, sum);
        return sum;
    }
}
