using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>The law of every value of a factor model given the data, in standardized units.</summary>
/// <param name="smoother">Run with <paramref name="parameters"/> through <see cref="Smoother.SmoothMeans"/>, and not used again.</param>
internal sealed class Posterior(FactorParameters parameters, Smoother smoother)
{
    private readonly LatentLayout layout = smoother.Layout;

    public FactorParameters Parameters => parameters;

    public Smoother Smoother => smoother;

    /// <summary>Null when the parameters are not those of a stationary model.</summary>
    public static Posterior? Of(FactorParameters parameters, ObservedSeries[] data)
    {
        var smoother = new Smoother(LatentLayout.Of(parameters.Shape, data));
        if (!smoother.TryFilter(parameters))
        {
            return null;
        }

        smoother.SmoothMeans();
        return new Posterior(parameters, smoother);
    }

    /// <summary>The smoothed mean of a regressor (<c>lag × factors + factor</c>) at a row, which may lie within the layout's lead.</summary>
    public double Factor(int regressor, int row) => smoother.Means[layout.IndexOf(row + layout.Lead, regressor)];

    /// <summary>λ′ΣwⱼFₜ₋ⱼ at a row.</summary>
    public double Common(int series, int row)
    {
        var (regressors, weights) = (layout.Shape.Series[series].Regressors, layout.Chains[series].Data.Weights.Factors);
        var loadings = parameters.Loadings(series);
        var sum = 0.0;
        for (var a = 0; a < regressors.Length; a++)
        {
            for (var j = 0; j < weights.Length; j++)
            {
                sum += loadings[a] * weights[j] * Factor(regressors[a], row - j);
            }
        }

        return sum;
    }

    /// <summary>The value where it is known, else its mean.</summary>
    public double Expected(int series, int row)
    {
        var chain = layout.Chains[series];
        if (chain.Data.IsObserved(row))
        {
            return chain.Data.Values[row];
        }

        var sum = Common(series, row);
        VisitErrors(series, row, (node, weight) => sum += weight * (chain.DataPart(node) + node.LatentPart(parameters.Loadings(series), smoother.Means)), null);
        return sum;
    }

    /// <summary>Adds coefficient × a value to a form.</summary>
    public void Add(LinearForm form, int series, int row, double coefficient)
    {
        var (data, regressors) = (layout.Chains[series].Data, layout.Shape.Series[series].Regressors);
        if (data.IsObserved(row))
        {
            form.Observed.Add(new LinearForm.Cell(series, row, coefficient));
            return;
        }

        for (var a = 0; a < regressors.Length; a++)
        {
            for (var j = 0; j < data.Weights.Factors.Length; j++)
            {
                form.Latent[layout.IndexOf(row + layout.Lead - j, regressors[a])] += coefficient * parameters.Loadings(series)[a] * data.Weights.Factors[j];
            }
        }

        if (!form.Hidden.TryGetValue(series, out var hidden))
        {
            form.Hidden[series] = hidden = [];
        }

        VisitErrors(series, row, AddNode, error => hidden.Add(error with { Coefficient = coefficient * error.Coefficient }));

        void AddNode(ErrorNode node, double weight)
        {
            Smoother.AddNode(node, parameters.Loadings(series), coefficient * weight, form.Latent);
            if (node.Row >= 0)
            {
                form.Observed.Add(new LinearForm.Cell(series, node.Row, coefficient * weight * node.Form.DataWeight));
            }
        }
    }

    public double Mean(LinearForm form)
    {
        var sum = Simd.Dot(form.Latent, smoother.Means);
        foreach (var (series, row, coefficient) in form.Observed)
        {
            sum += coefficient * layout.Chains[series].Data.Values[row];
        }

        return sum;
    }

    /// <summary>hᵀΩ⁻¹h, plus the variance of the hidden errors. Cheap for a form near the end of the sample.</summary>
    public double Variance(LinearForm form)
    {
        double[] half = [.. form.Latent];
        smoother.Precision.SolveLower(half, Math.Max(0, Array.FindIndex(half, value => value != 0)));
        return Simd.Dot(half, half) + HiddenCovariance(form, form);
    }

    /// <summary>Ω⁻¹h: each latent variable's covariance with a form. One such pass gives its covariances and its weights.</summary>
    public double[] Response(LinearForm form)
    {
        double[] response = [.. form.Latent];
        smoother.Precision.SolveLower(response, Math.Max(0, Array.FindIndex(response, value => value != 0)));
        smoother.Precision.SolveUpper(response);
        return response;
    }

    public double Covariance(LinearForm form, double[] response, LinearForm other) =>
        Simd.Dot(other.Latent, response) + HiddenCovariance(other, form);

    // ρ to the power of a distance, where 0 stands for no node on that side.
    private static double Decay(double ar, int distance) => distance == 0 ? 0 : Math.Pow(ar, distance);

    // Each error that a value sums is a node, or an AR(1) bridge between the nearest nodes plus a hidden part.
    private void VisitErrors(int series, int row, Action<ErrorNode, double> onNode, Action<LinearForm.HiddenError>? onHidden)
    {
        var (chain, ar) = (layout.Chains[series], parameters.Ar[series]);
        var (times, weights) = (chain.NodeTimes, chain.Data.Weights.Errors);
        for (var j = 0; j < weights.Length; j++)
        {
            var time = row + layout.Lead - j;
            var found = Array.BinarySearch(times, time);
            if (found >= 0)
            {
                onNode(chain.NodeAt(time), weights[j]);
                continue;
            }

            var (before, after) = (~found > 0 ? time - times[~found - 1] : 0, ~found < times.Length ? times[~found] - time : 0);
            var (left, right) = (Decay(ar, before), Decay(ar, after));
            var share = weights[j] / (1 - (left * left * right * right));
            if (left != 0)
            {
                onNode(chain.NodeAt(time - before), share * left * (1 - (right * right)));
            }

            if (right != 0)
            {
                onNode(chain.NodeAt(time + after), share * right * (1 - (left * left)));
            }

            onHidden?.Invoke(new LinearForm.HiddenError(time, before, after, weights[j]));
        }
    }

    // Within a gap from l to u, for s ≤ t: γ₀ ρ^(t−s) (1 − ρ^2(s−l)) (1 − ρ^2(u−t)) / (1 − ρ^2(u−l)).
    private double HiddenCovariance(LinearForm few, LinearForm many)
    {
        var sum = 0.0;
        foreach (var (series, errors) in few.Hidden)
        {
            var ar = parameters.Ar[series];
            foreach (var b in many.Hidden.GetValueOrDefault(series) ?? [])
            {
                foreach (var a in errors)
                {
                    var (s, t) = a.Time <= b.Time ? (a, b) : (b, a);
                    if (s.After == 0 || s.Time + s.After > t.Time)
                    {
                        var (left, right, between) = (Decay(ar * ar, s.Before), Decay(ar * ar, t.After), Math.Pow(ar, t.Time - s.Time));
                        sum += a.Coefficient * b.Coefficient * parameters.Variances[series] / (1 - (ar * ar))
                            * between * (1 - left) * (1 - right) / (1 - (left * between * between * right));
                    }
                }
            }
        }

        return sum;
    }
}
