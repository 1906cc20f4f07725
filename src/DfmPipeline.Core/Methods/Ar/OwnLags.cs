using DfmPipeline.Core.Methods.Equations;

namespace DfmPipeline.Core.Methods.Ar;

/// <summary>The Minnesota prior on a target's own lags: centred on zero, with a variance that falls with the square of the lag.</summary>
internal static class OwnLags
{
    public const double Loose = 0.1;
    public const double Tight = 0.02;

    /// <summary>A year of months, else two periods; fewer in a short sample.</summary>
    public static int Count(EquationSample sample) => Math.Min(sample.PeriodsPerYear == 12 ? 12 : 2, sample.Count / 4);

    public static double[] Priors(int count, double first) => [.. Enumerable.Range(1, count).Select(lag => first / (lag * lag))];

    public static TargetEquation Fit(EquationSample sample, double[] priors) => sample.Fit(priors, [], [new Strength(0)]).Equation;
}
