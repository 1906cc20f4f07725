using System.Runtime.CompilerServices;

namespace DfmPipeline.Core.Engine;

/// <summary>The factors' smoothed paths and running sums of their second moments, so that a sum over any span of time is one subtraction.</summary>
internal sealed class FactorMoments(LatentLayout layout)
{
    private readonly int factors = layout.Shape.Factors;
    private readonly int stride = layout.Window * layout.Shape.Factors * layout.Shape.Factors;

    // For each time τ, the sum over earlier times s of E[fₛ fₛ₋ₗᵀ], by lag l.
    private readonly double[] running = new double[(layout.Times + 1) * layout.Window * layout.Shape.Factors * layout.Shape.Factors];

    /// <summary>See <see cref="LatentLayout.GatherFactors"/>.</summary>
    public double[] Paths { get; } = new double[layout.Shape.Factors * layout.Times];

    /// <param name="smoother">After its backward passes.</param>
    /// <param name="withCovariances">False treats the means as known values, as a draw is.</param>
    public void Update(Smoother smoother, bool withCovariances)
    {
        var (means, precision, sums) = (smoother.Means, smoother.Precision, running);
        layout.GatherFactors(means, Paths);
        for (var time = 0; time < layout.Times; time++)
        {
            var at = time * stride;
            for (int lag = 0, lags = Math.Min(layout.Window - 1, time); lag <= lags; lag++)
            {
                var (newer, older) = (layout.FactorsAt(time), layout.FactorsAt(time - lag));
                for (var j = newer; j < newer + factors; j++)
                {
                    for (var i = older; i < older + factors; i++, at++)
                    {
                        sums[at + stride] = sums[at] + (means[i] * means[j]) + (withCovariances ? precision.Inverse(i, j) : 0);
                    }
                }
            }
        }
    }

    /// <summary>Adds <see cref="Sum"/> for each pair of regressors, each taken some times further back, to a matrix whose rows are <paramref name="rowLength"/> long.</summary>
    public void AddSums(int[] regressors, int rowsBack, int columnsBack, int from, int to, Span<double> matrix, int rowLength)
    {
        for (var c = 0; c < regressors.Length; c++)
        {
            var (lagC, factorC) = layout.Split(regressors[c]);
            for (var d = 0; d < regressors.Length; d++)
            {
                var (lagD, factorD) = layout.Split(regressors[d]);
                matrix[(c * rowLength) + d] += Sum(lagC + rowsBack, factorC, lagD + columnsBack, factorD, from, to);
            }
        }
    }

    /// <summary>Σ E[a × b] over times <paramref name="from"/> to <paramref name="to"/>, for two factors at lags within the layout's window.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum(int lagA, int factorA, int lagB, int factorB, int from, int to)
    {
        if (lagA > lagB)
        {
            (lagA, factorA, lagB, factorB) = (lagB, factorB, lagA, factorA);
        }

        var at = ((((lagB - lagA) * factors) + factorA) * factors) + factorB;
        return running[((to - lagA + 1) * stride) + at] - running[((from - lagA) * stride) + at];
    }
}
