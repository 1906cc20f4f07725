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
    private readonly double[] sum;

    // What rounding dropped from the sum. Without it, a precise series that ends would leave noise at the ragged edge.
    private readonly double[] dropped;
    private readonly double[] vector;

    // For each time, the series that start there, and as ~series those that ended just before.
    private readonly List<int>?[] events;

    public FactorWindow(LatentLayout layout)
    {
        this.layout = layout;
        width = layout.Window * layout.Shape.Factors;
        (sum, dropped, vector) = (new double[width * width], new double[width * width], new double[width]);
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

    // Knuth's two-sum, and then the dropped part is folded back as far as it will go.
    private void Add(int at, double value)
    {
        var total = sum[at] + value;
        var taken = total - sum[at];
        var rest = dropped[at] + (sum[at] - (total - taken) + (value - taken));
        sum[at] = total + rest;
        dropped[at] = rest - (sum[at] - total);
    }

    private void AddSeries(FactorParameters parameters, int series, int sign)
    {
        var (regressors, factors) = (layout.Shape.Series[series].Regressors, layout.Shape.Factors);
        var loadings = parameters.Loadings(series);
        Array.Clear(vector);
        for (var a = 0; a < regressors.Length; a++)
        {
            var at = Position(regressors[a] / factors, regressors[a] % factors);
            vector[at] += loadings[a];
            if (layout.Shape.SerialErrors)
            {
                vector[at - factors] -= parameters.Ar[series] * loadings[a];
            }
        }

        var weight = sign / parameters.Variances[series];
        for (var j = 0; j < width; j++)
        {
            for (var i = j; i < width && vector[j] != 0; i++)
            {
                Add((j * width) + i, weight * vector[j] * vector[i]);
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
            for (var c = 0; c < size + states; c++)
            {
                for (var k = 0; k < size; k++)
                {
                    vector[k] = c < size ? laws[b].ShockPrecision[(k * size) + c] : 0;
                    for (var m = 0; m < size && c >= size; m++)
                    {
                        vector[k] -= laws[b].ShockPrecision[(k * size) + m] * transition[(m * states) + c - size];
                    }
                }

                var j = Position(c / size, offset + (c % size));
                for (var d = 0; d < size + states; d++)
                {
                    var i = Position(d / size, offset + (d % size));
                    var value = d < size ? vector[d] : 0;
                    for (var k = 0; k < size && d >= size; k++)
                    {
                        value -= transition[(k * states) + d - size] * vector[k];
                    }

                    if (i >= j)
                    {
                        Add((j * width) + i, value);
                    }
                }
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
                var source = sum.AsSpan(((older * factors) + k) * width, width);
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
