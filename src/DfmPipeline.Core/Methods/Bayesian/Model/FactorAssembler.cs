using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// The collapsed filter in information form. The cross-section enters only as ΛᵀΨ⁻¹Λ, once for each pattern of gaps, and ΛᵀΨ⁻¹y:
/// the paper's equations 27 to 31 without their inverses. Unlike <see cref="Smoother"/> it starts from a fixed prior,
/// so the VAR need not be stationary. A workspace for one thread.
/// </summary>
internal sealed class FactorAssembler(FactorGrid grid, double initialVariance)
{
    private readonly PairTable changes = new(grid);
    private readonly double[] paths = new double[grid.Envelope.Length];
    private readonly double[] matrix = new double[grid.Reach * grid.Factors * grid.Reach * grid.Factors];
    private readonly double[] shock = new double[grid.Reach * grid.Factors];
    private double deviance;

    /// <summary>Starts from the joint density of data and factors under fixed parameters.</summary>
    public void Begin(FactorParameters parameters)
    {
        changes.Clear();
        Array.Clear(paths);
        deviance = grid.Lead * grid.Factors * Math.Log(initialVariance);
        for (var k = 0; k < grid.Factors && grid.Lead > 0; k++)
        {
            changes.At(-grid.Lead)[k * (grid.Factors + 1)] += 1 / initialVariance;
            changes.At(0)[k * (grid.Factors + 1)] -= 1 / initialVariance;
        }

        foreach (var group in grid.Groups)
        {
            Array.Clear(matrix, 0, group.Design.Size * group.Design.Size);
            foreach (var series in group.Members)
            {
                AddSeries(series, group.Design, parameters.Loadings(series), parameters.Variances[series]);
            }

            Add(1, matrix, group.Design, group.Runs);
        }

        for (var b = 0; b < grid.Dynamics.Length; b++)
        {
            var (design, size) = (grid.Dynamics[b].Design, grid.Shape.Blocks[b].Size);
            Array.Clear(matrix, 0, design.Size * design.Size);
            for (var k = 0; k < size; k++)
            {
                // The shock is (eₖ, −Φₖ) times the block's factors at lags 0 and up.
                Array.Clear(shock);
                shock[k] = 1;
                Simd.AddScaled(-1, parameters.Transition(b).Slice(k * (design.Size - size), design.Size - size), shock.AsSpan(size));
                AddOuter(1, shock.AsSpan(0, design.Size));
            }

            Add(1, matrix, design, grid.Dynamics[b].Runs);
        }
    }

    /// <summary>Adds scale × Σ GₜᵀMGₜ over the runs to the precision. The variational terms Σₜᶿ enter here.</summary>
    public void Add(double scale, ReadOnlySpan<double> form, Design design, Run[] runs) => design.Spread(scale, form, runs, changes);

    /// <summary>Filters and smooths what was added. False when rounding or overflow leaves no proper law.</summary>
    public bool TryFinish(FactorLaw law)
    {
        var (factors, precision) = (grid.Factors, law.Precision);
        precision.Clear();
        for (var time = 0; time < grid.Times; time++)
        {
            var pairs = changes.At(time - grid.Lead);
            Simd.AddScaled(1, pairs, changes.At(time + 1 - grid.Lead));
            for (var older = 0; older < factors; older++)
            {
                law.Means[(time * factors) + older] = paths[(older * grid.Times) + time];
                for (var distance = Math.Min(time, grid.Lead); distance >= 0; distance--)
                {
                    var column = precision.Column(((time - distance) * factors) + older);
                    for (var newer = distance == 0 ? older : 0; newer < factors; newer++)
                    {
                        column[(distance * factors) + newer - older] = pairs[(((distance * factors) + newer) * factors) + older];
                    }
                }
            }
        }

        if (!precision.TryFactor(out var logDeterminant))
        {
            return false;
        }

        precision.SolveLower(law.Means);
        (law.LogDeterminant, law.LogNormalizer) = (logDeterminant, -(deviance - Simd.Dot(law.Means, law.Means) + logDeterminant) / 2);
        precision.SolveUpper(law.Means);
        return double.IsFinite(law.LogNormalizer);
    }

    /// <summary>Fills a law, or says that estimation broke down.</summary>
    public FactorLaw Finish(FactorLaw law) => TryFinish(law) ? law : throw new EstimationException("the model gives no finite likelihood on these data.");

    /// <summary>The law of the factors given the data and fixed parameters.</summary>
    public FactorLaw Condition(FactorParameters parameters, FactorLaw? reused = null)
    {
        Begin(parameters);
        return Finish(reused ?? new FactorLaw(grid));
    }

    private void AddSeries(int series, Design design, ReadOnlySpan<double> loadings, double variance)
    {
        AddOuter(1 / variance, loadings);
        deviance += (grid.Data[series].Count * Math.Log(Math.Tau * variance)) + (grid.Squares[series] / variance);
        for (var a = 0; a < loadings.Length; a++)
        {
            for (var j = 0; j < design.Weights.Length; j++)
            {
                Simd.AddScaled(loadings[a] * design.Weights[j] / variance, grid.Data[series].Values, grid.Path(paths, design.Regressors[a], j));
            }
        }
    }

    private void AddOuter(double scale, ReadOnlySpan<double> vector)
    {
        for (var a = 0; a < vector.Length; a++)
        {
            Simd.AddScaled(scale * vector[a], vector, matrix.AsSpan(a * vector.Length));
        }
    }
}
