using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Sources.Reading;

namespace DfmPipeline.Sources.Tests.Reading;

/// <summary>Real files of the publishers, where the folder of reference data is present.</summary>
public class PublishedFileTests
{
    [Theory]
    [InlineData("alfred/GDPC1_2_Vintages_Starting_1991_12_04.txt", "GDPC1", 1, 352, "1947Q1", "2020Q4")]
    [InlineData("alfred/observations-GDP-latest.json", "GDP", 1, 1, "1947Q1", "2024Q3")]
    [InlineData("alfred/observations-GDP-initial-release.json", "GDP", 1, 132, "1991Q4", "2024Q3")]
    [InlineData("alfred/fredgraph-2022.csv", "DFF", 2, 1, "1954Q3", "2021Q4")]
    [InlineData("other/ICSA-weekly-2020-04.csv", "ICSA", 1, 1, "1967-01-07", "2020-03-28")]
    [InlineData("other/ROUTPUTQvQd.xlsx", "ROUTPUT", 1, 242, "1947Q1", "2025Q3")]
    [InlineData("other/destatis-gastgewerbe-2020-03-18.csv", "Originalwert", 2, 1, "2013-01", "2020-01")]
    [InlineData("other/ons-ABMI-years-quarters.csv", "ABMI", 1, 1, "1955Q1", "2024Q3")]
    [InlineData("sdmx/ecb-exr-daily-csvdata-full.csv", "EXR.D.USD.EUR.SP00.A", 4, 1, "2024-10-01", "2024-10-04")]
    [InlineData("sdmx/ecb-hicp-monthly-csvdata-dataonly.csv", "HICP.M.U2.N.000000.4D0.ANR", 1, 1, "2026-05", "2026-08")]
    [InlineData("sdmx/eurostat-prc_hicp_midx-monthly-v1-rowsubset.csv", "Monthly.Index, 2015=100.All-items HICP.France", 3, 1, "1996-01", "2025-06")]
    [InlineData("sdmx/oecd-cpi-china-monthly-v2-labels.csv", "CHN.M.N.CPI.IX._T.N._Z", 2, 1, "2005-01", "2025-01")]
    public void A_published_file_is_read_whole(string file, string id, int series, int vintages, string first, string last)
    {
        var deliveries = Deliveries(file);
        var data = AsOf(deliveries, DateTime.MaxValue);
        Assert.Equal((series, vintages, first, last), (data.Series.Count, deliveries.Count, data.Series[id].First.ToString(), data.Series[id].Last.ToString()));
    }

    [Theory]
    [InlineData("observations-GDP-until-2019-01-01.json", 2019)]
    [InlineData("observations-GDP-latest.json", 2025)]
    public void All_vintages_replayed_give_what_the_service_answered_for_a_day(string file, int year)
    {
        var replayed = AsOf(Deliveries("alfred/observations-GDP-all-vintages.json"), new DateTime(year, 1, 1)).Series["GDP"];
        var answered = AsOf(Deliveries($"alfred/{file}"), DateTime.MaxValue).Series["GDP"];
        Assert.Equal(answered.First, replayed.First);
        Assert.Equal(answered.Values.ToArray(), replayed.Values.ToArray());
    }

    [Fact]
    public void Every_value_of_the_bis_file_is_read()
    {
        const string File = "sdmx/bis-der-annual-v1-libraryfixture.csv";
        var filled = System.IO.File.ReadLines(Repository.Shared($"data/files/{File}")).Skip(1).Count(line => !line.EndsWith(','));
        Assert.Equal(filled, Deliveries(File).Single().Series.Sum(series => series.Values.Count(double.IsFinite)));
    }

    private static List<Delivery> Deliveries(string file) => DataFile.Read(DataFile.Load(Repository.Shared($"data/files/{file}")), file, Sample.Options())
        .Deliveries(Sample.Options(), new DateTime(2026, 10, 1));

    // Decades of benchmark revisions and new base years are no faults.
    private static Snapshot AsOf(List<Delivery> deliveries, DateTime moment) => deliveries.Where(delivery => delivery.Vintage <= moment).Aggregate(Snapshot.Empty, (data, delivery) =>
    {
        var result = DeliveryIntake.Compare(data, delivery);
        Assert.Empty(result.Held);
        return data.With(result.Changes);
    });
}
