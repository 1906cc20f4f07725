using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Equations;

/// <summary>
/// Slides a nowcast's weights back through history, one period at a time. That gives the errors the model would have made
/// when it knew exactly as much of each past period as it knows of this one, with no stored track record.
/// </summary>
internal sealed class ErrorReplay(Dataset data, FactorShape shape)
{
    private Dictionary<string, Input>? known;

    public PastErrors Of(IProjection projection, TargetEquation equation, int row)
    {
        var inputs = known ??= shape.Series.Where(series => data.Find(series.Id) is not null).ToDictionary(series => series.Id, InputOf);
        var (target, scale) = (data.Find(equation.Target)!, inputs[equation.Target].Scale);
        var (nowcasts, turbulence, influence) = (new double[row + 1], new double[row + 1], 0.0);
        void Slide(RowWeights own, Input input)
        {
            var (weights, first) = own;
            for (var at = first; at < weights.Length; at++)
            {
                if (Math.Abs(weights[at] * input.Scale) > 1e-4 * scale)
                {
                    var (weight, from, to) = (weights[at] * input.Scale, Math.Max(0, at - row), Math.Max(0, row - at));
                    Simd.AddScaled(weight, input.Values.AsSpan(from..(at + 1)), nowcasts.AsSpan(to));
                    Simd.AddScaled(weight * weight, input.Squares.AsSpan(from..(at + 1)), turbulence.AsSpan(to));
                    influence += weight * weight;
                }
            }
        }

        foreach (var weightsOf in projection.Parts.Select(part => part.Weights(equation.Target, row)))
        {
            foreach (var (series, input) in inputs)
            {
                if (weightsOf(series) is { } own)
                {
                    Slide(own, input);
                }
            }
        }

        Simd.Scale(influence > 0 ? 1 / influence : 0, turbulence);
        var (stride, level) = (data.StrideOf(target.Spec), projection.Parts.Sum(part => part.Mean(equation.Target, row)) - nowcasts[row]);
        int[] past = [.. Enumerable.Range(0, (row / stride) + 1).Select(back => row - (back * stride))];
        double Error(int at) => target.Values[at] - level - nowcasts[at] + equation.Optimism.GetValueOrDefault(data.PeriodAt(target.Spec, at).Ordinal);
        return new PastErrors(Array.ConvertAll(past, Error), Array.ConvertAll(past, at => turbulence[at]), scale);
    }

    // Gaps are at the mean, and a quarter's value is carried through the months after it, so that any shift finds one.
    private Input InputOf(ModelSeries series)
    {
        var column = data.Find(series.Id)!;
        var (values, stride) = (new double[data.Rows], data.StrideOf(column.Spec));
        for (var row = 0; row < data.Rows; row++)
        {
            if (!double.IsNaN(column.Values[row]))
            {
                values.AsSpan(row, Math.Min(stride, data.Rows - row)).Fill((column.Values[row] - series.Mean) / series.Scale);
            }
        }

        return new Input(series.Scale, values, Array.ConvertAll(values, value => value * value));
    }

    /// <summary>A series' standardized values and their squares.</summary>
    private sealed record Input(double Scale, double[] Values, double[] Squares);
}
