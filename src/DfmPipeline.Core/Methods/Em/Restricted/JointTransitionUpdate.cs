using DfmPipeline.Core.Engine;

namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>Pulls each block's transition and shock covariance back into a set, such as the covariances of a given rank.</summary>
internal delegate void DynamicsRule(FactorParameters parameters);

/// <summary>The M-step for the VARs of all blocks at once, since a restriction may tie them. The step is halved until the objective gains.</summary>
internal sealed class JointTransitionUpdate(LatentLayout layout, Shrinkage shrinkage, Subspace space, DynamicsRule? rule)
{
    private const int MostHalvings = 12;
    private readonly TransitionUpdate[] blocks = [.. Enumerable.Range(0, layout.Shape.Blocks.Length).Select(block => new TransitionUpdate(layout, block, shrinkage))];

    public void Update(FactorMoments moments, FactorParameters parameters)
    {
        var size = space.Places.Length;
        var (normal, right, before) = (new double[size * size], new double[size], 0.0);
        for (int b = 0, at = 0; b < blocks.Length; at += parameters.Transition(b++).Length)
        {
            before += blocks[b].Prepare(moments, parameters);
            blocks[b].NormalEquations(normal.AsSpan(at * (size + 1)), size, right.AsSpan(at));
        }

        var trial = parameters.Clone();
        space.Minimize(normal, right, trial.Values);
        for (var b = 0; b < blocks.Length; b++)
        {
            blocks[b].BestCovariance(trial.Transition(b), parameters.Covariance(b), trial.Covariance(b));
        }

        for (var halvings = 0; halvings < MostHalvings; halvings++)
        {
            Confine(trial);
            if (blocks.Select((block, b) => block.Objective(trial.Transition(b), trial.Covariance(b))).Sum() >= before)
            {
                trial.Values.CopyTo(parameters.Values, 0);
                return;
            }

            TransitionUpdate.MoveHalfway(trial.Values, parameters.Values);
        }
    }

    public void Confine(FactorParameters parameters)
    {
        space.Enforce(parameters.Values);
        rule?.Invoke(parameters);
    }
}
