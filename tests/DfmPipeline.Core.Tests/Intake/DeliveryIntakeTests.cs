using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;

namespace DfmPipeline.Core.Tests.Intake;

/// <summary>The rules of vintages and the guard, on a simulated monthly index of 60 values up to 2019-12.</summary>
public class DeliveryIntakeTests
{
    private const double Empty = double.NaN;
    private static readonly Period Start = Period.Parse("2015-01");
    private static readonly double[] History = Walk(seed: 1, noise: 0.004);
    private static readonly Snapshot Known = After(Snapshot.Empty, Table(History));

    [Fact]
    public void A_delivery_that_changes_nothing_has_no_changes_but_is_taken()
    {
        var result = Compare(Known, Table([.. History.Select(value => double.Parse($"{value:G15}", System.Globalization.CultureInfo.CurrentCulture))]));
        Assert.Empty(result.Changes);
        Assert.Single(result.Taken);
    }

    [Fact]
    public void An_empty_cell_withdraws_a_value_even_the_newest()
    {
        var result = Compare(Known, Table([Empty, .. History[1..30], Empty, .. History[31..59], Empty]));
        Assert.Equal([new("A", Start, Empty), new("A", Start.Add(30), Empty), new Change("A", Start.Add(59), Empty)], result.Changes);
    }

    [Fact]
    public void A_wholly_empty_column_and_periods_before_the_first_row_leave_values_standing()
    {
        Assert.Empty(Compare(Known, Table([Empty, Empty])).Changes);
        Assert.Empty(Compare(Known, Table(History[40..], from: 40)).Changes);
    }

    [Theory]
    [InlineData(24, 1.12)]
    [InlineData(24, 0.995)]
    [InlineData(56, 0.9)]
    [InlineData(59, 0.8)]
    public void A_rebased_history_that_starts_later_is_not_spliced_to_the_old_base(int from, double factor) =>
        Assert.Equal(Start.Add(from), After(Known, Table([.. History[from..].Select(value => Math.Round(value * factor, 3))], from)).Series["A"].First);

    [Fact]
    public void A_short_table_of_revised_values_keeps_the_history()
    {
        Assert.Equal(Start, After(Known, Table([History[57] * 1.002, History[58] * 1.004, History[59] * 1.003], from: 57)).Series["A"].First);
        Assert.Equal(Start, After(Known, Table([.. History[36..].Select((value, t) => value * (1 + (0.0004 * t)))], from: 36)).Series["A"].First);
    }

    [Fact]
    public void Rows_of_changes_speak_only_for_their_periods() =>
        Assert.Equal([new("A", Start.Add(3), Empty), new Change("A", Start.Add(60), 113)], Compare(Known, Rows((3, Empty), (10, History[10]), (60, 113))).Changes);

    [Fact]
    public void Only_a_declared_frequency_replaces_a_finer_one()
    {
        var quarters = new SeriesDelivery("A", [Period.Parse("2019Q4")], [5], IsHistory: true);
        Assert.Equal(60, Compare(Known, quarters).Changes.Count(change => double.IsNaN(change.Value)));
        Assert.Equal(Frequency.Quarterly, After(Known, quarters).Series["A"].Frequency);
        Assert.Empty(Compare(Known, quarters with { IsUndeclared = true }).Changes);
    }

    [Theory]
    [InlineData("late", "1 month later")]
    [InlineData("early", "2 months earlier")]
    [InlineData("a year late", "12 months later")]
    [InlineData("late and rebased", "1 month later")]
    [InlineData("row slipped", "1 month later")]
    [InlineData("blanked", "newest 3 values vanish")]
    [InlineData("thousandfold", "other units")]
    [InlineData("hundredth", "other units")]
    [InlineData("tenfold", "other units")]
    [InlineData("half a year in thousands", "other units")]
    [InlineData("future", "2021-01, far in the future")]
    public void A_broken_series_is_held_as_a_table_and_as_rows_while_the_rest_goes_on(string fault, string reason)
    {
        var table = Table(fault switch
        {
            "late" => [Empty, .. History],
            "early" => [.. History[2..], Empty, Empty],
            "a year late" => [.. Enumerable.Repeat(Empty, 12), .. History[..^12]],
            "late and rebased" => [Empty, .. History.Select(value => Math.Round(value * 1.1, 2))],
            "row slipped" => [.. History[..50], .. History[49..]],
            "blanked" => [.. History[..^3], Empty, Empty, Empty],
            "thousandfold" => [.. History, History[^1] * 1001],
            "hundredth" => [.. History, History[^1] / 99.9],
            "tenfold" => [.. History[..^1], History[^1] * 10],
            "half a year in thousands" => [.. History[..^6], .. History[^6..].Select(value => value / 1000)],
            _ => [.. History, .. Enumerable.Repeat(Empty, 12), History[^1]],
        });
        var rows = Rows([.. DeliveryIntake.ChangesOf(Known, table).Select(change => (change.Period.Ordinal - Start.Ordinal, change.Value))]);
        foreach (var broken in (SeriesDelivery[])[table, rows])
        {
            var result = Compare(Known, broken, Table([1]) with { Id = "B" });
            Assert.Contains(reason, Assert.Single(result.Held).Reason);
            Assert.Equal("B", Assert.Single(result.Changes).Series);
            Assert.Equal("B", Assert.Single(result.Taken).Id);
            Assert.NotEmpty(DeliveryIntake.Compare(Known, Delivery(broken) with { IsGuarded = false }).Changes);
        }
    }

    [Fact]
    public void A_table_that_stops_one_row_short_is_held() => Assert.Contains("newest value vanishes", Assert.Single(Compare(Known, Table(History[..^1])).Held).Reason);

    [Theory]
    [InlineData(16.0)]
    [InlineData(0.03)]
    [InlineData(0.6)]
    [InlineData(0.0)]
    public void A_real_shock_is_not_held(double factor) => Assert.Empty(Compare(Known, Table([.. History, History[^1] * factor])).Held);

    [Fact]
    public void Revisions_new_bases_and_new_units_for_a_whole_history_are_never_held()
    {
        var random = new Random(2);
        for (var trial = 0; trial < 2000; trial++)
        {
            // Rounding to one decimal makes many a value equal its neighbour's by chance.
            var (noise, digits, scale) = (0.002 * Math.Pow(50, random.NextDouble()), random.Next(1, 4), random.Next(3) switch { 0 => 1, 1 => 0.87, _ => 1000 });
            var (truth, revised) = (Walk(trial, noise), random.Next(60));
            var before = After(Snapshot.Empty, Table([.. truth[..^1].Select(value => Math.Round(value / 20, digits))]));
            var after = truth.Select((value, t) => Math.Round(value / 20 * (t < revised ? 1 : 1 + (noise * (random.NextDouble() - 0.5))), digits) * scale);
            Assert.Empty(Compare(before, Table([.. after])).Held.Select(held => $"{trial}: {held.Reason}"));
        }
    }

    [Fact]
    public void Sound_rows_held_with_a_broken_one_are_taken_when_it_is_corrected()
    {
        var next = Math.Round(History[^1], 1);
        var held = Assert.Single(Compare(Known, Rows((58, History[58] + 0.1), (60, next * 1000))).Held).Delivery;
        var holds = new Dictionary<string, SeriesDelivery> { ["A"] = held };
        Assert.Equal([History[58] + 0.1, next], DeliveryIntake.Compare(Known, Delivery(Rows((60, next))), holds).Changes.Select(change => change.Value));

        // Left uncorrected, the broken row neither gets in nor keeps later ones out.
        var uncorrected = DeliveryIntake.Compare(Known, Delivery(Rows((61, next))), holds);
        Assert.Equal(new Change("A", Start.Add(61), next), Assert.Single(uncorrected.Changes));
        Assert.Empty(uncorrected.Held);
    }

    private static double[] Walk(int seed, double noise)
    {
        var (random, level) = (new Random(seed), 100.0);
        return [.. Enumerable.Range(0, 60).Select(_ => level *= 1.002 + (noise * ((2 * random.NextDouble()) - 1)))];
    }

    private static SeriesDelivery Table(double[] values, int from = 0) => new("A", [.. Enumerable.Range(from, values.Length).Select(Start.Add)], values, IsHistory: true);

    private static SeriesDelivery Rows(params (int Month, double Value)[] rows) =>
        new("A", [.. rows.Select(row => Start.Add(row.Month))], [.. rows.Select(row => row.Value)], IsHistory: false);

    private static Delivery Delivery(params SeriesDelivery[] series) => new(new DateTime(2020, 3, 1, 0, 0, 0, DateTimeKind.Utc), "test", series);

    private static IntakeResult Compare(Snapshot before, params SeriesDelivery[] series) => DeliveryIntake.Compare(before, Delivery(series));

    private static Snapshot After(Snapshot before, SeriesDelivery series) => before.With(Compare(before, series).Changes);
}
