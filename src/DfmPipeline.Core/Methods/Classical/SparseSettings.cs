using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>The keys of <c>method: sparse</c>.</summary>
/// <param name="Penalties">α, ascending.</param>
/// <param name="Exact">Whether each lasso step is solved to convergence.</param>
/// <param name="Varimax">Whether a cold start is rotated. The textbook estimator's is not.</param>
internal sealed record SparseSettings(double[] Penalties, IReadOnlySet<string> Unpenalized, bool Exact, bool Varimax)
{
    private const int MostPenalties = 1000;

    public static IReadOnlyList<string> Keys { get; } = ["penalties", "unpenalized", "lasso", "rotation"];

    public static SparseSettings Read(ModelSpec model, PipelineSpec pipeline)
    {
        var unpenalized = model.Settings["unpenalized"]?.AsList() ?? [];
        var ids = pipeline.Series.Select(series => series.Id).ToHashSet();
        if (ids.Count > 0 && unpenalized.FirstOrDefault(item => !ids.Contains(item.AsText())) is { } unknown)
        {
            throw unknown.Error($"'unpenalized' names no series of the pipeline: '{unknown.Text}'. Did you mean '{Spelling.Nearest(unknown.AsText(), ids)}'?");
        }

        var named = unpenalized.Select(item => item.AsText()).ToHashSet();
        var varimax = model.Settings["rotation"] is { } rotation ? rotation.AsChoice("varimax", "none") == "varimax" : model.Shrinks;
        return ids.Count > 0 && named.IsSupersetOf(ids)
            ? throw model.Settings["unpenalized"]!.Error("every series is unpenalized. Take some out of 'unpenalized', or use method: em.")
            : new SparseSettings(ReadPenalties(model.Settings["penalties"] ?? Setting.Map()), named, model.Settings["lasso"]?.AsChoice("truncated", "exact") == "exact", varimax);
    }

    private static double[] ReadPenalties(Setting setting)
    {
        if (setting.Entries is null)
        {
            double[] listed = [.. setting.AsList().Select(item => item.AsNumber() is >= 0 and var value ? value : throw item.Error($"a penalty cannot be below zero, as '{item.Text}' is.")).Distinct().Order()];
            return listed.Length is > 0 and <= MostPenalties ? listed : throw setting.Error($"'penalties' must list from 1 to {MostPenalties} numbers.");
        }

        setting.AllowKeys(["from", "to", "count"]);
        var (from, to, count) = (setting["from"]?.AsPositive() ?? 0.01, setting["to"]?.AsPositive() ?? 1000, setting["count"]?.AsInt(1, MostPenalties) ?? 100);
        return from <= to
            ? [.. Enumerable.Range(0, count).Select(step => from * Math.Pow(to / from, step / Math.Max(1.0, count - 1))).Distinct()]
            : throw setting.Error(FormattableString.Invariant($"'penalties' runs from {from} to {to}, but 'from' must not be above 'to'."));
    }
}
