using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Em;

/// <summary>
/// Anderson acceleration of a fixed-point map (Walker and Ni, 2011): the combination of the last few images whose steps
/// come nearest to cancelling. It costs one evaluation of the map for each extrapolation.
/// </summary>
internal sealed class AndersonMixer(int length, int memory)
{
    private readonly double[] stepChanges = new double[memory * length];
    private readonly double[] imageChanges = new double[memory * length];
    private readonly double[] gram = new double[memory * memory];
    private readonly double[] normal = new double[memory * memory];
    private readonly double[] mix = new double[memory];
    private readonly double[] step = new double[length];
    private readonly double[] image = new double[length];
    private int seen;

    /// <summary>Records that the map took a point to an image.</summary>
    public void Observe(ReadOnlySpan<double> point, ReadOnlySpan<double> itsImage)
    {
        var slot = Math.Max(0, seen - 1) % memory;
        for (var n = 0; n < length; n++)
        {
            var newStep = itsImage[n] - point[n];
            (stepChanges[(slot * length) + n], imageChanges[(slot * length) + n]) = (newStep - step[n], itsImage[n] - image[n]);
            (step[n], image[n]) = (newStep, itsImage[n]);
        }

        for (var j = 0; j < Math.Min(seen, memory); j++)
        {
            gram[(slot * memory) + j] = gram[(j * memory) + slot] = Simd.Dot(stepChanges.AsSpan(slot * length, length), stepChanges.AsSpan(j * length));
        }

        seen++;
    }

    /// <summary>The jump from the last image to the extrapolated point. False until there is a history to mix.</summary>
    public bool TryJump(Span<double> jump)
    {
        var count = Math.Min(seen - 1, memory);
        for (var j = 0; j < count; j++)
        {
            gram.AsSpan(j * memory, count).CopyTo(normal.AsSpan(j * count));
            normal[j * (count + 1)] *= 1 + 1e-8;
            mix[j] = Simd.Dot(step, stepChanges.AsSpan(j * length));
        }

        if (count < 1 || !Dense.TrySolveNormal(normal, mix.AsSpan(0, count)))
        {
            return false;
        }

        jump.Clear();
        for (var j = 0; j < count; j++)
        {
            Simd.AddScaled(-mix[j], imageChanges.AsSpan(j * length, length), jump);
        }

        return true;
    }

    /// <summary>The last step, from the point to its image.</summary>
    public ReadOnlySpan<double> Step => step;
}
