using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources.Reading;
using static DfmPipeline.Sources.Tests.Reading.Sample;

namespace DfmPipeline.Sources.Tests.Reading;

public class WideTableTests
{
    private const string Clean = "A 2020-01=1234.5 2020-02=2 2020-03=3; B 2020-01=-4 2020-02=5.25 2020-03=";
    private const string Table = "date,A,B\n2020-01,1234.5,-4\n2020-02,2,5.25\n2020-03,3,\n";

    [Theory]
    [InlineData(Table)]
    [InlineData("\uFEFFdate,A,B\r\n2020-01-01,1234.5,-4\r\n2020-02-01,2,5.25\r\n2020-03-01,3,NA\r\n,,\r\n")]
    [InlineData("date,A,B\r2020-01,1234.5,-4\r2020-02,2,5.25\r2020-03,3\r")]
    [InlineData("Monat;A;B\n31.01.2020;1.234,5;-4\n29.02.2020;2;5,25\n31.03.2020;3;.")]
    [InlineData("sep=|\ndate|A|B\nJan 2020|1234.5|-4\nFeb 2020|2|5.25\nMar 2020|3|-\n")]
    [InlineData("\tA\tB\n2020M03\t3\t\n2020M02\t2\t5.25\n2020M01\t1 234.5\t−4\n")]
    [InlineData("Output, by month\nAs of,2020-04-01\n\n date , \"A\" , B \nUnits,tonnes,%\n2020-01,\"1,234.5\",(4)\n\n2020-02, 2 ,5.25\n2020-03,3,#N/A\nTotal,1239.5,1.25\nSource: a survey, 2020\n")]
    [InlineData("series,2020-01,2020-02,2020-03\nA,1234.5,2,3\nB,-4,5.25,\n")]
    [InlineData("Title\nname,code,2020-03,2020-02,2020-01\nFirst,A,3,2,1234.5\nSecond,B,,5.25,-4\nNote: provisional\n")]
    [InlineData("year,month,A,B\n2020,1,1234.5,-4\n2020,2,2,5.25\n2020,3,3,\n")]
    [InlineData(",A,remark,date,B\n0,1234.5,ok,43831,-4\n1,2,,43862,5.25\n2,3,late,43891,\n")]
    [InlineData("sasdate,A,B\nfactors,0,1\nTransform:,5,2\nSASDATE,a,b\n1/1/2020,1234.5,-4\n2/1/2020,2,5.25\n3/1/2020,3,\n")]
    [InlineData("date,A,B\n2020-01,1234.5,-4\ndate,A,B\n2020-02-01,2,5.25\n2020-03,3,\n")]
    [InlineData("date,A,B\nunit,2015=100,EUR\n202001,1234.5,-4\n202002,2,5.25\n202003,3,\n1) Provisional, 2020\n")]
    public void A_table_as_people_save_it_reads_as_the_clean_one(string text) => Assert.Equal(Clean, Read(text));

    [Theory]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Any_usual_encoding_is_found(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        Assert.Equal(Clean.Replace('A', 'Ä'), Read([.. marked ? encoding.Preamble : [], .. encoding.GetBytes(Table.Replace('A', 'Ä'))]));
    }

    [Theory]
    [InlineData("Output, by month\nIndex, adjusted\ndate;A\n2020-01;1,5\n2020-02;2,5\n")]
    [InlineData("date,A,note;remark,x\n2020-01,1.5,a;b,\n2020-02,2.5,c;d,\n")]
    public void Punctuation_is_not_taken_for_the_delimiter(string text) => Assert.Equal("A 2020-01=1.5 2020-02=2.5", Read(text));

    [Fact]
    public void Another_code_page_is_a_guess_until_it_is_declared()
    {
        var bytes = CodePagesEncodingProvider.Instance.GetEncoding(1251)!.GetBytes(Table.Replace("A", "ВВП"));
        Assert.Contains("'encoding'", Assert.Single(DataFile.Read(bytes, "f", Options()).Warnings));
        Assert.Equal(Clean.Replace("A", "ВВП"), Read(bytes, Options(("encoding", "cp1251"))));
    }

    [Theory]
    [InlineData("date,A\n01/02/2020,1\n01/03/2020,2\n", "f.csv:2", "date_order", "dmy", "A 2020-02=1 2020-03=2")]
    [InlineData("date,A\n2020-01,1\n2020-02,2\n2020-02,3\n", "f.csv:4", "duplicates", "last", "A 2020-01=1 2020-02=3")]
    [InlineData("date,A,A\n2020-01,1,3\n2020-02,2,4\n", "f.csv:1", "duplicates", "first", "A 2020-01=1 2020-02=2")]
    [InlineData("date,A\n2020-01,1\n2020-02,tbc\n", "f.csv:3", "missing", "TBC", "A 2020-01=1 2020-02=")]
    [InlineData("date;A\n2020-01;1.234\n2020-02;987\n", "f.csv:2", "decimal", "comma", "A 2020-01=1234 2020-02=987")]
    [InlineData("date;A\n2020-01;1,234\n2020-02;987\n", "f.csv:2", "decimal", ".", "A 2020-01=1234 2020-02=987")]
    [InlineData("land,year,A\nNA,2019,1\nUS,2019,3\nNA,2020,2\n", "f.csv:3", "unit_column", "Land", "A[NA] 2019=1 2020=2; A[US] 2019=3")]
    public void An_ambiguity_names_the_key_that_settles_it(string text, string place, string key, string value, string expected)
    {
        Assert.StartsWith($"{place}: ", Fault(text));
        Assert.Contains($"'{key}'", Fault(text));
        Assert.Equal(expected, Read(text, Options((key, value))));
    }

    [Theory]
    [InlineData("date,A\n2020-01,1\n2020-13,2\n2020-03,3\n", "f.csv:3: '2020-13' is not a period")]
    [InlineData("date,A\n202O-01,1\n2020-02,2\n2020-03,3\n", "f.csv:2: '202O-01' is not a period")]
    [InlineData("date,A\nJnauary,1\n2020-02,2\n2020-03,3\n", "f.csv:2: 'Jnauary' is not a period")]
    [InlineData("date,A\n2020-01,1\n2020-02,2\nMach 2020,3\n", "f.csv:4: 'Mach 2020' is not a period")]
    [InlineData("date,A\n2020-01,1\n,2\n", "f.csv:3: there are values without a period")]
    [InlineData("date,A,B\n2020-01,1,234,5\n", "f.csv:2: the row has 4 cells and the header 3")]
    [InlineData("date,A,B\n2020-01,1,2\n2020-02,2\n2020-03,3,4\n", "f.csv:3: the row has 2 cells")]
    [InlineData("date,A,B\n2020-01,1,2\n2020-02,2", "f.csv:3: the file ends in the middle of a row")]
    [InlineData("date,A,B\n2020-01,1,2\n202", "f.csv:3: the file ends in the middle of a row")]
    [InlineData("date,A\n2020-01,\"1\n2020-02,2\n", "f.csv:2: a quote is opened and never closed")]
    [InlineData("date,A\n2020-01,\"1\"2\n", "f.csv:2: '\"1\"2' in A is not a number")]
    [InlineData("date;A\n2020-01;1,5\n2020-02;2,5\n2020-03;3.5\n", "f.csv:4: '3.5' in A is not a number")]
    [InlineData("2020-01,1\n2020-02,2\n", "f.csv:1: the data have no header")]
    [InlineData("<!DOCTYPE html><html>2020-01,1</html>", "f.csv: this is an HTML")]
    [InlineData(" \n", "f.csv: the file is empty")]
    public void A_fault_is_named_with_its_line(string text, string expected) => Assert.StartsWith(expected, Fault(text, Listing(Series("A"))));

    [Theory]
    [InlineData("2019-10-01|2020-01-01|2020-04-01")]
    [InlineData("2019-12-31|2020-03-31|2020-06-30")]
    [InlineData("2019-11-15|2020-02-15|2020-05-15")]
    [InlineData("10/1/2019|1/1/2020|4/1/2020")]
    [InlineData("1/10/2019|1/1/2020|1/4/2020")]
    public void A_quarter_may_be_dated_by_any_of_its_days(string dates) =>
        Assert.Equal("A 2019Q4=0 2020Q1=1 2020Q2=2", Read($"date,A\n{string.Concat(dates.Split('|').Select((date, i) => $"{date},{i}\n"))}"));

    [Fact]
    public void Quarters_numbered_after_a_colon_are_not_months() =>
        Assert.Equal("A 2019Q1=1 2019Q2=2 2019Q3=3 2019Q4=4 2020Q1=5", Read("date,A\n2019:1,1\n2019:2,2\n2019:3,3\n2019:4,4\n2020:1,5\n"));

    [Fact]
    public void The_declared_frequency_settles_how_dates_are_read()
    {
        var quarterly = Listing(Series("GDP", Frequency.Quarterly));
        Assert.Equal("GDP 2020Q1=7 2020Q2=", Read("date, gdp\n2020-02,\n2020-03,7\n2020-04,\n", quarterly));
        Assert.Equal("GDP 2020Q2=7", Read("date,GDP\n2020-02,\n2020-03,\n2020-04,7\n2020-05,7\n", quarterly));
        Assert.Contains("two values in 2020Q1", Fault("date,GDP\n2020-01,6\n2020-02,7\n", quarterly));
        Assert.Equal("GDP 2020Q1=1", Read("date,GDP\n2019,9\n2020 Q1,1\n", quarterly));
        Assert.Equal("GDP 2019=9", Read("date,GDP\n2019,9\n2020 Q1,1\n", Listing(Series("GDP", Frequency.Annual))));
    }

    [Fact]
    public void A_quarterly_table_does_not_blank_a_monthly_series()
    {
        var content = Content($"date,A\n{string.Concat(Enumerable.Range(0, 12).Select(q => $"{new DateOnly(2017, 3, 1).AddMonths(3 * q):O},{q}\n"))}", Listing(Series("A")));
        Assert.Empty(content.Parts);
        Assert.Contains("is quarterly", Assert.Single(content.Warnings));
    }

    [Fact]
    public void Unlisted_columns_are_taken_but_their_faults_do_not_fail_the_file()
    {
        var content = Content("date,A,B,C,D,D\n2020-01,1,2,oops,5,6\n2020-02,3,4,5,7,8\n", Listing(Series("A")));
        Assert.Equal("A 2020-01=1 2020-02=3; B 2020-01=2 2020-02=4", Show(content));
        Assert.Contains("'oops' in C", Assert.Single(content.Warnings));
        Assert.Equal("B 2020-01=-4 2020-02=5.25 2020-03=", Read(Table, Options(("only", "B"))));
    }

    [Fact]
    public void An_alias_continues_a_series_and_yields_to_its_id()
    {
        var options = Listing(Series("NEW") with { Aliases = ["OLD"] });
        Assert.Equal("NEW 2020-01=1", Read("date,old\n2020-01,1\n", options));
        Assert.Equal("NEW 2020-01=2", Read("date,OLD,NEW\n2020-01,1,2\n", options));
        Assert.Equal("NEW 2020-01=1", Read("date,OLD,NEW\n2020-01,1,\n", options));
    }

    [Theory]
    [InlineData("observation_date\tG_20200430\tG_20200528\n2019-10-01\t1\t.\n2020-01-01\t2\t3\n", "G@2020-04-30 2019Q4=1 2020Q1=2; G@2020-05-28 2019Q4= 2020Q1=3")]
    [InlineData("date,G 20200430,G 20200528,remarks\n2020-01,2,3,revised\n", "G@2020-04-30 2020-01=2; G@2020-05-28 2020-01=3")]
    [InlineData("DATE,G65Q4,G66Q1\n1965:Q3,1,2\n1965:Q4,#N/A,3\n", "G@1965-11-15 1965Q3=1 1965Q4=; G@1966-02-15 1965Q3=2 1965Q4=3")]
    [InlineData("DATE,E64M12,E65M1\n1964:11,1,2\n1964:12,#N/A,3\n", "E@1964-12-31 1964-11=1 1964-12=; E@1965-01-31 1964-11=2 1964-12=3")]
    [InlineData("vintage,date,A\n2020-02-05,2020-01,1\n2020-03-05,2020-01,2\n2020-03-05,2020-02,3\n", "A@2020-02-05 2020-01=1; A@2020-03-05 2020-01=2 2020-02=3")]
    [InlineData("Title,Output\nCDID,ABCD\nUnit,m\nRelease date,03-02-2020\nImportant notes,\n2019,9\n2019 Q3,1\n2019 Q4,2\n", "ABCD@2020-02-03 2019Q3=1 2019Q4=2")]
    [InlineData("Title,Output,\nCDID,ABCD,remarks\nRelease date,03-02-2020,checked\n2019 Q3,1,\n2019 Q4,2,new\n", "ABCD@2020-02-03 2019Q3=1 2019Q4=2")]
    [InlineData("Title,Output,Sales\nCDID,ABCD,EFGH\nRelease date,03-02-2020,05-03-2020\n2019 Q3,1,3\n2019 Q4,2,4\n", "ABCD@2020-02-03 2019Q3=1 2019Q4=2; EFGH@2020-03-05 2019Q3=3 2019Q4=4")]
    [InlineData("date,A,B\nvintage,2020-02-05,2020-03-05\n2019-12,1,3\n2020-01,2,4\n", "A@2020-02-05 2019-12=1 2020-01=2; B@2020-03-05 2019-12=3 2020-01=4")]
    [InlineData("Output,Title\nABCD,CDID\n03-02-2020,Release date\n1,2019 Q3\n2,2019 Q4\n", "ABCD@2020-02-03 2019Q3=1 2019Q4=2")]
    public void A_table_may_carry_its_vintages(string text, string expected) => Assert.Equal(expected, Read(text));

    [Fact]
    public void A_panel_names_a_duplicate_unit_and_period() =>
        Assert.StartsWith("f.csv:4: duplicate unit and period: Chad, 2019, in lines 2 and 4", Fault("land,jahr,A\nChad,2019,1\nPeru,2019,2\nchad,2019,3\n", Options(("unit_column", "land"), ("period_column", "jahr"))));

    [Fact]
    public void A_workbook_is_read_from_every_sheet_that_has_a_table()
    {
        Assert.Equal($"{Clean}; G 2019Q4=7 2020Q1=8", Read(Xlsx(("Notes", "Read me first"), ("M", Table), ("Q", "date,G\n43800,7\n43891,8"))));
        var twice = Xlsx(("Raw", Table), ("Adjusted", "date,A\n2020-01,9"));
        Assert.Contains("'sheet'", Assert.Throws<InputException>(() => Read(twice)).Message);
        Assert.Equal("A 2020-01=9", Read(twice, Options(("sheet", "adjusted"))));
    }

    [Fact]
    public void A_formula_error_is_not_a_missing_value()
    {
        Assert.Equal("A 2020-01=1 2020-02=", Read(Xlsx(("S", "date,A\n2020-01,1\n2020-02,#N/A"))));
        Assert.StartsWith("f:3: '#REF!' in A is not a number", Assert.Throws<InputException>(() => Read(Xlsx(("S", "date,A\n2020-01,1\n2020-02,#REF!")))).Message);
    }

    [Fact]
    public void Archives_are_read_like_folders_and_refused_when_cut()
    {
        var table = Encoding.UTF8.GetBytes("date,A\n2020-01,1\n");
        var zip = Zip(("md/2020-03.csv", table), ("README.txt", "Thank you."u8.ToArray()), ("md/2020-02.csv.gz", Gzip(table)));
        Assert.Equal("A@2020-02-29 2020-01=1; A@2020-03-31 2020-01=1", Read(zip));
        Assert.All([zip[..^30], Gzip(table)[..^9], Xlsx(("S", Table))[..^40]], cut => Assert.True(Assert.Throws<InputException>(() => Read(cut)).IsIncomplete()));
    }

    [Fact]
    public void The_vintage_comes_from_the_data_then_the_source_then_the_caller()
    {
        var (otherwise, dated) = (new DateTime(2024, 1, 1), ReadOptions.From(Setting.Map(("vintage", "2021-06")), []));
        Assert.Equal(new DateTime(2020, 2, 5), Content("date,A_20200205\n2020-01,1\n").Deliveries(dated, otherwise)[0].Vintage);
        Assert.Equal(new DateTime(2021, 6, 30), Content(Table).Deliveries(dated, otherwise)[0].Vintage);
        Assert.Equal(otherwise, Content(Table).Deliveries(Options(), otherwise)[0].Vintage);
    }
}
