using DfmPipeline.Core.Tests.Classical;

namespace DfmPipeline.Studies.Classical;

/// <summary>How well the sparse estimator finds a known pattern of zeros.</summary>
internal static class Recovery
{
    private const int Samples = 20;

    public static string Measure()
    {
        (int Series, int Periods, int Factors, double Noise, double Ar)[] designs = [(30, 100, 2, 0.7, 0), (60, 200, 3, 0.7, 0), (60, 200, 3, 1.4, 0), (60, 200, 3, 0.7, 0.5), (120, 200, 4, 0.7, 0)];
        return StudyPage.Table(["series", "periods", "factors", "error std dev", "errors", "`rotation: varimax`", "`rotation: none`", "`varimax`, `lasso: exact`"], designs.Select(design =>
        {
            string Shares(string rotation, string lasso)
            {
                var model = SimulatedPanel.Model("sparse", ("factors", design.Factors), ("rotation", rotation), ("lasso", lasso), ("errors", design.Ar == 0 ? "iid" : "ar1"));
                var shares = Enumerable.Range(0, Samples).Select(seed => SimulatedPanel.Sparse(seed, design.Series, design.Periods, design.Factors, design.Noise, design.Ar))
                    .Select(panel => panel.Recovery(panel.Fit(model))).ToList();
                return $"{shares.Average(one => one.Kept):0.0%} / {shares.Average(one => one.Found):0.0%}";
            }

            return (string[])[$"{design.Series}", $"{design.Periods}", $"{design.Factors}", $"{design.Noise}", design.Ar == 0 ? "white" : $"AR(1), {design.Ar}", Shares("varimax", "truncated"), Shares("none", "truncated"), Shares("varimax", "exact")];
        }));
    }
}
