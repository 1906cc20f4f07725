using System.Text.Json.Nodes;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>A setting of the prior. The paper's symbols are η and ℓ for each of Λ and Φ, then ν, τ² and the diagonal of Σ_F₀.</summary>
internal enum PriorKey
{
    LoadingShrinkage,
    LoadingDecay,
    TransitionShrinkage,
    TransitionDecay,
    VarianceCount,
    VarianceScale,
    InitialVariance,
}

/// <summary>
/// The Minnesota prior of Spånberg's section 2.3: λᵢ | σᵢ² ~ N(0, σᵢ²V), σᵢ² ~ scaled inverse χ²(ν, τ²), each row of Φ ~ N(0, W),
/// with V⁻¹ and W⁻¹ diagonal and growing with the lag.
/// </summary>
/// <param name="Values">By <see cref="PriorKey"/>.</param>
/// <param name="Chosen">The settings that the ELBO chooses; their values are where the search stands.</param>
internal sealed record Prior(double[] Values, PriorKey[] Chosen)
{
    private const double Smallest = 1e-8;
    private const double Largest = 1e8;
    private const double LargestDecay = 10;

    /// <summary>By <see cref="PriorKey"/>, as the pipeline and parameter files spell them.</summary>
    public static IReadOnlyList<string> Names { get; } =
        ["loading_shrinkage", "loading_decay", "transition_shrinkage", "transition_decay", "variance_count", "variance_scale", "initial_variance"];

    /// <summary>The paper's values.</summary>
    public static Prior Standard { get; } = new([1, 2, 1, 2, 1, 1, 1], []);

    public double this[PriorKey key] => Values[(int)key];

    public static bool IsDecay(PriorKey key) => key is PriorKey.LoadingDecay or PriorKey.TransitionDecay;

    public static Prior Read(Setting? setting)
    {
        if (setting is null)
        {
            return Standard;
        }

        if (setting.Entries is null)
        {
            return IsAuto(setting)
                ? Standard with { Chosen = [PriorKey.LoadingShrinkage, PriorKey.LoadingDecay, PriorKey.TransitionShrinkage, PriorKey.TransitionDecay] }
                : throw setting.Error($"'prior' must be auto, or a map of any of {string.Join(", ", Names)}. A flat prior is improper and is not offered.");
        }

        setting.AllowKeys(Names);
        var prior = Standard;
        for (var key = PriorKey.LoadingShrinkage; key <= PriorKey.InitialVariance; key++)
        {
            if (setting[Names[(int)key]] is { } entry)
            {
                prior = IsAuto(entry) && key != PriorKey.InitialVariance ? prior with { Chosen = [.. prior.Chosen, key] } : prior.With(key, ReadValue(entry, key));
            }
        }

        return prior;
    }

    public static Prior Load(ParameterJson field) =>
        new([.. Names.Select((name, key) => IsDecay((PriorKey)key) ? field[name].Number() : field[name].Positive())], []);

    public JsonObject ToJson() => new(Names.Select((name, key) => KeyValuePair.Create(name, (JsonNode?)Values[key])));

    public Prior With(PriorKey key, double value)
    {
        double[] values = [.. Values];
        values[(int)key] = value;
        return this with { Values = values };
    }

    /// <summary>An entry of V⁻¹, for a loading at lag 0 or more.</summary>
    public double LoadingPrecision(int lag) => this[PriorKey.LoadingShrinkage] * Math.Pow(lag + 1, this[PriorKey.LoadingDecay]);

    /// <summary>An entry of W⁻¹, for a coefficient at lag 1 or more.</summary>
    public double TransitionPrecision(int lag) => this[PriorKey.TransitionShrinkage] * Math.Pow(lag, this[PriorKey.TransitionDecay]);

    private static bool IsAuto(Setting setting) => "auto".Equals(setting.Text?.Trim(), StringComparison.OrdinalIgnoreCase);

    private static double ReadValue(Setting entry, PriorKey key) => entry.AsNumber() switch
    {
        var value when IsDecay(key) => value is >= 0 and <= LargestDecay ? value : throw entry.Error($"'{entry.Key}' must be from 0 to {LargestDecay}, not '{entry.Text}'."),
        <= 0 => throw entry.Error($"'{entry.Key}: {entry.Text}' makes the prior improper. It must be above zero."),
        < Smallest or > Largest => throw entry.Error($"'{entry.Key}' must be from 1e-8 to 1e8, not '{entry.Text}': beyond that the prior is improper to within rounding."),
        var value => value,
    };
}
