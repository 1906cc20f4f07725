using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>The keys of <c>method: panel</c>.</summary>
/// <param name="Bootstrap">The number of bootstrap samples; null leaves it to the panel's size.</param>
internal sealed record PanelSettings(PanelStructure Structure, IReadOnlySet<string> LessIsBetter, Geography? Geography, bool DiffuseStart, bool Shrinks, int? Bootstrap)
{
    public static IReadOnlyList<string> Keys { get; } =
        ["structure", "less_is_better", "coordinates", "distances", "first_state", "bootstrap", "outliers", "shrinkage", "max_iterations", "tolerance", "seed"];

    public static PanelSettings Read(ModelSpec model, PipelineSpec pipeline)
    {
        var settings = model.Settings;
        if (!pipeline.IsPanel)
        {
            throw settings.Error($"model '{model.Name}' needs a panel of units. Give the source a 'unit_column' and a 'period_column'.");
        }

        var text = string.Join(' ', settings["structure"]?.AsList().Select(part => part.AsText()) ?? ["B1"]);
        var structure = PanelStructure.Parse(text) ?? throw settings["structure"]!.Error($"'structure' takes one each of {PanelStructure.Forms}, such as B1 D1 T1 Q1; not '{text}'.");
        var table = settings["coordinates"] is { } coordinates && settings["distances"] is not null
            ? throw coordinates.Error("give 'coordinates' or 'distances', not both.")
            : settings["coordinates"] ?? settings["distances"];
        if (structure.IsSpatial && table is null)
        {
            throw settings["structure"]!.Error($"structure {structure} is spatial, so it needs a CSV file under 'coordinates' or 'distances'.");
        }

        var (ids, reversed) = (pipeline.Series.Select(series => series.Id).ToList(), settings["less_is_better"]?.AsList() ?? []);
        if (ids.Count > 0 && reversed.FirstOrDefault(item => !ids.Contains(item.AsText())) is { } unknown)
        {
            throw unknown.Error($"'less_is_better' names '{unknown.Text}', which is not among the series. Did you mean '{Spelling.Nearest(unknown.AsText(), ids)}'?");
        }

        var bootstrap = settings["bootstrap"]?.AsInt(0, 100_000);
        return new PanelSettings(
            structure,
            reversed.Select(item => item.AsText()).ToHashSet(),
            table is null ? null : Geography.Read(table),
            settings["first_state"]?.AsChoice("stationary", "diffuse") == "diffuse",
            model.Shrinks,
            bootstrap == 1 ? throw settings["bootstrap"]!.Error("'bootstrap' must be 0 for none, or at least 2.") : bootstrap);
    }

    /// <summary>Between each two units, for a structure that is spatial.</summary>
    public double[]? Distances(string[] units, PanelStructure structure) => !structure.IsSpatial ? null
        : (Geography ?? throw new InputException($"the parameters are of the spatial structure {structure}, but the model has no 'coordinates' or 'distances'.")).Distances(units);

    /// <summary>The layout of a structure's parameters on a panel. The pooled cross-section speaks for the error variances under B1 D1 alone.</summary>
    public ParameterLayout LayoutOn(PanelData data, PanelStructure structure) => new(structure, data.Units.Length, data.Indicators, Distances(data.Units, structure))
    {
        Floors = Shrinks && structure is { B: 1, D: 1 } ? VarianceFloors.Of(data) : null,
    };
}
