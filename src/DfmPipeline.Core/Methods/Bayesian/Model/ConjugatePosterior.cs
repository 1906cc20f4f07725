using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// The law of the parameters given statistics of the factors: the paper's equations 15 to 22.
/// Under expected statistics it is q(θ); at a draw it is the sampler's full conditional. A workspace.
/// </summary>
internal sealed class ConjugatePosterior(FactorGrid grid)
{
    private readonly double[] equation = new double[grid.Reach * grid.Factors];

    /// <summary>μ and M_Φ. The variances are the scales τ², whose inverses are E[1/σ²].</summary>
    public FactorParameters Centre { get; } = FactorBasis.WithUnitShocks(grid.Shape);

    /// <summary>By group.</summary>
    public Regression[] Loadings { get; } = Array.ConvertAll(grid.Groups, group => new Regression(group));

    /// <summary>By block.</summary>
    public Regression[] Transitions { get; } = Array.ConvertAll(grid.Dynamics, group => new Regression(group));

    public Prior Prior { get; private set; } = Prior.Standard with { Values = [] };

    /// <summary>ν + Tᵢ.</summary>
    public double Degrees(int series) => Prior[PriorKey.VarianceCount] + grid.Data[series].Count;

    /// <summary>False when the statistics are not those of any factors, as after a jump too far.</summary>
    public bool TryUpdate(SufficientStatistics statistics, Prior prior)
    {
        SetPrior(prior);
        var priorSquares = prior[PriorKey.VarianceCount] * prior[PriorKey.VarianceScale];
        for (var g = 0; g < Loadings.Length; g++)
        {
            if (!Loadings[g].TryFactor(statistics.Gram(g)))
            {
                return false;
            }

            foreach (var i in grid.Groups[g].Members)
            {
                Centre.Variances[i] = (priorSquares + grid.Squares[i] - Loadings[g].Solve(statistics.Cross(i), Centre.Loadings(i))) / Degrees(i);
                if (!(Centre.Variances[i] > 0))
                {
                    return false;
                }
            }
        }

        for (var b = 0; b < Transitions.Length; b++)
        {
            var (size, width) = (grid.Shape.Blocks[b].Size, grid.Dynamics[b].Design.Size);
            if (!Transitions[b].TryFactor(statistics.DynamicsGram(b)))
            {
                return false;
            }

            for (var k = 0; k < size; k++)
            {
                _ = Transitions[b].Solve(statistics.DynamicsGram(b).Slice(k * width, width), equation.AsSpan(0, width));
                equation.AsSpan(size..width).CopyTo(Centre.Transition(b)[(k * (width - size))..]);
            }
        }

        return true;
    }

    public void Draw(Random random, FactorParameters draw)
    {
        Centre.Values.CopyTo(draw.Values, 0);
        for (var i = 0; i < grid.Data.Length; i++)
        {
            draw.Variances[i] *= Degrees(i) / Noise.ChiSquared(random, Degrees(i));
            Loadings[grid.GroupOf[i]].AddNoise(random, Math.Sqrt(draw.Variances[i]), draw.Loadings(i));
        }

        for (var b = 0; b < Transitions.Length; b++)
        {
            var (size, width) = (grid.Shape.Blocks[b].Size, grid.Dynamics[b].Design.Size);
            for (var k = 0; k < size; k++)
            {
                Array.Clear(equation);
                Transitions[b].AddNoise(random, 1, equation);
                Simd.AddScaled(1, equation.AsSpan(size..width), draw.Transition(b)[(k * (width - size))..]);
            }
        }
    }

    /// <summary>
    /// Sets the covariances, and returns what the ELBO lacks of <see cref="FactorLaw.LogNormalizer"/> at the centre:
    /// the divergence of q(θ) from the prior, and ½ΣTᵢ(E[log σᵢ²] − log τᵢ²).
    /// </summary>
    public double Penalty()
    {
        var priorShape = Prior[PriorKey.VarianceCount] / 2;
        var priorRate = priorShape * Prior[PriorKey.VarianceScale];
        var sum = grid.Data.Length * (SpecialFunctions.GammaLn(priorShape) - (priorShape * Math.Log(priorRate)));
        for (var g = 0; g < Loadings.Length; g++)
        {
            // 1/σ² is gamma. Its shape exceeds the prior's by Tᵢ/2, so the digamma terms of the two parts cancel.
            var members = grid.Groups[g].Members;
            var shape = Degrees(members[0]) / 2;
            sum += members.Count * (Loadings[g].Invert() - SpecialFunctions.GammaLn(shape) + (shape * Math.Log(shape)) - shape);
            foreach (var i in members)
            {
                var scale = Centre.Variances[i];
                sum += (priorShape * Math.Log(scale)) + ((priorRate + (WeightedSquares(Loadings[g].PriorPrecision, Centre.Loadings(i)) / 2)) / scale);
            }
        }

        for (var b = 0; b < Transitions.Length; b++)
        {
            var size = grid.Shape.Blocks[b].Size;
            sum += (size * Transitions[b].Invert()) + (WeightedSquares(Transitions[b].PriorPrecision.AsSpan(size), Centre.Transition(b)) / 2);
        }

        return sum;
    }

    // The precisions repeat for each row of the values.
    private static double WeightedSquares(ReadOnlySpan<double> precisions, ReadOnlySpan<double> values)
    {
        var sum = 0.0;
        for (var n = 0; n < values.Length; n++)
        {
            sum += precisions[n % precisions.Length] * values[n] * values[n];
        }

        return sum;
    }

    private void SetPrior(Prior prior)
    {
        if (ReferenceEquals(prior, Prior))
        {
            return;
        }

        Prior = prior;
        for (var g = 0; g < Loadings.Length; g++)
        {
            var design = grid.Groups[g].Design;
            foreach (var a in grid.Groups[g].Free)
            {
                Loadings[g].PriorPrecision[a] = design.Gain * prior.LoadingPrecision(design.Regressors[a] / grid.Factors);
            }
        }

        for (var b = 0; b < Transitions.Length; b++)
        {
            foreach (var a in grid.Dynamics[b].Free)
            {
                Transitions[b].PriorPrecision[a] = prior.TransitionPrecision(a / grid.Shape.Blocks[b].Size);
            }
        }
    }
}
