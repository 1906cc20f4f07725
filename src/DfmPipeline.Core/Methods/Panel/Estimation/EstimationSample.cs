namespace DfmPipeline.Core.Methods.Panel;

/// <summary>
/// The part of a panel that can estimate a structure. A unit that has just entered, or an indicator that it seldom reports,
/// cannot carry parameters of its own: it is left out here and then given the average ones.
/// </summary>
/// <param name="Units">The positions in the whole panel of the units in <paramref name="Data"/>.</param>
internal sealed record EstimationSample(PanelData Data, int[] Units)
{
    private const int FewestValues = 3;

    public static EstimationSample Of(PanelData whole, PanelStructure structure)
    {
        var (data, counts) = (whole, whole.Totals().Counts);
        var (p, others) = (whole.Indicators, whole.Units.Length - 1);
        var ownCells = (structure.OwnLoadings ? 1 : 0) + (structure.OwnVariances ? 1 : 0);
        var fewestPeriods = PeriodsNeeded(structure, others + 1);
        var kept = new List<int>();
        for (var unit = 0; unit <= others; unit++)
        {
            for (var i = 0; i < p; i++)
            {
                var fewest = structure.CrossLoadings && i > 0 ? others + FewestValues : ownCells > 0 ? FewestValues : 0;
                for (var row = 0; counts[(unit * p) + i] < fewest && row < data.Rows; row++)
                {
                    data = ReferenceEquals(data, whole) ? whole with { Values = [.. whole.Values] } : data;
                    data.At(unit, row)[i] = double.NaN;
                }
            }

            if (data.PeriodsOf(unit) >= fewestPeriods)
            {
                kept.Add(unit);
            }
        }

        return new EstimationSample(kept.Count > others ? data : data.Select([.. kept]), [.. kept]);
    }

    /// <summary>The periods with values that one unit needs: three more than the coefficients of its own in any one equation.</summary>
    public static int PeriodsNeeded(PanelStructure structure, int units)
    {
        var dynamics = (structure.OwnPersistence ? 1 : 0) + (structure.OwnShocks ? 1 : 0)
            + (structure.Spillovers == Link.Free ? units - 1 : 0) + (structure.ShockLinks == Link.Free ? units - 1 : 0);
        var measurement = (structure.OwnLoadings ? 1 : 0) + (structure.OwnVariances ? 1 : 0) + (structure.CrossLoadings ? units - 1 : 0);
        return Math.Max(dynamics, measurement) is > 0 and var own ? own + FewestValues : 1;
    }

    /// <summary>Parameters for the whole panel from those estimated here.</summary>
    public PanelParameters Extend(PanelParameters estimated, int allUnits)
    {
        var (filled, counts, p) = (estimated.Copy(), Data.Totals().Counts, Data.Indicators);
        foreach (var (values, own) in new[] { (filled.Loadings, filled.Structure.OwnLoadings), (filled.Variances, filled.Structure.OwnVariances) })
        {
            for (var i = 0; own && i < p; i++)
            {
                var cells = Enumerable.Range(0, Units.Length).Select(unit => (unit * p) + i).ToLookup(cell => counts[cell] > 0);
                var average = (cells[true].Any() ? cells[true] : cells[false]).Average(cell => values[cell]);
                foreach (var cell in cells[false])
                {
                    values[cell] = average;
                }
            }
        }

        return filled.Select([.. Enumerable.Range(0, allUnits).Select(unit => Math.Max(-1, Array.BinarySearch(Units, unit)))]);
    }
}
