using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Draws a panel from the model.</summary>
internal static class PanelSimulation
{
    /// <summary>Values wherever <paramref name="pattern"/> has one, and the indexes behind them by unit, then period.</summary>
    public static (PanelData Data, double[] Indexes) Draw(PanelParameters parameters, PanelData pattern, Random random)
    {
        var (data, indexes) = (pattern with { Values = [.. pattern.Values] }, new double[parameters.Units * pattern.Rows]);
        foreach (var group in UnitGroup.All(parameters))
        {
            var (startRoot, shockRoot) = (Square.Root(group.Start, group.Size), Square.Root(group.Covariance, group.Size));
            var (state, noise) = (new double[group.Size], new double[group.Size]);
            for (var row = 0; row < data.Rows; row++)
            {
                var next = new double[group.Size];
                Normal.Samples(random, noise, 0, 1);
                Square.AddProduct(group.Transition, state, next);
                Square.AddProduct(row == 0 ? startRoot : shockRoot, noise, next);
                state = next;
                for (var j = 0; j < group.Size; j++)
                {
                    indexes[((group.First + j) * data.Rows) + row] = state[j];
                }

                foreach (var (cell, _) in group.Known(pattern, row))
                {
                    data.At(cell / data.Indicators, row)[cell % data.Indicators] = Normal.Sample(random, group.Signal(cell, state), Math.Sqrt(parameters.Variances[cell]));
                }
            }
        }

        return (data, indexes);
    }
}
