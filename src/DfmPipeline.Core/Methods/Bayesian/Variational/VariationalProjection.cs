using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics.Random;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>
/// q(F) on a data set, with q(θ) held. The terms Σₜᶿ that shrink the factors stay where the fit had values: were a release to bring its own,
/// it would move the nowcast even when it came in as expected. So the mean is one linear part, and on the fit's own data it is the paper's.
/// </summary>
internal sealed class VariationalProjection : PosteriorProjection
{
    private readonly VariationalPosterior posterior;
    private readonly int pairs;
    private readonly int seed;

    // Rows from here on have no values, and follow the VAR of each draw.
    private readonly int edge;
    private bool inverted;

    public VariationalProjection(VariationalPosterior posterior, Dataset data, int draws, int seed)
        : base(posterior.Model, data)
    {
        (this.posterior, this.seed, pairs) = (posterior, seed, (draws + 1) / 2);
        edge = Grid.Data.Max(series => series.Count == 0 ? 0 : series.Runs[^1].Last + 1);
        Assembler.Begin(posterior.Model.Centre);
        if (posterior.First.Frequency == data.First.Frequency)
        {
            var shift = posterior.First.Ordinal - data.First.Ordinal;
            for (var i = 0; i < posterior.Series.Length; i++)
            {
                Assembler.Add(1, posterior.Series[i].Covariance, Grid.DesignOf(i), OnGrid(posterior.Series[i].Observed, shift));
            }

            posterior.AddTransitionTerms(Assembler, Grid, OnGrid([new Run(0, posterior.Rows - 1)], shift));
        }

        SetParts([posterior.Model.Centre], _ => Assembler.Finish(new FactorLaw(Grid)));
    }

    private FactorLaw Law => Conditionals[0].Law;

    /// <summary>Given θ the value is normal, so only θ is drawn: in mirrored pairs, and from the same numbers at every vintage.</summary>
    public override NormalMixture Predictive(int series, int row)
    {
        var (random, centre, degrees) = (new Xoshiro256StarStar(seed, false), posterior.Model.Centre, posterior.Series[series].Degrees);
        var errors = new double[pairs];
        for (var d = 0; d < pairs; d++)
        {
            errors[d] = 1 / Noise.ChiSquared(random, degrees);
        }

        Simd.Scale(centre.Variances[series] * degrees / (degrees - 2) / errors.Average(), errors);

        // The value depends on a window of known times, and on the shocks of any later ones.
        var last = Math.Min(row, edge - 1);
        var from = Grid.IndexOf(Math.Max(-Grid.Lead, last - Grid.Lead), 0);
        var window = Grid.IndexOf(last + 1, 0) - from;
        var covariance = WindowCovariance(from, window);
        var (draw, form, means, variances) = (centre.Clone(), new double[Grid.IndexOf(row + 1, 0) - from], new double[2 * pairs], new double[2 * pairs]);
        for (var d = 0; d < means.Length; d++)
        {
            Redraw(draw, series, d % 2 == 0 ? random : null, Math.Sqrt(errors[d / 2]), row > last);
            var shocks = FillForm(draw, series, row, last, form, from);
            means[d] = Simd.Dot(form.AsSpan(0, window), Law.Means.AsSpan(from));
            variances[d] = errors[d / 2] + shocks + Dense.Quadratic(covariance, form.AsSpan(0, window));
        }

        return new NormalMixture(means, variances);
    }

    public override IEnumerable<JointDraw> Draws(Random random)
    {
        while (true)
        {
            var draw = new JointDraw(Grid, posterior.Draw(random), new double[Law.Means.Length]);
            _ = Law.Draw(random, draw.Latent);
            draw.Extend(edge, random);
            yield return draw;
        }
    }

    // To the centre, or with mirror set to the opposite side of it.
    private static void Reset(Span<double> values, ReadOnlySpan<double> centre, bool mirror)
    {
        for (var n = 0; n < values.Length; n++)
        {
            values[n] = mirror ? (2 * centre[n]) - values[n] : centre[n];
        }
    }

    // Without random numbers, the mirror image of the last draw.
    private void Redraw(FactorParameters draw, int series, Random? random, double errorStdDev, bool withTransition)
    {
        Reset(draw.Loadings(series), posterior.Model.Centre.Loadings(series), random is null);
        if (random is not null)
        {
            posterior.AddLoadingNoise(random, series, errorStdDev, draw.Loadings(series));
        }

        for (var b = 0; b < Grid.Dynamics.Length && withTransition; b++)
        {
            Reset(draw.Transition(b), posterior.Model.Centre.Transition(b), random is null);
            if (random is not null)
            {
                posterior.AddTransitionNoise(random, b, 1, draw.Transition(b));
            }
        }
    }

    // Writes λ′G in terms of the factors up to the last known row, by substituting the VAR, and returns the variance of the shocks since.
    private double FillForm(FactorParameters draw, int series, int row, int last, double[] form, int from)
    {
        var (design, shocks) = (Grid.DesignOf(series), 0.0);
        Array.Clear(form);
        for (var n = 0; n < design.Size * design.Weights.Length; n++)
        {
            var (a, j) = Math.DivRem(n, design.Weights.Length);
            form[Grid.IndexOf(row - j, design.Regressors[a]) - from] += draw.Loadings(series)[a] * design.Weights[j];
        }

        for (var later = row; later > last; later--)
        {
            for (var b = 0; b < Grid.Dynamics.Length; b++)
            {
                var (_, offset, size) = Grid.Shape.Blocks[b];
                var at = Grid.IndexOf(later, offset) - from;
                for (var k = 0; k < size; k++)
                {
                    shocks += form[at + k] * form[at + k];
                    for (var lag = 1; lag <= Grid.Shape.Lags; lag++)
                    {
                        Simd.AddScaled(form[at + k], draw.Transition(b).Slice(((k * Grid.Shape.Lags) + lag - 1) * size, size), form.AsSpan(at - (lag * Grid.Factors)));
                    }
                }
            }
        }

        return shocks;
    }

    private double[] WindowCovariance(int from, int size)
    {
        if (!inverted)
        {
            Law.Precision.Invert();
            inverted = true;
        }

        var covariance = new double[size * size];
        for (var n = 0; n < covariance.Length; n++)
        {
            covariance[n] = Law.Precision.Inverse(from + (n / size), from + (n % size));
        }

        return covariance;
    }

    private Run[] OnGrid(Run[] runs, int shift)
    {
        var kept = new List<Run>(runs.Length);
        foreach (var (first, last) in runs)
        {
            if (new Run(Math.Max(0, first + shift), Math.Min(Grid.Rows - 1, last + shift)) is var run && run.First <= run.Last)
            {
                kept.Add(run);
            }
        }

        return kept.ToArray();
    }
}
