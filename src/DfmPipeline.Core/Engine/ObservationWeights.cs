using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>One series' weight at each row. All before <paramref name="First"/> are zero.</summary>
internal readonly record struct RowWeights(double[] ByRow, int First);

/// <summary>
/// The derivative of a form's mean by each observation (Koopman and Harvey, 2003), a series at a time.
/// The mean is hᵀΩ⁻¹b and b is linear in the data, so this runs the assembly of b backwards.
/// </summary>
internal sealed class ObservationWeights
{
    // The response dies away into the past. At this share of its peak it is a hundred million times smaller than rounding.
    private const double Negligible = 1e-24;
    private readonly LatentLayout layout;
    private readonly FactorParameters parameters;
    private readonly LinearForm form;
    private readonly double[] response, paths, differences, byRow;
    private readonly int firstLatent, firstRow;
    private int written;

    /// <param name="response">From <see cref="Posterior.Response"/>.</param>
    public ObservationWeights(Posterior posterior, LinearForm form, double[] response)
    {
        (layout, parameters, this.form, this.response) = (posterior.Smoother.Layout, posterior.Parameters, form, response);
        (paths, differences, byRow) = (new double[layout.Shape.Factors * layout.Times], new double[layout.Rows + 1], new double[layout.Rows]);
        layout.GatherFactors(response, paths);

        var peak = 0.0;
        foreach (var value in response)
        {
            peak = Math.Max(peak, Math.Abs(value));
        }

        while (firstLatent < response.Length && Math.Abs(response[firstLatent]) <= Negligible * peak)
        {
            firstLatent++;
        }

        // A step reaches one row back, so the weights begin a row before the response does.
        while (firstRow + 2 < layout.Rows && layout.FactorsAt(layout.Lead + firstRow + 2) <= firstLatent)
        {
            firstRow++;
        }
    }

    /// <summary>Scale × a series' weights, which are zero where it has no value. The next call overwrites them.</summary>
    public RowWeights Of(int series, double scale)
    {
        var (chain, ar, precision) = (layout.Chains[series], parameters.Ar[series], scale / parameters.Variances[series]);
        byRow.AsSpan(written).Clear();
        written = firstRow;
        if (chain.Data.IsPlain)
        {
            WriteRuns(series, precision);
        }

        foreach (var (later, earlier, kind, _, to) in chain.Links)
        {
            if (to >= firstLatent)
            {
                var (carry, spread) = ErrorStep.Across(chain.Gaps[kind], ar);
                var pull = -precision / spread * (LatentPart(series, later) - (carry * LatentPart(series, earlier)));
                Add(later, pull);
                Add(earlier, -carry * pull);
            }
        }

        foreach (var cell in form.Observed)
        {
            if (cell.Series == series)
            {
                Add(cell.Row, scale * cell.Coefficient);
            }
        }

        return new RowWeights(byRow, written);
    }

    private double LatentPart(int series, ErrorNode? node) => node?.LatentPart(parameters.Loadings(series), response) ?? 0;

    private void Add(ErrorNode? node, double pull)
    {
        if (node is { Row: >= 0 })
        {
            Add(node.Row, pull * node.Form.DataWeight);
        }
    }

    private void Add(int row, double weight)
    {
        byRow[row] += weight;
        written = Math.Min(written, row);
    }

    // The step from data to b is symmetric, so it also takes λ′(response)ₜ/σ² to the weights.
    private void WriteRuns(int series, double precision)
    {
        var (data, regressors) = (layout.Chains[series].Data, layout.Shape.Series[series].Regressors);
        var loadings = parameters.Loadings(series);
        for (var a = 0; a < regressors.Length; a++)
        {
            Simd.AddScaled(precision * loadings[a], layout.RegressorPath(paths, regressors[a])[firstRow..], byRow.AsSpan(firstRow));
        }

        data.ClearGaps(byRow, firstRow);
        if (layout.Shape.SerialErrors)
        {
            data.QuasiDifference(byRow, parameters.Ar[series], differences, byRow, firstRow);
        }
    }
}
