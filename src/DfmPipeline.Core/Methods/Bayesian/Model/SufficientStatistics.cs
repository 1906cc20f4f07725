using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// All that the parameters' posterior needs of the factors: ΣE[GGᵀ] of each group and block, and ΣE[G]y of each series.
/// They lie in one array, so that an accelerator can treat them as a point.
/// </summary>
internal sealed class SufficientStatistics
{
    private readonly FactorGrid grid;
    private readonly EquationGroup[] groups;
    private readonly int[] gramAt;
    private readonly int[] crossAt;
    private readonly PairTable running;
    private readonly double[] paths;

    public SufficientStatistics(FactorGrid grid)
    {
        (this.grid, groups, running, paths) = (grid, [.. grid.Groups, .. grid.Dynamics], new PairTable(grid), new double[grid.Envelope.Length]);
        (gramAt, crossAt) = (new int[groups.Length + 1], new int[grid.Data.Length + 1]);
        for (var g = 0; g < groups.Length; g++)
        {
            gramAt[g + 1] = gramAt[g] + (groups[g].Design.Size * groups[g].Design.Size);
        }

        crossAt[0] = gramAt[^1];
        for (var i = 0; i < grid.Data.Length; i++)
        {
            crossAt[i + 1] = crossAt[i] + grid.DesignOf(i).Size;
        }

        Values = new double[crossAt[^1]];
    }

    public double[] Values { get; }

    public Span<double> Gram(int group) => Values.AsSpan(gramAt[group]..gramAt[group + 1]);

    public Span<double> DynamicsGram(int block) => Gram(grid.Groups.Length + block);

    public Span<double> Cross(int series) => Values.AsSpan(crossAt[series]..crossAt[series + 1]);

    /// <summary>Under a law of the factors.</summary>
    public void Expect(FactorLaw law)
    {
        law.Precision.Invert();
        Update(law.Means, law.Precision);
    }

    /// <summary>At one draw of the factors.</summary>
    public void Observe(double[] latent) => Update(latent, null);

    /// <summary>Multiplies each factor by 1 or −1.</summary>
    public void Flip(double[] signs)
    {
        for (var g = 0; g < groups.Length; g++)
        {
            var regressors = groups[g].Design.Regressors;
            for (var n = 0; n < regressors.Length * regressors.Length; n++)
            {
                Gram(g)[n] *= signs[regressors[n / regressors.Length] % signs.Length] * signs[regressors[n % regressors.Length] % signs.Length];
            }

            foreach (var series in groups[g].Members)
            {
                for (var a = 0; a < regressors.Length; a++)
                {
                    Cross(series)[a] *= signs[regressors[a] % signs.Length];
                }
            }
        }
    }

    private void Update(double[] means, BandMatrix? covariances)
    {
        var factors = grid.Factors;
        for (var time = 0; time < grid.Times; time++)
        {
            Span<double> before = running.At(time - grid.Lead), after = running.At(time + 1 - grid.Lead);
            for (int distance = 0, at = 0, most = Math.Min(time, grid.Lead); distance <= most; distance++)
            {
                for (var newer = time * factors; newer < (time + 1) * factors; newer++)
                {
                    for (var older = (time - distance) * factors; older < (time - distance + 1) * factors; older++, at++)
                    {
                        after[at] = before[at] + (means[newer] * means[older]) + (covariances is null ? 0 : covariances.Inverse(older, newer));
                    }
                }
            }
        }

        grid.ToPaths(means, paths);
        for (var g = 0; g < groups.Length; g++)
        {
            var design = groups[g].Design;
            design.Gather(running, groups[g].Runs, Gram(g));
            foreach (var series in groups[g].Members)
            {
                var cross = Cross(series);
                cross.Clear();
                for (var a = 0; a < cross.Length; a++)
                {
                    for (var j = 0; j < design.Weights.Length; j++)
                    {
                        cross[a] += design.Weights[j] * Simd.Dot(grid.Data[series].Values, grid.Path(paths, design.Regressors[a], j));
                    }
                }
            }
        }
    }
}
