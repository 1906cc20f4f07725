using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>The state space of the units that must be filtered together. Units and cells keep their numbers in the panel.</summary>
/// <param name="Start">The covariance of the first state.</param>
internal sealed record UnitGroup(PanelParameters Parameters, int First, int Size, double[] Transition, double[] Covariance, double[] Start)
{
    /// <summary>The variance that stands for infinity in a diffuse start.</summary>
    public const double DiffuseVariance = 1e7;

    /// <summary>The group that begins with a unit. Null when its transition is not stable.</summary>
    public static UnitGroup? From(PanelParameters parameters, int first)
    {
        var size = parameters.GroupSize;
        var (transition, covariance) = parameters.Dynamics(first, size);
        if (Square.Lyapunov(transition, covariance, size) is not { } start)
        {
            return null;
        }

        for (var j = 0; j < size; j++)
        {
            start[j * (size + 1)] += parameters.Diffuse?[first + j] == true ? DiffuseVariance : 0;
        }

        return new UnitGroup(parameters, first, size, transition, covariance, start);
    }

    public static IEnumerable<UnitGroup> All(PanelParameters parameters)
    {
        for (var first = 0; first < parameters.Units; first += parameters.GroupSize)
        {
            yield return From(parameters, first) ?? throw new EstimationException("the indexes' transition is not stable.");
        }
    }

    /// <summary>A cell's row of B times a state.</summary>
    public double Signal(int cell, ReadOnlySpan<double> state) => (Parameters.Loadings[cell] * state[(cell / Parameters.Indicators) - First])
        + (Parameters.CrossLoadings is { } cross ? Simd.Dot(cross.AsSpan(cell * Size, Size), state) : 0);

    /// <summary>Adds a multiple of a cell's row of B.</summary>
    public void AddRow(double scale, int cell, Span<double> sum)
    {
        sum[(cell / Parameters.Indicators) - First] += scale * Parameters.Loadings[cell];
        if (Parameters.CrossLoadings is { } cross)
        {
            Simd.AddScaled(scale, cross.AsSpan(cell * Size, Size), sum);
        }
    }

    /// <summary>The cells that have a value in a period, in order.</summary>
    public IEnumerable<(int Cell, double Value)> Known(PanelData data, int row)
    {
        for (var unit = First; unit < First + Size; unit++)
        {
            for (var i = 0; i < data.Indicators; i++)
            {
                var value = data.At(unit, row)[i];
                if (!double.IsNaN(value))
                {
                    yield return ((unit * data.Indicators) + i, value);
                }
            }
        }
    }
}
