using MathNet.Numerics;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>Moves the chosen settings of the prior to where E[log p(θ)] under q(θ) is highest: one more coordinate of the ELBO's ascent.</summary>
internal static class PriorChoice
{
    /// <summary>The search's coordinate for a setting: a decay itself, else its log.</summary>
    public static double ToCoordinate(PriorKey key, double value) => Prior.IsDecay(key) ? value : Math.Log(value);

    /// <summary>Held within bounds that keep the prior proper.</summary>
    public static double FromCoordinate(PriorKey key, double coordinate)
    {
        var (low, high) = Bounds(key);
        return Math.Clamp(Prior.IsDecay(key) ? coordinate : Math.Exp(coordinate), low, high);
    }

    /// <param name="posterior">With its covariances set.</param>
    public static Prior Improve(FactorGrid grid, ConjugatePosterior posterior)
    {
        var prior = posterior.Prior;
        if (prior.Chosen.Length == 0)
        {
            return prior;
        }

        var (loadings, transitions) = (new LagSums(grid.Shape.LoadingLags + 1), new LagSums(grid.Shape.Lags));
        var (precision, logPrecision, series) = (0.0, 0.0, grid.Data.Length);
        for (var i = 0; i < series; i++)
        {
            var (group, scale, half) = (grid.Groups[grid.GroupOf[i]], posterior.Centre.Variances[i], posterior.Degrees(i) / 2);
            precision += 1 / (scale * series);
            logPrecision += (SpecialFunctions.DiGamma(half) - Math.Log(half * scale)) / series;
            foreach (var a in group.Free)
            {
                var (mean, spread) = (posterior.Centre.Loadings(i)[a], posterior.Loadings[grid.GroupOf[i]].Covariance[a * (group.Design.Size + 1)]);
                loadings.Add(group.Design.Regressors[a] / grid.Factors, group.Design.Gain * ((mean * mean / scale) + spread));
            }
        }

        for (var b = 0; b < grid.Dynamics.Length; b++)
        {
            var (size, width) = (grid.Shape.Blocks[b].Size, grid.Dynamics[b].Design.Size);
            for (var n = 0; n < size * (width - size); n++)
            {
                var (column, mean) = (n % (width - size), posterior.Centre.Transition(b)[n]);
                transitions.Add(column / size, (mean * mean) + posterior.Transitions[b].Covariance[(size + column) * (width + 1)]);
            }
        }

        prior = loadings.Improve(prior, PriorKey.LoadingShrinkage, PriorKey.LoadingDecay);
        prior = transitions.Improve(prior, PriorKey.TransitionShrinkage, PriorKey.TransitionDecay);
        prior = Set(prior, PriorKey.VarianceScale, 1 / precision);
        var priorScale = prior[PriorKey.VarianceScale];
        return Solve(prior, PriorKey.VarianceCount, count => Math.Log(count / 2 * priorScale) + 1 - SpecialFunctions.DiGamma(count / 2) + logPrecision - (priorScale * precision));
    }

    private static (double Low, double High) Bounds(PriorKey key) => Prior.IsDecay(key) ? (0, 10) : (0.01, 1e4);

    private static Prior Set(Prior prior, PriorKey key, double value) =>
        Array.IndexOf(prior.Chosen, key) >= 0 ? prior.With(key, Math.Clamp(value, Bounds(key).Low, Bounds(key).High)) : prior;

    // The objective is concave in each setting, so its slope falls and bisection finds the top.
    private static Prior Solve(Prior prior, PriorKey key, Func<double, double> slope)
    {
        var (low, high) = Bounds(key);
        for (var step = 0; step < 50 && Array.IndexOf(prior.Chosen, key) >= 0; step++)
        {
            var middle = (low + high) / 2;
            (low, high) = slope(middle) > 0 ? (middle, high) : (low, middle);
        }

        return Set(prior, key, low);
    }

    /// <summary>For each lag, the number of coefficients and the sum of their expected squares.</summary>
    private sealed class LagSums(int lags)
    {
        private readonly double[] counts = new double[lags];
        private readonly double[] squares = new double[lags];

        public void Add(int lag, double square) => (counts[lag], squares[lag]) = (counts[lag] + 1, squares[lag] + square);

        // Maximizes Σ count × log(ηjᶫ) − ηjᶫ × squares over j = 1, 2, …, with η at its best for each ℓ.
        public Prior Improve(Prior prior, PriorKey shrinkage, PriorKey decay)
        {
            Prior Best(Prior from, double power) => Set(from, shrinkage, Sum(j => counts[j - 1]) / Sum(j => Math.Pow(j, power) * squares[j - 1]));
            double Slope(double power)
            {
                var overall = Best(prior, power)[shrinkage];
                return Sum(j => Math.Log(j) * (counts[j - 1] - (overall * Math.Pow(j, power) * squares[j - 1])));
            }

            var decayed = lags > 1 ? Solve(prior, decay, Slope) : prior;
            return lags > 0 ? Best(decayed, decayed[decay]) : prior;
        }

        private double Sum(Func<int, double> term)
        {
            var sum = 0.0;
            for (var j = 1; j <= lags; j++)
            {
                sum += term(j);
            }

            return sum;
        }
    }
}
