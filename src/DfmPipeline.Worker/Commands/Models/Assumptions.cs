using System.Globalization;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary>The values that <c>--assume</c> and <c>--assume-level</c> add to a vintage.</summary>
internal static class Assumptions
{
    public const string Form = "SERIES:PERIOD=VALUE";

    /// <summary>The data with the assumed values, or null when there is none.</summary>
    public static Snapshot? Apply(StepInput input, string[] transformed, string[] levels)
    {
        if (transformed.Length + levels.Length == 0)
        {
            return null;
        }

        var data = input.Data;
        var all = transformed.Select(text => Parse(text, input, isLevel: false)).Concat(levels.Select(text => Parse(text, input, isLevel: true)));
        foreach (var (text, series, period, value, isLevel) in all.OrderBy(one => one.Period.Ordinal))
        {
            var known = data.Series[series.Id];
            if (!isLevel && LooksLikeLevel(series, known, value))
            {
                throw new InputException($"--assume {text}: that looks like a level, but --assume takes the value after {Transforms.Name(series.Transform)}. Use --assume-level.");
            }

            if (!isLevel && period.Ordinal < known.Last.Ordinal && series.Transform is not (Transform.Lin or Transform.Log))
            {
                throw new InputException($"--assume {text}: {series.Id} is published through {known.Last}, and a change to an earlier period would alter the next one too. Use --assume-level.");
            }

            var level = isLevel ? value : Transforms.Invert(series.Transform, value, period, earlier => known[earlier]);
            data = data.With([new Change(series.Id, period, level)]);
            if (!double.IsFinite(level) || double.IsNaN(Transforms.Apply(series.Transform, data.Series[series.Id])[period]))
            {
                throw new InputException($"cannot assume {text}: {Transforms.Name(series.Transform)} needs a possible value and the periods before it, and {series.Id} ends in {known.Last}.");
            }
        }

        return data;
    }

    private static bool LooksLikeLevel(SeriesSpec series, SeriesValues known, double value)
    {
        var (mean, stdDev) = Sample.MeanAndStdDev(Transforms.Apply(series.Transform, known).Values);
        return Math.Abs(value - mean) > 20 * stdDev && Math.Abs((value / known[known.Last]) - 1) < 0.2;
    }

    // Ids may hold ':' and '=', so the text is split from its end.
    private static Assumption Parse(string text, StepInput input, bool isLevel)
    {
        var equals = text.LastIndexOf('=');
        var colon = equals < 0 ? -1 : text.LastIndexOf(':', equals);
        if (colon < 1 || !double.TryParse(text.AsSpan(equals + 1), NumberStyles.Float, CultureInfo.InvariantCulture, out var value) || !double.IsFinite(value))
        {
            throw new InputException($"cannot assume '{text}': write {Form}, such as JOBS:2024-05=150.");
        }

        var (id, period) = (text[..colon], Period.Parse(text[(colon + 1)..equals]));
        var series = input.Pipeline.Series.FirstOrDefault(one => one.Id == id)
            ?? throw new InputException($"cannot assume {text}: there is no series '{id}'. Did you mean '{Spelling.Nearest(id, input.Pipeline.Series.Select(one => one.Id))}'?");
        var fault = series.Frequency < Frequency.Monthly || input.Pipeline.IsPanel ? "only monthly, quarterly and annual series outside a panel can be assumed"
            : !input.Data.TryGet(id, out _) ? $"{id} has no data"
            : period.Frequency != series.Frequency ? $"{id} is {series.Frequency.ToString().ToLowerInvariant()}, so write a period such as {period.EndIn(series.Frequency)}"
            : period.FirstDay.Year > input.Vintage.Year + 2 ? "that period is too far past the vintage"
            : null;
        return fault is null ? new Assumption(text, series, period, value, isLevel) : throw new InputException($"cannot assume {text}: {fault}.");
    }

    private sealed record Assumption(string Text, SeriesSpec Series, Period Period, double Value, bool IsLevel);
}
