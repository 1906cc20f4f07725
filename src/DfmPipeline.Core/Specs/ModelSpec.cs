namespace DfmPipeline.Core.Specs;

/// <summary>When a model is estimated again: at the first vintage of each such period.</summary>
internal enum RefitPolicy
{
    Always,
    Monthly,
    Quarterly,
    Yearly,
}

/// <summary>One entry of <c>models</c>. Each method reads its own keys from <paramref name="Settings"/>, the entry's whole map.</summary>
internal sealed record ModelSpec(string Name, Setting Settings)
{
    /// <summary>The name of the recommended method, and of the model a pipeline has when it lists none.</summary>
    public const string Default = "default";

    /// <summary>The keys that every method takes.</summary>
    public static IReadOnlyList<string> CommonKeys { get; } = ["name", "method", "refit", "time_limit"];

    public string Method => Settings["method"]?.AsText().Trim().ToLowerInvariant() ?? Default;

    public RefitPolicy Refit => Enum.Parse<RefitPolicy>(
        Settings["refit"]?.AsChoice("always", "monthly", "quarterly", "yearly") ?? "monthly", ignoreCase: true);

    /// <summary>How long one fit may take in the service; the key is in seconds.</summary>
    public TimeSpan TimeLimit => TimeSpan.FromSeconds(Math.Min(Settings["time_limit"]?.AsPositive() ?? 1800, 1e6));

    public int MaxIterations => Settings["max_iterations"]?.AsInt(least: 1) ?? 500;

    /// <summary>The relative change of the objective at which a fit stops.</summary>
    public double Tolerance => Settings["tolerance"]?.AsPositive() ?? 1e-6;

    public int Seed => Settings["seed"]?.AsInt() ?? 1;

    /// <summary>Whether extreme periods are kept out of estimation.</summary>
    public bool ScreensOutliers => Settings["outliers"]?.AsChoice("auto", "none") != "none";

    /// <summary>Whether variances and dynamics are shrunk.</summary>
    public bool Shrinks => Settings["shrinkage"]?.AsChoice("auto", "none") != "none";

    public static ModelSpec Of(string name, params (string Key, object Value)[] settings) => new(name, Setting.Map(settings));
}
