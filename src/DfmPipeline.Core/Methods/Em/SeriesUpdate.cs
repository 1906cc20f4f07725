using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Em;

/// <summary>The M-step for one series at a time: its loadings given ρ, then ρ and σ² given the loadings.</summary>
internal sealed class SeriesUpdate
{
    private const double LargestAr = 0.999;
    private readonly LatentLayout layout;
    private readonly Shrinkage shrinkage;
    private readonly double[] scatter;
    private readonly double[] normal;
    private readonly double[] theta;
    private readonly double[] squares;

    public SeriesUpdate(LatentLayout layout, Shrinkage shrinkage)
    {
        (this.layout, this.shrinkage) = (layout, shrinkage);
        var size = (layout.Shape.Factors * (layout.Shape.LoadingLags + 1)) + 1;
        (scatter, normal, theta, squares) = (new double[size * size], new double[size * size], new double[size], new double[3 * (layout.Times + 2)]);
    }

    /// <summary>Generalized least squares. A quarterly series' loadings enter through the error that is solved from its value.</summary>
    public void UpdateLoadings(SeriesMoments moments, FactorParameters parameters, int series)
    {
        var count = moments.Size - 1;
        moments.Scatter(parameters.Ar[series], scatter);
        for (var a = 0; a < count; a++)
        {
            theta[a] = scatter[a + 1];
            scatter.AsSpan(((a + 1) * moments.Size) + 1, count).CopyTo(normal.AsSpan(a * count));
        }

        if (Dense.TrySolveNormal(normal, theta.AsSpan(0, count)))
        {
            theta.AsSpan(0, count).CopyTo(parameters.Loadings(series));
        }
    }

    /// <summary>N and c of the expected deviance λᵀNλ − 2cᵀλ. N goes into a matrix whose rows are <paramref name="stride"/> long.</summary>
    public void NormalEquations(SeriesMoments moments, FactorParameters parameters, int series, Span<double> matrix, int stride, Span<double> right)
    {
        moments.Scatter(parameters.Ar[series], scatter);
        Simd.Scale(1 / parameters.Variances[series], scatter.AsSpan(0, moments.Size * moments.Size));
        for (var a = 1; a < moments.Size; a++)
        {
            right[a - 1] = scatter[a];
            scatter.AsSpan((a * moments.Size) + 1, moments.Size - 1).CopyTo(matrix[((a - 1) * stride)..]);
        }
    }

    public void UpdateErrors(SeriesMoments moments, FactorParameters parameters, int series)
    {
        if (moments.Steps + shrinkage.VarianceCount == 0)
        {
            // With no value and no prior, nothing informs them.
            return;
        }

        var weights = theta.AsSpan(0, moments.Size);
        weights.Clear();
        weights[0] = 1;
        Simd.AddScaled(-1, parameters.Loadings(series), weights[1..]);
        for (var kind = 0; kind < moments.Chain.Gaps.Length; kind++)
        {
            squares[3 * kind] = Dense.Quadratic(moments.Later(kind), weights);
            squares[(3 * kind) + 1] = layout.Shape.SerialErrors ? Dense.Quadratic(moments.Across(kind), weights) : 0;
            squares[(3 * kind) + 2] = layout.Shape.SerialErrors ? Dense.Quadratic(moments.Earlier(kind), weights) : 0;
        }

        var ar = parameters.Ar[series];
        var best = Profile(moments, ar, out var variance);
        if (layout.Shape.SerialErrors)
        {
            // A Newton step on the profile, which includes the first value and the steps across gaps; halved until it gains.
            const double Nudge = 1e-4;
            var (below, above) = (Profile(moments, ar - Nudge, out _), Profile(moments, ar + Nudge, out _));
            var (slope, curvature) = ((above - below) / (2 * Nudge), ((2 * best) - above - below) / (Nudge * Nudge));
            var step = curvature > 0 ? Math.Clamp(slope / curvature, -0.5, 0.5) : Math.CopySign(0.25, slope);
            for (var tries = 0; tries < 8; tries++, step /= 2)
            {
                var candidate = Math.Clamp(ar + step, -LargestAr, LargestAr);
                if (Profile(moments, candidate, out var itsVariance) >= best)
                {
                    (ar, variance) = (candidate, itsVariance);
                    break;
                }
            }
        }

        (parameters.Ar[series], parameters.Variances[series]) = (ar, variance);
    }

    public double LogPrior(FactorParameters parameters)
    {
        var sum = 0.0;
        for (var i = 0; i < layout.Chains.Length && shrinkage != Shrinkage.None; i++)
        {
            var ratio = parameters.Variances[i] / PriorVariance(layout.Chains[i]);
            sum -= ((shrinkage.VarianceCount * (Math.Log(ratio) + (1 / ratio) - 1)) + (shrinkage.ArPrecision * parameters.Ar[i] * parameters.Ar[i])) / 2;
        }

        return sum;
    }

    public void Confine(FactorParameters parameters)
    {
        for (var i = 0; i < layout.Chains.Length; i++)
        {
            parameters.Ar[i] = Math.Clamp(parameters.Ar[i], -LargestAr, LargestAr);
            parameters.Variances[i] = Math.Max(parameters.Variances[i], shrinkage.FloorFor(layout.Chains[i].Data.Weights.ErrorGain));
        }
    }

    private static double PriorVariance(ErrorChain chain) => Shrinkage.PriorVariance / chain.Data.Weights.ErrorGain;

    // The expected log-likelihood and prior at ρ, with σ² at its best.
    private double Profile(SeriesMoments moments, double ar, out double variance)
    {
        var chain = moments.Chain;
        var (sum, logSpreads) = (shrinkage.VarianceCount * PriorVariance(chain), 0.0);
        for (var kind = 0; kind < chain.Gaps.Length; kind++)
        {
            var (carry, spread) = ErrorStep.Across(chain.Gaps[kind], ar);
            sum += (squares[3 * kind] - (2 * carry * squares[(3 * kind) + 1]) + (carry * carry * squares[(3 * kind) + 2])) / spread;
            logSpreads += spread == 1 ? 0 : chain.Counts[kind] * Math.Log(spread);
        }

        var count = moments.Steps + shrinkage.VarianceCount;
        variance = Math.Max(sum / count, shrinkage.FloorFor(chain.Data.Weights.ErrorGain));
        return -((count * Math.Log(variance)) + (sum / variance) + logSpreads + (shrinkage.ArPrecision * ar * ar)) / 2;
    }
}
