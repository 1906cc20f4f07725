using DfmPipeline.Core;
using static DfmPipeline.Sources.Tests.Reading.Sample;

namespace DfmPipeline.Sources.Tests.Reading;

/// <summary>The layouts with a row for each value. Their contents are made up.</summary>
public class RowTableTests
{
    private const string Header = "series,period,vintage,value\n";

    [Theory]
    [InlineData(Header + "A,2020-01,2020-02-05,1.5\nA,2020-01,2020-03-05,\nA,2020-02,2020-03-05,2\n")]
    [InlineData("Releases\n Value ;VINTAGE;Date;Series\n2;05.03.2020;01.02.2020;A\n;05.03.2020;01.01.2020;A\n1,5;05.02.2020;01.01.2020;A\nSource: us\n")]
    [InlineData(Header + "A,2020-01,2020-02-05T01:00:00+01:00,1.5\na,2020-01,2020-03-05,NA\nA,2020-02,2020-03-05,2\nA,2020-02,2020-03-05,2\nTotal,,,5.5\n")]
    public void Rows_of_changes_are_grouped_by_vintage(string text) => Assert.Equal("A@2020-02-05 2020-01=1.5; A@2020-03-05 2020-01= 2020-02=2", Read(text));

    [Theory]
    [InlineData("A,2020-01,2020-02-05,1\nA,2020-01,2020-02-05,2\n", "f.csv:3: duplicate period")]
    [InlineData("A,2020-01,soon,1\n", "f.csv:2: 'soon' is not a vintage")]
    [InlineData("A,2020-14,2020-02-05,1\n", "f.csv:2: '2020-14' is not a period")]
    [InlineData("A,2020-01,2020-02-05,one\n", "f.csv:2: 'one' in A is not a number")]
    [InlineData("A,2020-01,2020-02-05,1\nA,2020-02,,1\n", "f.csv:3: the row has no vintage")]
    [InlineData(",2020-01,2020-02-05,1\n", "f.csv:2: the row names no series")]
    [InlineData("A,2020-01,2020-02-05,1\nA,2020-01,2020-03", "f.csv:3: the file ends in the middle")]
    [InlineData("A,2020-01,2020-02-05,1\nA,2020-01,2020-03-05\n", "f.csv:3: the row has 3 cells")]
    public void A_faulty_row_is_named(string rows, string expected) => Assert.StartsWith(expected, Fault(Header + rows));

    [Fact]
    public void What_the_data_command_prints_can_be_read_back() =>
        Assert.Equal("A 2020-01=1; G 2019Q4=2", Read("series,period,value\nA,2020-01,1\nG,2019Q4,2\n"));

    [Theory]
    [InlineData("DATAFLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nX:CPI(1.0),01/07/25 11:00:00,M,DE,2020-02,2,p\nX:CPI(1.0),01/07/25 11:00:00,M,DE,2020-M01,1.5,\n")]
    [InlineData("DATAFLOW;FREQ: Frequency;GEO: Area;TIME_PERIOD: Time;OBS_VALUE\nX:CPI(1.0): Prices;M: Monthly;DE: Germany;2020-01;1,5\nX:CPI(1.0): Prices;M: Monthly;DE: Germany;2020-02;2\n")]
    [InlineData("STRUCTURE[;],STRUCTURE_ID,STRUCTURE_NAME,ACTION,FREQ,Frequency,GEO,Area,TIME_PERIOD,Time period,OBS_VALUE,Observation value\nDATAFLOW,X:CPI(1.0),Prices,I,M,Monthly,DE,Germany,2020-01,,1.5,\nDATAFLOW,X:CPI(1.0),Prices,R,M,Monthly,DE,Germany,2020-02,,2,\n")]
    [InlineData("KEY,FREQ,GEO,TIME_PERIOD,OBS_VALUE,TITLE\nCPI.M.DE,M,DE,2020-01,1.5,\"Prices, all\"\nCPI.M.DE,M,DE,2020-02,2,\"Prices, all\"\n")]
    public void An_sdmx_series_is_known_by_its_key_with_or_without_the_flow(string text)
    {
        Assert.Equal("M.DE 2020-01=1.5 2020-02=2", Read(text, Listing(Series("M.DE"))));
        Assert.Equal("cpi 2020-01=1.5 2020-02=2", Read(text, Listing(Series("cpi") with { Aliases = ["CPI.M.DE"] })));
    }

    [Fact]
    public void Sdmx_history_gives_vintages_and_deletions() => Assert.Equal(
        "R.M@2024-02-02T14:57:01Z 2024-01=1; R.M@2024-03-01T09:00:00Z 2024-01=2; R.M@2024-04-01T08:00:00Z 2024-01=",
        Read("""
            KEY,FREQ,TIME_PERIOD,OBS_VALUE,ACTION,VALID_FROM,VALID_TO
            R.M,M,2024-01,,Delete,,2024-04-01T10:00:00.000+02:00
            R.M,M,2024-01,2,Replace,2024-03-01T10:00:00.000+01:00,2024-04-01T10:00:00.000+02:00
            R.M,M,2024-01,1,Replace,2024-02-02T15:57:01.000+01:00,2024-03-01T10:00:00.000+01:00
            """));

    [Fact]
    public void An_sdmx_deletion_withdraws_only_the_observation_it_names()
    {
        var content = Content("STRUCTURE,STRUCTURE_ID,ACTION,GEO,TIME_PERIOD,OBS_VALUE,NOTE\ndataflow,X:C(1),D,DE,2020-01,,\ndataflow,X:C(1),D,DE,2020-02,,-\ndataflow,X:C(1),D,,2020-03,,\ndataflow,X:C(1),M,DE,2020-04,,new\n");
        Assert.Equal("DE 2020-01=", Show(content));
        Assert.StartsWith("f.csv:4: a deletion", Assert.Single(content.Warnings));
    }

    [Theory]
    [InlineData(1, "9999-12-31", "G@2020-01-30 2019Q4=1; G@2020-02-27 2019Q4=2; G@2020-03-26 2019Q4=")]
    [InlineData(1, "2020-03-25", "G@2020-01-30 2019Q4=1; G@2020-02-27 2019Q4=2")]
    [InlineData(4, "9999-12-31", "G@2020-01-30 2019Q4=1; G@2020-02-27 2019Q4=2")]
    public void An_alfred_span_withdraws_its_value_only_where_it_truly_ends(int type, string windowEnd, string expected) => Assert.Equal(expected, Read(
        $$"""
        {"realtime_end":"{{windowEnd}}","output_type":{{type}},"observations":[
          {"realtime_start":"2020-01-30","realtime_end":"2020-02-26","date":"2019-10-01","value":"1"},
          {"realtime_start":"2020-02-27","realtime_end":"2020-03-25","date":"2019-10-01","value":"2"}]}
        """,
        Listing(Series("G", Frequency.Quarterly)) with { Id = "G" }));

    [Theory]
    [InlineData("""{"output_type":2,"observations":[{"date":"2020-01-01","G_20200205":"1","G_20200305":"."}]}""", "G@2020-02-05 2020-01=1; G@2020-03-05 2020-01=")]
    [InlineData("""{"series":[{"series_id":"G","observations":[{"date":"2020-01-01","value":"1"},{"date":"2020-02-01","value":"."}]}]}""", "G 2020-01=1 2020-02=")]
    public void Other_alfred_shapes_are_read(string json, string expected) => Assert.Equal(expected, Read(json));

    [Theory]
    [InlineData("""{"error_code":400,"error_message":"No such series."}""", "No such series.")]
    [InlineData("""{"observations":[{"date":"2020-01-01","value":"1"}""", "incomplete")]
    [InlineData("""{"observations":[{"date":"2020-01-01","value":"1,5"}]}""", "observation 1: 'value' must be a number")]
    public void Json_that_is_not_data_says_why(string json, string cause) => Assert.Contains(cause, Fault(json));
}
