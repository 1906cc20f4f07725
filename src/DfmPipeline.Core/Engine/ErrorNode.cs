namespace DfmPipeline.Core.Engine;

/// <summary>
/// A series' error at one time, as e = α − λ′G with α and each Gₐ linear in the latent vector.
/// A free node is a latent variable itself. A solved node follows from an observation and the other errors it sums.
/// </summary>
/// <param name="Row">The observation it is solved from, or −1.</param>
/// <param name="Indexes">The latent variable of each entry of <paramref name="Form"/>.</param>
internal sealed record ErrorNode(int Time, int Row, int[] Indexes, NodeForm Form)
{
    /// <summary>The error at a latent vector, less its part from the data.</summary>
    public double LatentPart(ReadOnlySpan<double> loadings, ReadOnlySpan<double> latent)
    {
        var (coefficients, ends, _) = Form;
        var sum = 0.0;
        for (int component = 0, n = 0; component < ends.Length; component++)
        {
            var weight = component == 0 ? 1 : -loadings[component - 1];
            for (; n < ends[component]; n++)
            {
                sum += weight * coefficients[n] * latent[Indexes[n]];
            }
        }

        return sum;
    }
}

/// <summary>The coefficients that all nodes of one kind share.</summary>
/// <param name="Ends">Where the entries of each component end: α's first, then each Gₐ's.</param>
/// <param name="DataWeight">Of the observation, in α.</param>
internal sealed record NodeForm(double[] Coefficients, int[] Ends, double DataWeight)
{
    public static NodeForm Free { get; } = new([1], [1], 0);

    /// <summary>Solves x = λ′Σ wⱼFₜ₋ⱼ + Σ vⱼeₜ₋ⱼ for the middle error.</summary>
    public static NodeForm Solved(AggregationWeights weights, int regressors)
    {
        var (factors, errors, middle) = (weights.Factors, weights.Errors, weights.Errors.Length / 2);
        var coefficients = new double[errors.Length - 1 + (regressors * factors.Length)];
        var ends = new int[regressors + 1];
        var n = 0;
        for (var j = 0; j < errors.Length; j++)
        {
            if (j != middle)
            {
                coefficients[n++] = -errors[j] / errors[middle];
            }
        }

        ends[0] = n;
        for (var a = 1; a <= regressors; a++)
        {
            foreach (var weight in factors)
            {
                coefficients[n++] = weight / errors[middle];
            }

            ends[a] = n;
        }

        return new NodeForm(coefficients, ends, 1 / errors[middle]);
    }
}

/// <summary>One factor of the joint density: the later error given the earlier one, or its stationary law when there is none.</summary>
/// <param name="Kind">Its index in <see cref="ErrorChain.Gaps"/>.</param>
/// <param name="From">The lowest latent variable it involves; <paramref name="To"/> is the highest.</param>
internal sealed record ErrorLink(ErrorNode Later, ErrorNode? Earlier, int Kind, int From, int To);

/// <summary>An AR(1) error seen across a gap: e = Carry × (the earlier e) + noise of variance Spread × σ².</summary>
internal readonly record struct ErrorStep(double Carry, double Spread)
{
    /// <summary>A gap of 0 stands for no earlier error.</summary>
    public static ErrorStep Across(int gap, double ar)
    {
        var carry = gap == 0 ? 0 : gap == 1 ? ar : Math.Pow(ar, gap);
        return new ErrorStep(carry, gap == 1 ? 1 : (1 - (carry * carry)) / (1 - (ar * ar)));
    }
}
