using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>The exact principal components of complete series, from the smaller of XᵀX and XXᵀ.</summary>
internal sealed class PrincipalComponents
{
    private readonly IReadOnlyList<double[]> series;
    private readonly Matrix<double> vectors;

    public PrincipalComponents(IReadOnlyList<double[]> series)
    {
        (this.series, Rows) = (series, series[0].Length);
        var lines = series.Count <= Rows ? series : [.. Enumerable.Range(0, Rows).Select(row => series.Select(values => values[row]).ToArray())];
        var gram = new double[lines.Count * lines.Count];
        for (var a = 0; a < lines.Count; a++)
        {
            for (var b = 0; b <= a; b++)
            {
                gram[(a * lines.Count) + b] = gram[(b * lines.Count) + a] = Simd.Dot(lines[a], lines[b]);
            }
        }

        var eigen = Matrix<double>.Build.Dense(lines.Count, lines.Count, gram).Evd(Symmetricity.Symmetric);
        (vectors, Squares) = (eigen.EigenVectors, [.. eigen.EigenValues.Select(value => Math.Max(0, value.Real)).Reverse()]);
        Rank = Squares.Count(value => value > 1e-9 * Squares[0]);
    }

    public int Series => series.Count;

    public int Rows { get; }

    /// <summary>The sum of squares that each component explains, largest first.</summary>
    public double[] Squares { get; }

    /// <summary>How many components are more than rounding.</summary>
    public int Rank { get; }

    /// <summary>
    /// The series that components are taken from, with gaps filled: those at the grid's own frequency,
    /// unless they are fewer than <paramref name="least"/>.
    /// </summary>
    public static List<double[]> Panel(IEnumerable<ObservedSeries> data, int least) => [.. Voters([.. data], least).Select(GapFilling.Centered)];

    /// <inheritdoc cref="Panel"/>
    public static List<ObservedSeries> Voters(List<ObservedSeries> data, int least) =>
        data.FindAll(one => one.IsPlain && one.Count > 0) is var plain && plain.Count >= least ? plain : data;

    /// <summary>The k-th component's path, with mean square one.</summary>
    public double[] Factor(int k)
    {
        var vector = vectors.Column(Squares.Length - 1 - k).ToArray();
        var path = series.Count <= Rows ? new double[Rows] : vector;
        for (var i = 0; i < series.Count && series.Count <= Rows; i++)
        {
            Simd.AddScaled(vector[i], series[i], path);
        }

        Simd.Scale(Math.Sqrt(Rows / Simd.Dot(path, path)), path);
        return path;
    }
}
