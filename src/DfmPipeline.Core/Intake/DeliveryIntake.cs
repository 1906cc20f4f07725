using DfmPipeline.Core.Data;

namespace DfmPipeline.Core.Intake;

/// <summary>Turns a delivery into the changes it makes.</summary>
internal static class DeliveryIntake
{
    /// <param name="before">The data as known at the delivery's vintage, without it.</param>
    /// <param name="delivery">What arrived.</param>
    public static IntakeResult Compare(Snapshot before, Delivery delivery) =>
        new([.. delivery.Series.SelectMany(series => ChangesOf(before, series))], delivery.Series, []);

    /// <summary>The changes of one series, taken as it is. This is what accepting a held series applies.</summary>
    public static IEnumerable<Change> ChangesOf(Snapshot before, SeriesDelivery series) => series.Periods
        .Select((period, at) => new Change(series.Id, period, series.Values[at]))
        .Where(change => !change.Value.Equals(before.ValueOf(change.Series, change.Period)));
}
