using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>
/// All that the M-step needs of one series. With u = (α, G) and θ = (1, −λ) an error is θᵀu, so for each kind of step
/// it keeps ΣE[uuᵀ] of the later node, of the earlier one, and across them.
/// </summary>
internal sealed class SeriesMoments
{
    private readonly LatentLayout layout;
    private readonly int[] regressors;
    private readonly double[] sums;
    private readonly double[] laterMeans;
    private readonly double[] earlierMeans;
    private readonly double[] own;
    private readonly int[] offsets;

    // For each component of u, its products with the series at the same row, a row later and a row earlier.
    private readonly double[] products;

    public SeriesMoments(LatentLayout layout, int series)
    {
        (this.layout, Chain, regressors) = (layout, layout.Chains[series], layout.Shape.Series[series].Regressors);
        Size = regressors.Length + 1;
        (sums, own) = (new double[3 * Chain.Gaps.Length * Size * Size], new double[Size * Size]);
        (laterMeans, earlierMeans) = (new double[Size], new double[Size]);
        (offsets, products) = (Array.ConvertAll(regressors, layout.PathOffset), new double[3 * Size]);
        products[0] = Chain.Data.Squares;
        products[Size] = products[2 * Size] = layout.Shape.SerialErrors ? Simd.Dot(Chain.Data.Values.AsSpan(1), Chain.Data.Values) : 0;
        foreach (var count in Chain.Counts)
        {
            Steps += count;
        }
    }

    public ErrorChain Chain { get; }

    /// <summary>Of u: one more than the regressors.</summary>
    public int Size { get; }

    /// <summary>The number of innovations behind the sums.</summary>
    public int Steps { get; }

    public Span<double> Later(int kind) => sums.AsSpan(3 * kind * Size * Size, Size * Size);

    public Span<double> Earlier(int kind) => sums.AsSpan(((3 * kind) + 1) * Size * Size, Size * Size);

    /// <summary>A row for each component of the later node.</summary>
    public Span<double> Across(int kind) => sums.AsSpan(((3 * kind) + 2) * Size * Size, Size * Size);

    /// <inheritdoc cref="FactorMoments.Update"/>
    public void Update(Smoother smoother, FactorMoments factors, bool withCovariances)
    {
        Array.Clear(sums);
        if (Chain.Data.IsPlain)
        {
            AddRuns(factors);
        }

        var covariances = withCovariances ? smoother.Precision : null;
        ErrorNode? held = null;
        foreach (var (later, earlier, kind, _, _) in Chain.Links)
        {
            if (earlier is not null)
            {
                // Along a chain the later node of one link is the earlier one of the next.
                if (!ReferenceEquals(earlier, held))
                {
                    Hold(earlier, smoother.Means, covariances);
                }

                Simd.AddScaled(1, own, Earlier(kind));
                laterMeans.CopyTo(earlierMeans, 0);
            }

            Hold(held = later, smoother.Means, covariances);
            Simd.AddScaled(1, own, Later(kind));
            if (earlier is not null)
            {
                AddProducts(later, earlier, earlierMeans, covariances, Across(kind));
            }
        }
    }

    /// <summary>
    /// Writes S, for which θᵀSθ is the expected sum of squared innovations given ρ. Row and column 0 belong to α,
    /// so least squares solves S[1.., 1..] λ = S[1.., 0].
    /// </summary>
    public void Scatter(double ar, Span<double> result)
    {
        result[..(Size * Size)].Clear();
        for (var kind = 0; kind < Chain.Gaps.Length; kind++)
        {
            var (carry, spread) = ErrorStep.Across(Chain.Gaps[kind], ar);
            Simd.AddScaled(1 / spread, Later(kind), result);
            if (carry != 0)
            {
                Simd.AddScaled(-2 * carry / spread, Across(kind), result);
                Simd.AddScaled(carry * carry / spread, Earlier(kind), result);
            }
        }

        Dense.Symmetrize(result, Size);
    }

    // Puts a node's means in laterMeans and its second moments in own.
    private void Hold(ErrorNode node, double[] latent, BandMatrix? covariances)
    {
        var (coefficients, ends, _) = node.Form;
        for (int component = 0, n = 0; component < ends.Length; component++)
        {
            var mean = component == 0 ? Chain.DataPart(node) : 0;
            for (; n < ends[component]; n++)
            {
                mean += coefficients[n] * latent[node.Indexes[n]];
            }

            laterMeans[component] = mean;
        }

        Array.Clear(own);
        AddProducts(node, node, laterMeans, covariances, own);
    }

    private void AddProducts(ErrorNode later, ErrorNode other, double[] otherMeans, BandMatrix? covariances, Span<double> sum)
    {
        var (ends, otherEnds, same) = (later.Form.Ends, other.Form.Ends, ReferenceEquals(later, other));
        for (int c = 0, start = 0; c < ends.Length; start = ends[c++])
        {
            for (int d = 0, from = 0; d < (same ? c + 1 : otherEnds.Length); from = otherEnds[d++])
            {
                var moment = laterMeans[c] * otherMeans[d];
                var indexes = other.Indexes.AsSpan(from, otherEnds[d] - from);
                var coefficients = other.Form.Coefficients.AsSpan(from, indexes.Length);
                for (var n = start; n < ends[c] && covariances is not null; n++)
                {
                    moment += later.Form.Coefficients[n] * covariances.InverseDot(later.Indexes[n], indexes, coefficients);
                }

                sum[(c * Size) + d] += moment;
                if (same && d < c)
                {
                    sum[(d * Size) + c] += moment;
                }
            }
        }
    }

    // Steps within runs, where u = (x, F). Sums over all rows are corrected at the ends of the runs.
    private void AddRuns(FactorMoments factors)
    {
        var (x, runs, serial) = (Chain.Data.Values, Chain.Data.Runs, layout.Shape.SerialErrors);
        Span<double> later = Later(0), earlier = Earlier(0), across = Across(0);
        Simd.Dots(x, factors.Paths, offsets, products.AsSpan(1));
        if (serial)
        {
            Simd.Dots(x.AsSpan(1), factors.Paths, offsets, products.AsSpan(Size + 1));
            Simd.Dots(x.AsSpan(..^1), factors.Paths.AsSpan(1), offsets, products.AsSpan((2 * Size) + 1));
        }

        for (var c = 0; c < Size; c++)
        {
            ReadOnlySpan<double> path = c == 0 ? x : layout.RegressorPath(factors.Paths, regressors[c - 1]);
            var (atStarts, atEnds, all) = (0.0, 0.0, products[c]);
            if (serial)
            {
                var (lagged, led) = (products[Size + c], products[(2 * Size) + c]);
                foreach (var (first, last) in runs)
                {
                    atStarts += x[first] * path[first];
                    atEnds += x[last] * path[last];
                    lagged -= first > 0 ? x[first] * path[first - 1] : 0;
                    led -= last + 1 < x.Length ? x[last] * path[last + 1] : 0;
                }

                (across[c], across[c * Size]) = (lagged, led);
                earlier[c] = earlier[c * Size] = all - atEnds;
            }

            later[c] = later[c * Size] = all - atStarts;
        }

        foreach (var run in runs)
        {
            var (from, to) = (layout.Lead + run.First + (serial ? 1 : 0), layout.Lead + run.Last);
            factors.AddSums(regressors, 0, 0, from, to, later[(Size + 1)..], Size);
            if (serial)
            {
                factors.AddSums(regressors, 1, 1, from, to, earlier[(Size + 1)..], Size);
                factors.AddSums(regressors, 0, 1, from, to, across[(Size + 1)..], Size);
            }
        }
    }
}
