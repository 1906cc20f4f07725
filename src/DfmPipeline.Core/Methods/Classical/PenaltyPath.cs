using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Numerics;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>The fit at one penalty.</summary>
/// <param name="Objectives">After each iteration, from the start on.</param>
internal sealed record PenaltyStep(double Penalty, double Bic, int Nonzero, IReadOnlyList<double> Objectives, bool Converged, FactorParameters Parameters);

/// <summary>Fits each penalty from the last one's estimates, until a factor has no penalized series left.</summary>
internal sealed class PenaltyPath
{
    // The paper's stop at each penalty. The path only has to tell the patterns apart.
    private const double PathTolerance = 1e-4;
    private const int PathIterations = 100;
    private readonly LatentLayout layout;
    private readonly LassoMaximizer maximizer;
    private readonly Smoother smoother;
    private readonly SmoothedMoments moments;
    private readonly FitRequest request;
    private readonly bool exact;
    private readonly List<PenaltyStep> steps = [];

    public PenaltyPath(LatentLayout layout, Shrinkage shrinkage, SparseSettings settings, FactorParameters start, FitRequest request)
    {
        (this.layout, this.request, exact, smoother, moments) = (layout, request, settings.Exact, new Smoother(layout), new SmoothedMoments(layout));
        var parameters = WithUnitLoadings(start);
        maximizer = new LassoMaximizer(layout, shrinkage, settings, parameters);
        maximizer.Confine(parameters);
        Smooth(parameters);
        foreach (var penalty in settings.Penalties)
        {
            var step = Fit(penalty, parameters.Clone(), Math.Max(PathTolerance, request.Model.Tolerance), Math.Min(PathIterations, request.Model.MaxIterations));
            if (EmptyFactor(step.Parameters) is { } factor)
            {
                Stop = (penalty, factor);
                return;
            }

            steps.Add(step);
            parameters = step.Parameters;
            request.Progress?.Report((double)steps.Count / (settings.Penalties.Length + 1));
        }
    }

    public IReadOnlyList<PenaltyStep> Steps => steps;

    /// <summary>The penalty that emptied a factor, if one did.</summary>
    public (double Penalty, string Factor)? Stop { get; }

    /// <summary>By factor, over all its lags.</summary>
    public static int[] NonzeroLoadings(FactorParameters parameters, bool[]? among = null)
    {
        var (shape, counts) = (parameters.Shape, new int[parameters.Shape.Factors]);
        for (var i = 0; i < shape.Series.Length; i++)
        {
            for (var a = 0; a < shape.Series[i].Regressors.Length && among?[i] != false; a++)
            {
                counts[shape.Series[i].Regressors[a] % shape.Factors] += parameters.Loadings(i)[a] == 0 ? 0 : 1;
            }
        }

        return counts;
    }

    /// <summary>Goes on at one step's penalty until the model's own tolerance is met.</summary>
    public PenaltyStep Refine(PenaltyStep step)
    {
        Smooth(step.Parameters);
        return Fit(step.Penalty, step.Parameters.Clone(), request.Model.Tolerance, request.Model.MaxIterations);
    }

    // A penalty means something only on a given scale. The paper's is that of eigenvectors: each factor's loadings have length one.
    private FactorParameters WithUnitLoadings(FactorParameters start)
    {
        var (shape, squares, scaled) = (start.Shape, new double[start.Shape.Factors], start.Clone());
        for (var i = 0; i < shape.Series.Length; i++)
        {
            var weights = layout.Chains[i].Data.Weights.Factors;
            for (var a = 0; a < shape.Series[i].Regressors.Length; a++)
            {
                squares[shape.Series[i].Regressors[a] % shape.Factors] += Simd.Dot(weights, weights) * start.Loadings(i)[a] * start.Loadings(i)[a];
            }
        }

        scaled.RescaleFactors(Array.ConvertAll(squares, Math.Sqrt));
        return scaled;
    }

    // Plain EM, since an extrapolated point would not be sparse. The smoother has been run at the parameters.
    private PenaltyStep Fit(double penalty, FactorParameters parameters, double tolerance, int limit)
    {
        maximizer.Penalty = penalty;
        double Objective() => smoother.LogLikelihood + (exact ? maximizer.LogPrior(parameters) : 0);
        var (objectives, converged) = (new List<double> { Objective() }, false);
        while (!converged && objectives.Count <= limit)
        {
            request.Cancellation.ThrowIfCancellationRequested();
            converged = objectives is [.., var before, var after] && Math.Abs(after - before) <= tolerance * Math.Abs(before + after) / 2;
            smoother.SmoothCovariances();
            moments.Update(smoother);
            maximizer.Maximize(moments, parameters);
            Smooth(parameters);
            objectives.Add(Objective());
        }

        var nonzero = NonzeroLoadings(parameters).Sum();
        return new PenaltyStep(penalty, Bic(parameters, nonzero), nonzero, objectives, converged, parameters);
    }

    private void Smooth(FactorParameters parameters)
    {
        if (!smoother.TryFilter(parameters))
        {
            throw new EstimationException("the penalized estimates give no finite likelihood.");
        }

        smoother.SmoothMeans();
    }

    // log V + m log(N)/N, for m nonzero loadings and V the sum of squared residuals over N. The paper's N is series × periods, gaps included.
    private double Bic(FactorParameters parameters, int nonzero)
    {
        var (paths, squares, count) = (LeastSquares.PathsOf(smoother), 0.0, 0);
        for (var i = 0; i < layout.Chains.Length; i++)
        {
            var data = layout.Chains[i].Data;
            var residuals = LeastSquares.Residuals(data.Values, LeastSquares.Design(layout.Shape.Series[i], data, paths, layout.Lead), parameters.Loadings(i));
            (squares, count) = (squares + Simd.Dot(residuals, residuals), count + (data.IsPlain ? layout.Rows : data.Count));
        }

        return Math.Log(Math.Max(1e-300, squares / count)) + (nonzero * Math.Log(count) / count);
    }

    private string? EmptyFactor(FactorParameters parameters)
    {
        var (shape, counts) = (layout.Shape, NonzeroLoadings(parameters, maximizer.Penalized));
        return shape.FactorNames().Where((_, k) => counts[k] == 0 && shape.Series.Where((_, i) => maximizer.Penalized[i]).Any(series => series.Regressors.Contains(k))).FirstOrDefault();
    }
}
