using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Ar;
using DfmPipeline.Core.Methods.Equations;
using DfmPipeline.Core.Methods.Factors;

namespace DfmPipeline.Core.Methods.Bridge;

/// <summary>Regresses targets on their own lags and on every series, completed by a factor model and summed to the target's frequency.</summary>
internal sealed class BridgeRegression
{
    /// <summary>The prior variance of a series' previous period, as a share of its newest's.</summary>
    private const double EarlierShare = 0.25;

    /// <summary>The share for last quarter's value of a quarterly series, which newer months have overtaken.</summary>
    private const double SupersededShare = 0.1;

    /// <summary>What is left of a prior variance when the coefficient has the opposite sign to the series' own correlation with the target.</summary>
    private const double ContraryShare = 0.02;

    // A log-normal prior around one half: the series explain about a third of the target until the data say otherwise.
    private static readonly Strength[] Strengths = [.. new[] { 0.03, 0.08, 0.2, 0.5, 1.25, 3 }.Select(value => new Strength(value, -Math.Pow(Math.Log(value / 0.5), 2)))];

    // Signs are read off a fit that shrinks little, where a contrary one shows.
    private static readonly Strength Loose = new(1.25);
    private readonly Dataset full;
    private readonly Dictionary<string, Func<int, double>> completed = [];

    /// <param name="full">The data with their true ragged edge.</param>
    /// <param name="screened">The same without extreme periods.</param>
    public BridgeRegression(FactorParameters completer, Dataset full, Dataset screened)
    {
        this.full = full;
        var projection = new FactorProjection(completer, screened);
        foreach (var series in completer.Shape.Series)
        {
            double[] values = [.. screened.Find(series.Id)!.Values];
            completed[series.Id] = row => row < 0 ? series.Mean : double.IsNaN(values[row]) ? values[row] = projection.Expected(series.Id, row) : values[row];
        }
    }

    /// <param name="shaped">False gives plain ridge regression, with one prior for all series and no regard to signs.</param>
    public TargetEquation Fit(EquationSample sample, string target, bool shaped, CancellationToken cancellation)
    {
        var candidates = Candidates(sample, full.Find(target)!, shaped);
        double[] priors = [.. candidates.Select(candidate => candidate.Prior)];

        // When the series are finer than the target they carry most of its dynamics.
        var lagPriors = OwnLags.Priors(OwnLags.Count(sample), sample.Stride > 1 ? OwnLags.Tight : OwnLags.Loose);
        for (var passesLeft = shaped ? 2 : 0; ; passesLeft--)
        {
            cancellation.ThrowIfCancellationRequested();
            var total = priors.Sum();
            var (equation, result) = sample.Fit(lagPriors, [.. candidates.Select((one, j) => (one.Feature, priors[j] / total))], passesLeft == 0 ? Strengths : [Loose]);
            if (passesLeft == 0)
            {
                return equation;
            }

            // A contrary coefficient is mostly noise between collinear series, and does its harm when they all move far at once.
            for (var j = 0; j < priors.Length; j++)
            {
                priors[j] *= result.Coefficients[lagPriors.Length + j] * candidates[j].Sign < 0 ? ContraryShare : 1;
            }
        }
    }

    private List<Candidate> Candidates(EquationSample sample, Column target, bool shaped)
    {
        var candidates = new List<Candidate>();
        foreach (var column in full.Columns.Where(column => column != target && completed.ContainsKey(column.Id) && sample.Stride % full.StrideOf(column.Spec) == 0))
        {
            var stride = full.StrideOf(column.Spec);
            var sum = AggregationWeights.Of(target.Spec, sample.Stride / stride).Factors;
            Feature? PeriodsBack(int periods)
            {
                var weights = new double[(periods * sample.Stride) + ((sum.Length - 1) * stride) + 1];
                for (var j = 0; j < sum.Length; j++)
                {
                    weights[(periods * sample.Stride) + (j * stride)] = sum[j];
                }

                return sample.FeatureOf(column.Id, weights, completed[column.Id]);
            }

            var newest = stride < sample.Stride || ComesFirst(column, target) ? 0 : 1;
            if (PeriodsBack(newest) is not { } feature)
            {
                continue;
            }

            // The prior's spread grows with the correlation, and sampling noise keeps it off zero.
            var correlation = sample.Correlation(feature);
            var prior = shaped ? Math.Sqrt((correlation * correlation) + (1.0 / sample.Count)) : 1;
            candidates.Add(new Candidate(feature, newest == 1 && sample.Stride > 1 ? prior * SupersededShare : prior, newest == 0 ? correlation : 0));
            if (newest == 0 && PeriodsBack(1) is { } earlier)
            {
                candidates.Add(new Candidate(earlier, prior * EarlierShare, 0));
            }
        }

        return candidates;
    }

    // A series that is no more timely than the target would be fitted as known and then used as guessed, so it enters a period late.
    private bool ComesFirst(Column column, Column target) => column.Spec.Lag is { } lag && target.Spec.Lag is { } targetLag
        ? lag < targetLag
        : column.LastRow > target.LastRow || (column.LastRow == target.LastRow && full.StrideOf(target.Spec) == 1);

    /// <param name="Sign">That its coefficient is expected to have; 0 for none.</param>
    private sealed record Candidate(Feature Feature, double Prior, double Sign);
}
