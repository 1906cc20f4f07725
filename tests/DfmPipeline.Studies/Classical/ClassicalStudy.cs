namespace DfmPipeline.Studies.Classical;

/// <summary>The classical estimators beside their papers.</summary>
internal sealed class ClassicalStudy : IStudy
{
    public string Name => "classical-results";

    public async Task RunAsync(StudyPage page)
    {
        var monteCarlo = new Lazy<MonteCarlo>(() => new MonteCarlo());
        await page.SectionAsync("speed", true, PathTiming.MeasureAsync);
        await page.SectionAsync("criteria", true, UkExercises.CriteriaAsync);
        await page.SectionAsync("reference", true, UkExercises.ReferenceAsync);
        await page.SectionAsync("nowcasts", true, UkExercises.NowcastsAsync);
        await page.SectionAsync("cold", true, UkExercises.ColdNowcastsAsync);
        await page.SectionAsync("recovery", false, () => Task.FromResult(Recovery.Measure()));
        await page.SectionAsync("errors", false, () => Task.FromResult(monteCarlo.Value.Errors()));
        await page.SectionAsync("coverage", false, () => Task.FromResult(monteCarlo.Value.Coverage()));
        await page.SectionAsync("wald", false, () => Task.FromResult(monteCarlo.Value.Wald()));
    }
}
