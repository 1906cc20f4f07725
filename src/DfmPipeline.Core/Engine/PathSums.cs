using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>The plain series' part of b, by factor and time. It takes four series at once, since stores are what such a sum costs.</summary>
internal sealed class PathSums(LatentLayout layout)
{
    private const int Batch = 4;
    private readonly double[] paths = new double[layout.Shape.Factors * layout.Times];
    private readonly double[] differences = new double[layout.Rows + 1];

    // For each waiting series, what it adds at each row; and for each regressor, their coefficients.
    private readonly double[][] waiting = [new double[layout.Rows], new double[layout.Rows], new double[layout.Rows], new double[layout.Rows]];
    private readonly double[] scales = new double[Batch * layout.Shape.Factors * (layout.Shape.LoadingLags + 1)];
    private int count;

    public void Clear()
    {
        Array.Clear(paths);
        Array.Clear(scales);
        count = 0;
    }

    /// <summary>
    /// The quasi-difference dₜ = xₜ − ρxₜ₋₁ loads on Fₜ − ρFₜ₋₁ with white noise, so Fₜ gains λ(dₜ − ρdₜ₊₁)/σ².
    /// Gives Σdₜ²/σ².
    /// </summary>
    public double Add(int series, ReadOnlySpan<double> loadings, double ar, double variance)
    {
        var (data, regressors) = (layout.Chains[series].Data, layout.Shape.Series[series].Regressors);
        var squares = data.Squares;
        if (layout.Shape.SerialErrors)
        {
            data.QuasiDifference(data.Values, ar, differences, waiting[count]);
            squares = Simd.Dot(differences, differences);
        }
        else
        {
            waiting[count] = data.Values;
        }

        for (var a = 0; a < regressors.Length; a++)
        {
            scales[(regressors[a] * Batch) + count] = loadings[a] / variance;
        }

        if (++count == Batch)
        {
            Flush();
        }

        return squares / variance;
    }

    public void AddTo(double[] latent)
    {
        Flush();
        for (var time = 0; time < layout.Times; time++)
        {
            for (var k = 0; k < layout.Shape.Factors; k++)
            {
                latent[layout.FactorsAt(time) + k] += paths[(k * layout.Times) + time];
            }
        }
    }

    private void Flush()
    {
        for (var regressor = 0; regressor < scales.Length / Batch; regressor++)
        {
            var own = scales.AsSpan(regressor * Batch, Batch);
            if (own[0] != 0 || own[1] != 0 || own[2] != 0 || own[3] != 0)
            {
                Simd.AddFour(own, waiting, layout.RegressorPath(paths, regressor));
                own[0] = own[1] = own[2] = own[3] = 0;
            }
        }

        count = 0;
    }
}
