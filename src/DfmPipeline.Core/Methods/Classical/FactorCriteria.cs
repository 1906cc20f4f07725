using System.Globalization;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Inference;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Classical;

/// <summary>The three information criteria of Bai and Ng (2002), for each count from 1 to <see cref="Most"/>.</summary>
internal sealed class FactorCriteria(PrincipalComponents components, int most)
{
    public const string Section = "factor_criteria";
    private const int UsualMost = 15;
    private static readonly string[] Names = ["ic1", "ic2", "ic3"];

    /// <summary>The criteria fall without bound as the count nears the panel's rank, so the search ends at half of it.</summary>
    public int Most { get; } = Math.Max(1, Math.Min(most, components.Rank / 2));

    public static string CriterionOf(ModelSpec model) => model.Settings["criterion"]?.AsChoice(Names) ?? "ic2";

    public static int MostOf(ModelSpec model) => model.Settings["max_factors"]?.AsInt(1, Factors.FactorSettings.MostFactors) ?? UsualMost;

    public static FactorCriteria Of(IEnumerable<ObservedSeries> data, ModelSpec model) => new(new PrincipalComponents(PrincipalComponents.Panel(data, 1)), MostOf(model));

    /// <summary>
    /// For the number of shocks: what the factors' own lags leave of the series has one factor for each shock,
    /// so the same criteria are applied to that.
    /// </summary>
    public static FactorCriteria OfShocks(IEnumerable<ObservedSeries> data, int factors, int lags)
    {
        var panel = PrincipalComponents.Panel(data, factors);
        var components = new PrincipalComponents(panel);
        var paths = Enumerable.Range(0, Math.Min(factors, components.Rank)).Select(components.Factor).ToArray();
        var regression = new LeastSquares(LeastSquares.Lagged(paths, lags));
        return new FactorCriteria(new PrincipalComponents(panel.ConvertAll(values => regression.Fit(values[lags..]).Residuals)), factors);
    }

    /// <summary>log V + count × penalty, where V is the mean squared residual.</summary>
    public double Value(string criterion, int count)
    {
        var (n, t) = ((double)components.Series, (double)components.Rows);
        var penalty = criterion switch
        {
            "ic1" => (n + t) / (n * t) * Math.Log(n * t / (n + t)),
            "ic2" => (n + t) / (n * t) * Math.Log(Math.Min(n, t)),
            _ => Math.Log(Math.Min(n, t)) / Math.Min(n, t),
        };
        return Math.Log(Math.Max(1e-12, components.Squares.Skip(count).Sum() / (n * t))) + (count * penalty);
    }

    public int Best(string criterion) => Enumerable.Range(1, Most).MinBy(count => Value(criterion, count));

    /// <summary>A row for each count, with the share of variance that its last component explains.</summary>
    public IEnumerable<Diagnostic> Table(string section, string criterion)
    {
        var (total, best) = (Math.Max(1e-300, components.Squares.Sum()), Best(criterion));
        return Enumerable.Range(1, Most).SelectMany(count => DiagnosticRow.Of(section, count.ToString(CultureInfo.InvariantCulture),
        [
            .. Names.Select(name => (name, Value(name, count))),
            ("variance_share", components.Squares[count - 1] / total),
            ("cumulative_share", components.Squares.Take(count).Sum() / total),
            ("best", count == best ? 1 : 0),
        ]));
    }
}
