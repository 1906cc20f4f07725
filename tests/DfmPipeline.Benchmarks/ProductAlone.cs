using DfmPipeline.Studies;
using static DfmPipeline.Benchmarks.Figures;

namespace DfmPipeline.Benchmarks;

/// <summary>The figures that need neither the peer nor real data.</summary>
internal static class ProductAlone
{
    public static async Task<string> MeasureAsync()
    {
        var workload = Workload.Simulated(128, 240, vintages: 12);
        var (from, to) = workload.Month!.Value;
        var fit = await Programs.ColdFitAsync(workload);
        var news = await Programs.MedianAsync(() => Programs.DfmAsync("news", workload.File, "--from", from, "--to", to, "--json"), one => one.WallSeconds);
        var (run, work) = await Programs.CatchUpAsync(workload);
        var commands = StudyPage.Table(["simulated: 128 series, 240 months", "time", "peak memory"], [
            [$"Cold fit, {fit.Number("iterations")} iterations", Time(fit.FitSeconds), $"{fit.Megabytes:N0} MB"],
            ["`dfm news` with its fit, whole process", Time(news.WallSeconds), $"{news.Megabytes:N0} MB"],
            [$"`dfm run`, whole process: {work}", Time(run.WallSeconds), $"{run.Megabytes:N0} MB"],
        ]);
        return $"{commands}\n\n{await Updates.RefitsAsync(workload)}\n\n{await Updates.RevisionsAsync(workload)}";
    }
}
