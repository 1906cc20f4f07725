namespace DfmPipeline.Studies;

/// <summary>Measures the figures of one page under docs/. <c>scripts/study NAME</c> runs it.</summary>
internal interface IStudy
{
    /// <summary>The page is <c>docs/NAME.md</c>.</summary>
    string Name { get; }

    Task RunAsync(StudyPage page);
}
