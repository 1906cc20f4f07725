using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>Changes of a block's factors from f to Rf, which leave every common component as it was.</summary>
internal static class FactorBasis
{
    /// <summary>Zeros, but for shocks of unit variance, which the Bayesian model always has.</summary>
    public static FactorParameters WithUnitShocks(FactorShape shape)
    {
        var parameters = new FactorParameters(shape);
        for (var b = 0; b < shape.Blocks.Length; b++)
        {
            SetIdentity(parameters.Covariance(b), shape.Blocks[b].Size);
        }

        return parameters;
    }

    public static void SetIdentity(Span<double> matrix, int size)
    {
        matrix.Clear();
        for (var k = 0; k < size; k++)
        {
            matrix[k * (size + 1)] = 1;
        }
    }

    /// <summary>Where a block's factors at a lag begin among a series' regressors; negative when it does not load on them.</summary>
    public static int Position(FactorShape shape, int series, int block, int lag) =>
        shape.Series[series].Regressors.AsSpan().IndexOf((lag * shape.Factors) + shape.Blocks[block].Offset);

    /// <summary>Λ becomes ΛR⁻¹, each Φ becomes RΦR⁻¹, and the factors in <paramref name="latent"/>, which may be empty, Rf.</summary>
    public static void Change(FactorParameters parameters, int block, double[] matrix, double[] inverse, Span<double> latent)
    {
        var (shape, (_, offset, size)) = (parameters.Shape, parameters.Shape.Blocks[block]);
        Span<double> work = stackalloc double[size];
        for (var i = 0; i < shape.Series.Length; i++)
        {
            for (var lag = 0; lag <= shape.LoadingLags && Position(shape, i, block, lag) is >= 0 and var at; lag++)
            {
                Multiply(parameters.Loadings(i)[at..], 1, inverse, size, 1, work);
            }
        }

        ChangeTransition(parameters.Transition(block), size, matrix, inverse);
        for (var at = offset; at < latent.Length; at += shape.Factors)
        {
            Multiply(latent[at..], 1, matrix, 1, size, work);
        }
    }

    public static void ChangeTransition(Span<double> transition, int size, double[] matrix, double[] inverse)
    {
        Span<double> work = stackalloc double[size];
        for (var at = 0; at < transition.Length; at += size)
        {
            Multiply(transition[at..], 1, inverse, size, 1, work);
        }

        for (int column = 0, states = transition.Length / size; column < states; column++)
        {
            Multiply(transition[column..], states, matrix, 1, size, work);
        }
    }

    /// <summary>Rotates each block so that its loadings come nearest to a reference's (orthogonal Procrustes). Prior and likelihood are unchanged.</summary>
    public static void Align(FactorParameters parameters, FactorParameters reference, Span<double> latent)
    {
        for (var b = 0; b < parameters.Shape.Blocks.Length; b++)
        {
            var size = parameters.Shape.Blocks[b].Size;
            var overlap = Overlap(reference, parameters, b);
            if (size > 1)
            {
                var parts = Matrix<double>.Build.DenseOfRowMajor(size, size, overlap).Svd();
                var rotation = parts.U * parts.VT;
                Change(parameters, b, rotation.ToRowMajorArray(), rotation.ToColumnMajorArray(), latent);
            }
            else if (overlap[0] < 0)
            {
                Change(parameters, b, [-1], [-1], latent);
            }
        }
    }

    /// <summary>Σ aᵢbᵢᵀ/σᵢ² over series and lags, for two sets of loadings on a block, with the first set's variances.</summary>
    public static double[] Overlap(FactorParameters a, FactorParameters b, int block)
    {
        var (shape, size) = (a.Shape, a.Shape.Blocks[block].Size);
        var sum = new double[size * size];
        for (var i = 0; i < shape.Series.Length; i++)
        {
            for (var lag = 0; lag <= shape.LoadingLags && Position(shape, i, block, lag) is >= 0 and var at; lag++)
            {
                for (var k = 0; k < size; k++)
                {
                    Simd.AddScaled(a.Loadings(i)[at + k] / a.Variances[i], b.Loadings(i).Slice(at, size), sum.AsSpan(k * size));
                }
            }
        }

        return sum;
    }

    /// <summary>For each factor, the sign that makes its anchor's loading positive, or without anchors the sum of its loadings.</summary>
    public static double[] Signs(FactorParameters parameters, int[] anchors)
    {
        var sums = new double[parameters.Shape.Factors];
        foreach (var i in anchors.Length > 0 ? anchors : Enumerable.Range(0, parameters.Shape.Series.Length))
        {
            for (var a = 0; a < parameters.Loadings(i).Length; a++)
            {
                sums[parameters.Shape.Series[i].Regressors[a] % sums.Length] += parameters.Loadings(i)[a];
            }
        }

        return Array.ConvertAll(sums, sum => sum < 0 ? -1.0 : 1);
    }

    // xₖ becomes Σⱼ xⱼ × matrix[j × along + k × across], for a vector whose entries lie a step apart.
    private static void Multiply(Span<double> vector, int step, double[] matrix, int along, int across, Span<double> work)
    {
        for (var j = 0; j < work.Length; j++)
        {
            work[j] = vector[j * step];
        }

        for (var k = 0; k < work.Length; k++)
        {
            var sum = 0.0;
            for (var j = 0; j < work.Length; j++)
            {
                sum += work[j] * matrix[(j * along) + (k * across)];
            }

            vector[k * step] = sum;
        }
    }
}
