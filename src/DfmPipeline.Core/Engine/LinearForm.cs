namespace DfmPipeline.Core.Engine;

/// <summary>A linear combination of a model's standardized values, known or not, in terms the posterior can evaluate.</summary>
internal sealed class LinearForm(int latentSize)
{
    /// <summary>The coefficient of each latent variable.</summary>
    public double[] Latent { get; } = new double[latentSize];

    /// <summary>The coefficients of observations.</summary>
    public List<Cell> Observed { get; } = [];

    /// <summary>By series: errors between nodes, less their mean given those nodes. They are independent of all else.</summary>
    public Dictionary<int, List<HiddenError>> Hidden { get; } = [];

    internal sealed record Cell(int Series, int Row, double Coefficient);

    /// <summary><paramref name="Before"/> and <paramref name="After"/> are the distances to the nearest nodes, 0 where there is none.</summary>
    internal sealed record HiddenError(int Time, int Before, int After, double Coefficient);
}
