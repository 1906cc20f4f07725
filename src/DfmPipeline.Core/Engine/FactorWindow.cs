using System.Runtime.Intrinsics;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Engine;

/// <summary>
/// The precision that one time adds to the factors of the last few: the VAR's, and ΛᵀR⁻¹Λ of the quasi-differenced plain series.
/// It changes only where a run starts or ends, so the cross-section is collapsed once for each pattern of gaps.
/// </summary>
internal sealed class FactorWindow
{
    private readonly LatentLayout layout;
    private readonly int width;

    // Of a column of the sum: whole vectors.
    private readonly int stride;
    private readonly double[] sum;

    // What rounding dropped from the sum. Without it, a precise series that ends would leave noise at the ragged edge.
    private readonly double[] dropped;
    private readonly double[] vector;
    private readonly double[] weighted;

    // For each time, the series that start there, and as ~series those that ended just before.
    private readonly List<int>?[] events;

    public FactorWindow(LatentLayout layout)
    {
        this.layout = layout;
        width = layout.Window * layout.Shape.Factors;
        stride = (width + 3) & ~3;
        (sum, dropped, vector, weighted) = (new double[width * stride], new double[width * stride], new double[stride], new double[layout.Shape.Factors]);
        events = new List<int>?[layout.Times + 1];
        var skipped = layout.Shape.SerialErrors ? 1 : 0;
        for (var i = 0; i < layout.Chains.Length; i++)
        {
            foreach (var run in layout.Chains[i].Data.IsPlain ? layout.Chains[i].Data.Runs : [])
            {
                if (run.First + skipped <= run.Last)
                {
                    (events[layout.Lead + run.First + skipped] ??= []).Add(i);
                    (events[layout.Lead + run.Last + 1] ??= []).Add(~i);
                }
            }
        }
    }

    public void AddTo(BandMatrix precision, FactorParameters parameters, BlockLaw[] laws)
    {
        Array.Clear(sum);
        Array.Clear(dropped);
        for (var time = 0; time < layout.Times; time++)
        {
            if (time == layout.Shape.Lags)
            {
                AddDynamics(parameters, laws);
            }

            if (events[time] is { } changes)
            {
                foreach (var change in changes)
                {
                    AddSeries(parameters, change < 0 ? ~change : change, change < 0 ? -1 : 1);
                }
            }

            Scatter(precision, time);
        }
    }

    // Oldest time first, as in the latent vector.
    private int Position(int lag, int factor) => width - ((lag + 1) * layout.Shape.Factors) + factor;

    // Adds scale × the vector to a column, of which only the diagonal and below are read.
    // Knuth's two-sum, and then the dropped part is folded back as far as it will go.
    private void AddToColumn(int column, double scale)
    {
        for (var i = column & ~3; i < width; i += 4)
        {
            Span<double> sums = sum.AsSpan((column * stride) + i, 4), drops = dropped.AsSpan((column * stride) + i, 4);
            var (old, value) = (Vector256.Create<double>(sums), scale * Vector256.Create(vector, i));
            var total = old + value;
            var taken = total - old;
            var rest = Vector256.Create<double>(drops) + (old - (total - taken) + (value - taken));
            var folded = total + rest;
            folded.CopyTo(sums);
            (rest - (folded - total)).CopyTo(drops);
        }
    }

    private void AddSeries(FactorParameters parameters, int series, int sign)
    {
        var (regressors, factors) = (layout.Shape.Series[series].Regressors, layout.Shape.Factors);
        var loadings = parameters.Loadings(series);
        Array.Clear(vector);
        for (var a = 0; a < regressors.Length; a++)
        {
            var (lag, factor) = layout.Split(regressors[a]);
            var at = Position(lag, factor);
            vector[at] += loadings[a];
            if (layout.Shape.SerialErrors)
            {
                vector[at - factors] -= parameters.Ar[series] * loadings[a];
            }
        }

        var weight = sign / parameters.Variances[series];
        for (var j = 0; j < width; j++)
        {
            if (vector[j] != 0)
            {
                AddToColumn(j, weight * vector[j]);
            }
        }
    }

    // BᵀΣ⁻¹B, where the shock is u = B (fₜ, fₜ₋₁, …) and B = (I, −A).
    private void AddDynamics(FactorParameters parameters, BlockLaw[] laws)
    {
        for (var b = 0; b < laws.Length; b++)
        {
            var (_, offset, size) = layout.Shape.Blocks[b];
            var states = size * layout.Shape.Lags;
            var transition = parameters.Transition(b);
            Array.Clear(vector);
            for (var c = 0; c < size + states; c++)
            {
                for (var k = 0; k < size; k++)
                {
                    weighted[k] = c < size ? laws[b].ShockPrecision[(k * size) + c] : 0;
                    for (var m = 0; m < size && c >= size; m++)
                    {
                        weighted[k] -= laws[b].ShockPrecision[(k * size) + m] * transition[(m * states) + c - size];
                    }
                }

                for (var d = 0; d < size + states; d++)
                {
                    var value = d < size ? weighted[d] : 0;
                    for (var k = 0; k < size && d >= size; k++)
                    {
                        value -= transition[(k * states) + d - size] * weighted[k];
                    }

                    vector[Position(d / size, offset + (d % size))] = value;
                }

                AddToColumn(Position(c / size, offset + (c % size)), 1);
            }
        }
    }

    private void Scatter(BandMatrix precision, int time)
    {
        var (factors, window) = (layout.Shape.Factors, layout.Window);
        for (var older = Math.Max(0, window - 1 - time); older < window; older++)
        {
            var origin = layout.FactorsAt(time - window + 1 + older);
            for (var k = 0; k < factors; k++)
            {
                var column = precision.Column(origin + k);
                var source = sum.AsSpan(((older * factors) + k) * stride, width);
                for (var m = k; m < factors; m++)
                {
                    column[m - k] += source[(older * factors) + m];
                }

                for (var newer = older + 1; newer < window; newer++)
                {
                    Simd.AddScaled(1, source.Slice(newer * factors, factors), column[(layout.FactorsAt(time - window + 1 + newer) - origin - k)..]);
                }
            }
        }
    }
}
