using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>
/// The exact Kalman filter and smoother in information form. The joint density of the data and the latent vector z is
/// exp(−½(zᵀΩz − 2bᵀz + c)), with Ω banded. Factoring Ω forwards in time is the filter, and solving backwards the smoother.
/// A workspace for one layout, which allocates nothing once it has run.
/// </summary>
internal sealed class Smoother
{
    private readonly FactorWindow window;
    private readonly PathSums paths;
    private readonly double[] linkVector;
    private readonly ErrorStep[] steps;

    // c, and the log of the determinant of every term's variance.
    private double constant;

    public Smoother(LatentLayout layout)
    {
        Layout = layout;
        Precision = new BandMatrix(layout.Envelope);
        (window, paths) = (new FactorWindow(layout), new PathSums(layout));
        Laws = Array.ConvertAll(layout.Shape.Blocks, block => new BlockLaw(block.Size, layout.Shape.Lags));
        (Means, linkVector) = (new double[layout.Size], new double[layout.Size + BandMatrix.Padding]);
        steps = new ErrorStep[layout.Times + 2];
    }

    public LatentLayout Layout { get; }

    /// <summary>Ω after <see cref="TryAssemble"/>, its factor L after <see cref="TryFilter"/>.</summary>
    public BandMatrix Precision { get; }

    /// <summary>Of each block, under the parameters last assembled.</summary>
    public BlockLaw[] Laws { get; }

    /// <summary>b after <see cref="TryAssemble"/>, L⁻¹b after <see cref="TryFilter"/>, and E[z | data] after <see cref="SmoothMeans"/>.</summary>
    public double[] Means { get; }

    /// <summary>Of the standardized data, after <see cref="TryFilter"/>.</summary>
    public double LogLikelihood { get; private set; }

    /// <summary>Builds Ω and b. False when the parameters are not those of a stationary model.</summary>
    public bool TryAssemble(FactorParameters parameters)
    {
        for (var b = 0; b < Laws.Length; b++)
        {
            if (!Laws[b].TrySet(parameters.Transition(b), parameters.Covariance(b)))
            {
                return false;
            }
        }

        Precision.Clear();
        Array.Clear(Means);
        paths.Clear();
        constant = 0;
        for (var i = 0; i < Layout.Chains.Length; i++)
        {
            if (!(Math.Abs(parameters.Ar[i]) < 1 && parameters.Variances[i] > 0))
            {
                return false;
            }

            AddSeries(i, parameters.Loadings(i), parameters.Ar[i], parameters.Variances[i]);
        }

        window.AddTo(Precision, parameters, Laws);
        AddStart();
        paths.AddTo(Means);
        return true;
    }

    /// <summary>The forward pass on what was assembled: log p(data) = −½(c − bᵀΩ⁻¹b + log|Ω|).</summary>
    public bool TryFilter()
    {
        if (!Precision.TryFactor(out var logDeterminant))
        {
            return false;
        }

        Precision.SolveLower(Means);
        LogLikelihood = -(constant - Simd.Dot(Means, Means) + logDeterminant) / 2;
        return double.IsFinite(LogLikelihood);
    }

    public bool TryFilter(FactorParameters parameters) => TryAssemble(parameters) && TryFilter();

    /// <summary>The backward pass for the means. Adding standard normal noise to <see cref="Means"/> first makes it a simulation smoother.</summary>
    public void SmoothMeans() => Precision.SolveUpper(Means);

    /// <summary>The backward pass for the covariances that EM needs; read them with <see cref="BandMatrix.Inverse"/>.</summary>
    public void SmoothCovariances() => Precision.Invert();

    /// <summary>Adds scale × the latent part of a node's error to a latent vector.</summary>
    public static void AddNode(ErrorNode node, ReadOnlySpan<double> loadings, double scale, Span<double> latent)
    {
        var (coefficients, ends, _) = node.Form;
        var indexes = node.Indexes;
        for (int component = 0, n = 0; component < ends.Length; component++)
        {
            var weight = component == 0 ? scale : -scale * loadings[component - 1];
            for (var end = ends[component]; n < end; n++)
            {
                latent[indexes[n]] += weight * coefficients[n];
            }
        }
    }

    private void AddSeries(int series, ReadOnlySpan<double> loadings, double ar, double variance)
    {
        var chain = Layout.Chains[series];
        for (var kind = 0; kind < chain.Gaps.Length; kind++)
        {
            steps[kind] = ErrorStep.Across(chain.Gaps[kind], ar);
            constant += chain.Counts[kind] * Math.Log(steps[kind].Spread * variance);
        }

        constant += (chain.Data.Count * Math.Log(Math.Tau)) - (2 * chain.LogJacobian);
        if (chain.Data.IsPlain)
        {
            constant += paths.Add(series, loadings, ar, variance);
        }

        foreach (var (later, earlier, kind, from, to) in chain.Links)
        {
            var (carry, weight) = (steps[kind].Carry, 1 / (steps[kind].Spread * variance));
            AddNode(later, loadings, 1, linkVector);
            if (earlier is not null)
            {
                AddNode(earlier, loadings, -carry, linkVector);
            }

            var known = chain.DataPart(later) - (carry * chain.DataPart(earlier));
            var used = linkVector.AsSpan(from, to - from + 1);
            Precision.AddOuter(weight, linkVector, from, to);
            Simd.AddScaled(-weight * known, used, Means.AsSpan(from));
            constant += weight * known * known;
            used.Clear();
        }
    }

    // The first p times come from the stationary law, and each later one has a shock.
    private void AddStart()
    {
        var lags = Layout.Shape.Lags;
        for (var b = 0; b < Laws.Length; b++)
        {
            var (_, offset, size) = Layout.Shape.Blocks[b];
            constant += Laws[b].StartLogDeterminant + ((Layout.Times - lags) * Laws[b].ShockLogDeterminant);
            for (var c = 0; c < size * lags; c++)
            {
                for (var d = 0; d < size * lags; d++)
                {
                    var i = Layout.FactorsAt(lags - 1 - (c / size)) + offset + (c % size);
                    var j = Layout.FactorsAt(lags - 1 - (d / size)) + offset + (d % size);
                    if (i >= j)
                    {
                        Precision.Add(i, j, Laws[b].StartPrecision[(c * size * lags) + d]);
                    }
                }
            }
        }
    }
}
