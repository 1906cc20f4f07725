using DfmPipeline.Core.Data;
using DfmPipeline.Core.Steps;
using DfmPipeline.Studies;
using static DfmPipeline.Benchmarks.Figures;

namespace DfmPipeline.Benchmarks;

/// <summary>What one more month of data costs a process that is already running.</summary>
internal static class Updates
{
    public static async Task<string> RefitsAsync(params Workload[] workloads)
    {
        var rows = new List<string[]>();
        foreach (var workload in workloads)
        {
            // A changed fingerprint makes a refit due whatever the calendar says.
            var (before, cold) = await workload.MonthAsync();
            var warm = cold with { Previous = Run(before).State with { Fingerprint = "" } };
            var seconds = Medians(() => Run(cold).FitSeconds!.Value, () => Run(warm).FitSeconds!.Value);
            var (first, second) = (Run(cold), Run(warm));
            rows.Add([
                workload.Month is var (from, to) ? $"`{workload.Name}`, {from} to {to}" : $"`{workload.Name}`, each series' last value",
                $"{Time(seconds[0])}, {first.State.Fit.Summary.Iterations} iterations", $"{Time(seconds[1])}, {second.State.Fit.Summary.Iterations} iterations",
                AtLeast(seconds[0] / seconds[1], 3), $"{second.LogLikelihood - first.LogLikelihood:F3}"]);
        }

        return StudyPage.Table(["one more month", "cold fit", "warm refit", "faster (target 3, aim 10)", "log-likelihood, warm less cold"], rows);
    }

    public static async Task<string> RevisionsAsync(params Workload[] workloads)
    {
        var rows = new List<string[]>();
        foreach (var workload in workloads)
        {
            var (before, after) = await workload.MonthAsync();
            var random = new Random(1);
            var released = before.Data.With(ValuesOf(after.Data).Where(one => double.IsNaN(before.Data.ValueOf(one.Series, one.Period))));
            var revisions = ValuesOf(before.Data).Select(one => one with { Value = (one.Value + 1e-6) * (1 + (1e-3 * random.NextDouble())) }).ToList();
            var ordinary = after with { Data = released, Previous = Run(before).State, HoldParameters = true };
            var revised = ordinary with { Data = released.With(revisions) };
            if (!Run(revised).News.Any(news => news.Impacts.Any(impact => impact.Kind == ImpactKind.Revision)))
            {
                throw new InvalidOperationException($"{workload.Name}: the revisions made no news.");
            }

            var seconds = Medians(() => Seconds(() => Run(ordinary)), () => Seconds(() => Run(revised)));
            rows.Add([$"`{workload.Name}`", $"{revisions.Count:N0}", Time(seconds[0]), Time(seconds[1]), AtMost(seconds[1] / seconds[0], 2)]);
        }

        return StudyPage.Table(["update with news", "old values", "releases alone", "with all old values revised", "ratio (target at most 2)"], rows);
    }

    private static StepResult Run(StepInput input) => Step.Run(input, CancellationToken.None);

    private static IEnumerable<Change> ValuesOf(Snapshot data) =>
        from series in data.Series
        from offset in Enumerable.Range(0, series.Value.Length)
        let period = series.Value.First.Add(offset)
        where !double.IsNaN(series.Value[period])
        select new Change(series.Key, period, series.Value[period]);
}
