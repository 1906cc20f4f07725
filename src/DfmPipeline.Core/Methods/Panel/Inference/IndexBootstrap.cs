namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// The paper's test that the indexes are unique (section 4.7): estimate again on bootstrap samples, smooth the original data under each
/// estimate, and compare with the original indexes. Units that share all parameters are resampled; any others are simulated with their gaps.
/// </summary>
/// <param name="Samples">Those whose fit succeeded.</param>
/// <param name="Differences">The mean of the bootstrapped less the original index, by unit, then period.</param>
internal sealed record IndexBootstrap(int Samples, double[] Differences, double[] StdDevs)
{
    private const int UsualSamples = 200;
    private const int FewestSamples = 20;

    // In the units of TwoCycleEm.Work: what the usual samples may take, and what the fewest may.
    private const double UsualBudget = 5e9;
    private const double UtmostBudget = 3e10;

    /// <summary>Without a number of <paramref name="samples"/>, takes as many as the budgets allow.</summary>
    public static IndexBootstrap Run(PanelData data, ParameterLayout layout, PanelParameters parameters, int? samples, int seed)
    {
        var (random, smoother) = (new Random(seed), new PanelSmoother(data, layout.Structure));
        smoother.Run(parameters);
        double[] original = [.. smoother.Means], sums = new double[original.Length], squares = new double[original.Length];

        // A loose stop would leave each estimate near the original that it starts from.
        var (stopping, done) = (new Stopping(200, Math.Min(1e-6, 1e-3 * layout.Length / data.Values.Length)), 0);
        var (work, spent) = (TwoCycleEm.Work(layout, data.Rows), 0.0);
        var most = samples ?? (10 * work * FewestSamples > UtmostBudget ? 0 : UsualSamples);
        for (var n = 0; n < most && (samples is not null || spent < (n < FewestSamples ? UtmostBudget : UsualBudget)); n++)
        {
            var sample = layout.Structure == PanelStructure.Pooled && layout.Units > 1
                ? data.Select(Array.ConvertAll(data.Units, _ => random.Next(layout.Units)))
                : PanelSimulation.Draw(parameters, data, random).Data;
            try
            {
                var (estimate, path, _) = TwoCycleEm.Run(sample, layout.Floors is null ? layout : layout with { Floors = VarianceFloors.Of(sample) }, parameters, stopping);
                spent += path.Count * work;
                Orientation.AlignUnits(estimate);
                smoother.Run(estimate);
            }
            catch (EstimationException)
            {
                continue;
            }

            done++;
            for (var at = 0; at < original.Length; at++)
            {
                var difference = smoother.Means[at] - original[at];
                (sums[at], squares[at]) = (sums[at] + difference, squares[at] + (difference * difference));
            }
        }

        return new IndexBootstrap(done, Array.ConvertAll(sums, sum => sum / done), [.. squares.Select((square, at) => Math.Sqrt((square - (sums[at] * sums[at] / done)) / (done - 1)))]);
    }
}
