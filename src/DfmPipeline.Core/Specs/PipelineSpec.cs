namespace DfmPipeline.Core.Specs;

/// <summary>What a pipeline models, apart from where its data come from and when it runs.</summary>
internal sealed record PipelineSpec(
    string Name,
    IReadOnlyList<SeriesSpec> Series,
    IReadOnlyList<string> Targets,
    IReadOnlyList<ModelSpec> Models)
{
    /// <summary>The sample's first period. Transforms are taken before this cut.</summary>
    public Period? Start { get; init; }

    /// <summary>True when <see cref="Series"/> are indicators that each unit has, stored as <see cref="Data.UnitSeries"/>.</summary>
    public bool IsPanel { get; init; }
}
