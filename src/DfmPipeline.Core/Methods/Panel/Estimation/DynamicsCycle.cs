using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// The second cycle's M-step: T and Q maximise the expected log density of the indexes,
/// −½[log|Γ| + tr Γ⁻¹E(U₁U₁ᵀ) + n log|Q| + tr Q⁻¹ΣE(ηηᵀ)] with Γ = TΓTᵀ + Q. The stationary start rules out a closed form.
/// </summary>
internal sealed class DynamicsCycle(PanelSmoother moments, ParameterLayout layout)
{
    private readonly double[] point = new double[layout.Length];
    private readonly double[] slopes = new double[layout.Length];
    private readonly double[] curvatures = layout.Curvatures(moments.Steps)[layout.DynamicsStart..];

    public void Maximize(PanelParameters parameters, CancellationToken cancellation)
    {
        var start = layout.DynamicsStart;
        var best = QuasiNewton.Maximize(layout.Pack(parameters, point)[start..], curvatures, (dynamics, gradient) =>
        {
            cancellation.ThrowIfCancellationRequested();
            dynamics.CopyTo(point, start);
            slopes.AsSpan(start).Clear();
            layout.UnpackDynamics(point, parameters);
            var value = Evaluate(moments, parameters, layout, point, slopes);
            slopes.AsSpan(start).CopyTo(gradient);
            return value;
        });
        best.CopyTo(point, start);
        layout.UnpackDynamics(point, parameters);
    }

    /// <summary>The objective, or −∞ outside the stationary models. Adds its gradient, which at the smoothed parameters is the score.</summary>
    public static double Evaluate(PanelSmoother moments, PanelParameters parameters, ParameterLayout layout, double[] point, double[] gradient) =>
        layout.Structure.LinkedDynamics ? Linked(moments, parameters, layout, point, gradient) : Separate(moments, parameters, layout, gradient);

    private static double Separate(PanelSmoother moments, PanelParameters parameters, ParameterLayout layout, double[] gradient)
    {
        var (total, together) = (0.0, layout.Structure.OwnPersistence || layout.Structure.OwnShocks ? 1 : parameters.Units);
        for (var first = 0; first < parameters.Units; first += together)
        {
            double initial = 0, lagged = 0, current = 0, successive = 0, periods = 0;
            for (int unit = first, at = first * moments.Stride; unit < first + together; unit++, at += moments.Stride)
            {
                (initial, lagged, current) = (initial + moments.Initial[at], lagged + moments.Lagged[at], current + moments.Current[at]);
                (successive, periods) = (successive + moments.Successive[at], periods + moments.Steps[unit] + 1);
            }

            var (persistence, shock) = (parameters.Persistence[first], parameters.Shocks[first]);
            var fresh = 1 - (persistence * persistence);
            var squares = (fresh * initial) + current - (persistence * ((2 * successive) - (persistence * lagged)));
            total += ((together * Math.Log(fresh)) - (periods * Math.Log(shock)) - (squares / shock)) / 2;
            var byPersistence = ((successive + (persistence * (initial - lagged))) / shock) - (together * persistence / fresh);
            layout.AddDiagonalGradient(parameters, first, byPersistence, ((squares / shock) - periods) / (2 * shock), gradient);
        }

        return total;
    }

    private static double Linked(PanelSmoother moments, PanelParameters parameters, ParameterLayout layout, double[] point, double[] gradient)
    {
        var (size, steps) = (parameters.Units, moments.Steps[0]);
        var (transition, covariance) = parameters.Dynamics(0, size);
        if (Square.Inverse(covariance, size, out var shockVolume) is not { } precision
            || Square.Lyapunov(transition, covariance, size) is not { } stationary
            || Square.Inverse(stationary, size, out var startVolume) is not { } startPrecision)
        {
            return double.NegativeInfinity;
        }

        // With R = ΣE(ηUᵀ) = S₁₀ − TS₀₀, ΣE(ηηᵀ) = S₁₁ − RTᵀ − TS₁₀ᵀ.
        double[] unexplained = [.. moments.Successive], squares = [.. moments.Current];
        Simd.AddScaled(-1, Square.Product(transition, moments.Lagged, size), unexplained);
        Dense.AddProductTransposed(-1, unexplained, transition, squares, size, size, size);
        Dense.AddProductTransposed(-1, transition, moments.Successive, squares, size, size, size);

        // Γ passes its derivative W on to Q as Λ = TᵀΛT + W, and to T as 2ΛTΓ.
        if (Square.Lyapunov(Square.Transpose(transition, size), ByCovariance(startPrecision, moments.Initial, 1, size), size) is not { } adjoint)
        {
            return double.NegativeInfinity;
        }

        var (byTransition, byCovariance) = (Square.Product(precision, unexplained, size), ByCovariance(precision, squares, steps, size));
        Simd.AddScaled(2, Square.Product(adjoint, Square.Product(transition, stationary, size), size), byTransition);
        Simd.AddScaled(1, adjoint, byCovariance);
        layout.AddGradient(point, parameters, byTransition, byCovariance, gradient);
        return -(startVolume + Simd.Dot(startPrecision, moments.Initial) + (steps * shockVolume) + Simd.Dot(precision, squares)) / 2;
    }

    // The derivative of −½(n log|C| + tr C⁻¹S) by C.
    private static double[] ByCovariance(double[] precision, double[] squares, int count, int size)
    {
        var derivative = Array.ConvertAll(precision, value => -count * value / 2);
        Square.AddSandwich(0.5, precision, squares, derivative, size);
        return derivative;
    }
}
