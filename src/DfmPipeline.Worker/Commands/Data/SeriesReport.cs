using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>The state of one series, or in a panel of one indicator over all its units.</summary>
/// <param name="Gaps">Periods without a value between the first and the last; months, for a weekly or daily series.</param>
/// <param name="MonthsBehind">The ragged edge: from the end of the last period to the newest vintage's month.</param>
internal sealed record SeriesReport(SeriesSpec Series, Period? First, Period? Last, int Values, int Gaps, int? MonthsBehind, string Status, string? Reason)
{
    public const string SetAside = "set aside";

    public static List<SeriesReport> All(LocalData data, Dataset dataset)
    {
        var month = Period.Containing(Moments.DayOf(data.History.Releases[^1].Vintage), Frequency.Monthly);
        var (unusable, holds) = (dataset.SetAside.ToDictionary(series => series.Series, series => series.Reason), data.Holds.ToDictionary(hold => hold.Series));
        return [.. DataCommand.Members(data.Spec, data.Latest).GroupBy(member => member.Series.Id).Select(members =>
        {
            var series = members.First().Series;
            var stored = members.Select(member => member.Stored).OfType<SeriesValues>().ToList();
            var aside = members.Where(member => unusable.ContainsKey(member.Id)).Select(member => member.Id).ToList();
            var hold = members.Select(member => holds.GetValueOrDefault(member.Id)).FirstOrDefault(hold => hold is not null);
            var heldFor = hold is null ? null : $"at {Moments.Format(hold.Vintage)}, {hold.Reason}";
            var (status, reason) = aside.Count == members.Count() ? (SetAside, hold is null ? unusable[aside[0]] : $"held {heldFor}")
                : hold is not null ? ("held", heldFor)
                : ("ok", aside.Count == 0 ? null : $"{aside.Count} of {stored.Count} units set aside, such as {aside[0]}: {unusable[aside[0]]}");
            var last = stored.MaxBy(values => values.Last.LastDay)?.Last;
            return new SeriesReport(
                series,
                stored.MinBy(values => values.First.FirstDay)?.First,
                last,
                stored.Sum(values => values.Length - values.Values.Count(double.NaN)),
                stored.Sum(values => DatasetBuilder.LevelsOf(series, values).Values.Count(double.NaN)),
                month.Ordinal - last?.EndIn(Frequency.Monthly).Ordinal,
                status,
                reason);
        })];
    }
}
