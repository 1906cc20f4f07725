using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>The M-step under linear restrictions, and under a rule for the dynamics where there is one.</summary>
internal sealed class RestrictedMaximizer(LatentLayout layout, Shrinkage shrinkage, Restrictions restrictions, DynamicsRule? rule = null) : IMaximizer
{
    private readonly Maximizer free = new(layout, shrinkage);
    private readonly SeriesUpdate series = new(layout, shrinkage);
    private readonly JointTransitionUpdate dynamics = new(layout, shrinkage, restrictions.Transitions, rule);

    public void Maximize(SmoothedMoments moments, FactorParameters parameters)
    {
        // Tied series are weighted by their precision, so this is one generalized least squares problem for each group.
        foreach (var (members, space) in restrictions.Groups)
        {
            var size = space.Places.Length;
            var (normal, right, at) = (new double[size * size], new double[size], 0);
            foreach (var i in members)
            {
                series.NormalEquations(moments.Series[i], parameters, i, normal.AsSpan(at * (size + 1)), size, right.AsSpan(at));
                at += moments.Series[i].Size - 1;
            }

            space.Minimize(normal, right, parameters.Values);
        }

        MaximizeGivenLoadings(moments, parameters);
    }

    /// <summary>The errors' parameters and the dynamics.</summary>
    public void MaximizeGivenLoadings(SmoothedMoments moments, FactorParameters parameters)
    {
        for (var i = 0; i < moments.Series.Length; i++)
        {
            series.UpdateErrors(moments.Series[i], parameters, i);
        }

        dynamics.Update(moments.Factors, parameters);
    }

    public double LogPrior(FactorParameters parameters) => free.LogPrior(parameters);

    public void Confine(FactorParameters parameters)
    {
        free.Confine(parameters);
        Array.ForEach(restrictions.Groups, group => group.Space.Enforce(parameters.Values));
        dynamics.Confine(parameters);
    }
}
