using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Limited-memory BFGS whose line search backs away from points where the objective is −∞, which MathNet's does not.</summary>
internal static class QuasiNewton
{
    private const int Memory = 8;
    private const int MostSteps = 40;

    /// <summary>A point that is no worse than the start.</summary>
    /// <param name="curvatures">A guess at the Hessian's diagonal, negated.</param>
    /// <param name="objective">Takes a point and a gradient to fill.</param>
    public static double[] Maximize(double[] point, double[] curvatures, Func<double[], double[], double> objective)
    {
        var gradient = new double[point.Length];
        var (value, history, firstSlope) = (objective(point, gradient), new List<(double[] Step, double[] Change, double Product)>(), 0.0);
        for (var iteration = 0; iteration < MostSteps && double.IsFinite(value); iteration++)
        {
            var direction = Direction(gradient, curvatures, history);
            var slope = Simd.Dot(direction, gradient);
            firstSlope = Math.Max(firstSlope, slope);
            if (!(slope > Math.Max(1e-6 * firstSlope, 1e-14 * Math.Abs(value))))
            {
                break;
            }

            double[] next = new double[point.Length], nextGradient = new double[point.Length];
            var (length, nextValue) = (3 * Math.Min(1, 1 / Math.Max(direction.Max(), -direction.Min())), 0.0);
            do
            {
                if ((length /= 3) < 1e-9)
                {
                    return point;
                }

                point.CopyTo(next, 0);
                Simd.AddScaled(length, direction, next);
                nextValue = objective(next, nextGradient);
            }
            while (!(nextValue >= value + (1e-4 * length * slope)));

            Simd.Scale(length, direction);
            Simd.AddScaled(-1, nextGradient, gradient);
            if (Simd.Dot(direction, gradient) is > 0 and var product)
            {
                history = [.. history.TakeLast(Memory - 1), (direction, gradient, product)];
            }

            (point, gradient, value) = (next, nextGradient, nextValue);
        }

        return point;
    }

    private static double[] Direction(double[] gradient, double[] curvatures, List<(double[] Step, double[] Change, double Product)> history)
    {
        double[] direction = [.. gradient], shares = new double[history.Count];
        for (var n = history.Count - 1; n >= 0; n--)
        {
            shares[n] = Simd.Dot(history[n].Step, direction) / history[n].Product;
            Simd.AddScaled(-shares[n], history[n].Change, direction);
        }

        var scale = history.Count == 0 ? 1 : history[^1].Product / history[^1].Change.Select((change, i) => change * change / curvatures[i]).Sum();
        for (var i = 0; i < direction.Length; i++)
        {
            direction[i] *= scale / curvatures[i];
        }

        for (var n = 0; n < history.Count; n++)
        {
            Simd.AddScaled(shares[n] - (Simd.Dot(history[n].Change, direction) / history[n].Product), history[n].Step, direction);
        }

        return direction;
    }
}
