using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>
/// One series' lasso, to minimize ½λᵀNλ − cᵀλ + α‖λ‖₁, by ADMM (Mosley, Chan and Gibberd, 2023, equations 9 and 10).
/// The errors are independent, so their large system falls apart into one of these for each series.
/// </summary>
internal sealed class LassoProblem(int size)
{
    private const int MostSweeps = 2000;
    private readonly double[] work = new double[size * size];
    private readonly double[] inverse = new double[size * size];
    private readonly double[] primal = new double[size];
    private readonly double[] dual = new double[size];
    private double step, threshold;

    /// <summary>N.</summary>
    public double[] Normal { get; } = new double[size * size];

    /// <summary>c.</summary>
    public double[] Right { get; } = new double[size];

    /// <summary>Z, the sparse copy of the loadings.</summary>
    public double[] Solution { get; } = new double[size];

    /// <summary>Starts ADMM from zero, with ν as <paramref name="augmentation"/>.</summary>
    public void Start(double penalty, double augmentation)
    {
        (step, threshold) = (augmentation, penalty / augmentation);
        Normal.CopyTo(work, 0);
        for (var a = 0; a < size; a++)
        {
            work[a * (size + 1)] += augmentation;
            primal[a] = dual[a] = Solution[a] = 0;
        }

        if (!Dense.TryInvert(work, size, inverse, out _))
        {
            throw new EstimationException("the factors' moments are not finite.");
        }
    }

    /// <summary>Updates Λ, Z and U once. Gives the squared length of Λ's move.</summary>
    public double Sweep()
    {
        for (var a = 0; a < size; a++)
        {
            work[a] = Right[a] + (step * (Solution[a] - dual[a]));
        }

        var moved = 0.0;
        for (var a = 0; a < size; a++)
        {
            var next = 0.0;
            for (var b = 0; b < size; b++)
            {
                next += inverse[(a * size) + b] * work[b];
            }

            moved += (next - primal[a]) * (next - primal[a]);
            var sum = (primal[a] = next) + dual[a];
            dual[a] = sum > threshold ? threshold : sum < -threshold ? -threshold : sum;
            Solution[a] = sum - dual[a];
        }

        return moved;
    }

    /// <summary>Sweeps to convergence from a guess, with ν matched to N's curvature. The solution is never worse than the guess.</summary>
    public void Solve(double penalty, ReadOnlySpan<double> guess)
    {
        Start(penalty, Math.Exp(Enumerable.Range(0, size).Average(a => Math.Log(Normal[a * (size + 1)] + 1e-300))));
        guess.CopyTo(Solution);
        for (var a = 0; a < size; a++)
        {
            dual[a] = Math.Clamp((Right[a] - Simd.Dot(guess, Normal.AsSpan(a * size))) / step, -threshold, threshold);
        }

        for (var sweep = 0; sweep < MostSweeps; sweep++)
        {
            var distance = Sweep();
            for (var a = 0; a < size; a++)
            {
                distance += (primal[a] - Solution[a]) * (primal[a] - Solution[a]);
            }

            if (distance <= 1e-16 * (Simd.Dot(primal, primal) + 1e-6))
            {
                break;
            }
        }

        if (Objective(Solution, penalty) > Objective(guess, penalty))
        {
            guess.CopyTo(Solution);
        }
    }

    private double Objective(ReadOnlySpan<double> loadings, double penalty)
    {
        var sum = (Dense.Quadratic(Normal, loadings) / 2) - Simd.Dot(Right, loadings);
        foreach (var loading in loadings)
        {
            sum += penalty * Math.Abs(loading);
        }

        return sum;
    }
}
