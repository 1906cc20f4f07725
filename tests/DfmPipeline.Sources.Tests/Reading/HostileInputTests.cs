using System.Text;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Intake;
using DfmPipeline.Sources.Reading;
using static DfmPipeline.Sources.Tests.Reading.Sample;

namespace DfmPipeline.Sources.Tests.Reading;

public class HostileInputTests
{
    private const string Wide = "Title\ndate,A,B,G\nTransform:,5,2,1\n1/1/2019,1.5,\"1,200\",\n2/1/2019,2.5,987,\n3/1/2019,NA,-3,7\n1/1/2020,4e1,(5),8\nSource: none\n";

    private static readonly Dictionary<string, byte[]> Seeds = new Dictionary<string, string>
    {
        ["wide"] = Wide,
        ["across"] = "id;2019Q4;2020Q1;2020\nA;1,5;2;3\nB;1.200,5;.;4\n",
        ["matrix"] = "DATE\tA_20200430\tA_20200528\n2019-10-01\t1\t.\n2020-01-01\t2\t3\n",
        ["panel"] = "land,year,month,vintage,A\nNA,2019,1,2020-01-01,1\nUS,2019,Feb,2020-02,3\nNA,2020,3,2021-01-01T10:00Z,2\n",
        ["long"] = "series,period,vintage,value\nA,2020-01,2020-02-05,1.5\nA,2020-01,2020-03-05T10:00:00+01:00,\nG,2019Q4,2020-03-05,2\n",
        ["sdmx"] = "STRUCTURE,STRUCTURE_ID,ACTION,GEO,TIME_PERIOD,OBS_VALUE,VALID_FROM,VALID_TO\ndataflow,X:C(1),I,A,2020-W01,1,2020-02-02T15:57:01+01:00,\ndataflow,X:C(1),D,A,2020-01,,,2020-04-01\n",
        ["alfred"] = """{"realtime_end":"9999-12-31","count":2,"observations":[{"realtime_start":"2020-01-30","realtime_end":"2020-02-26","date":"2019-10-01","value":"1"},{"date":"2020-01-01","A_20200501":"."}]}""",
    }.ToDictionary(seed => seed.Key, seed => Encoding.UTF8.GetBytes(seed.Value));

    private static readonly string[] Tokens = [",", ";", "\t", "\"", "\n", "\r", "\0", ".", "-", ":", " ", "é", "9999", "0001", "1e308", "Q4", "2020-02-29", "9990-12-31", "vintage", "value", "date", "{", "[", "null", "\\ud800"];

    [Theory]
    [InlineData("wide")]
    [InlineData("across")]
    [InlineData("matrix")]
    [InlineData("panel")]
    [InlineData("long")]
    [InlineData("sdmx")]
    [InlineData("alfred")]
    [InlineData("zip")]
    [InlineData("gzip")]
    [InlineData("xlsx")]
    public void A_mutated_file_gives_sound_data_or_an_error_that_names_it(string kind)
    {
        var seed = kind switch { "zip" => Zip(("2020-03.csv", Seeds["wide"])), "gzip" => Gzip(Seeds["long"]), "xlsx" => Xlsx(("S", "date,A\n2020-01,1\n2020-02,2")), _ => Seeds[kind] };
        ReadOptions[] options = kind == "panel" ? [Options(("unit_column", "land"))]
            : [Options(), Listing(Series("A"), Series("G", Frequency.Quarterly)), Options(("duplicates", "last"), ("missing", "7")) with { EveryFrequency = true }];
        var (random, read, refused) = (new Random(1), 0, 0);
        var rounds = int.TryParse(Environment.GetEnvironmentVariable("DFM_FUZZ_ROUNDS"), out var asked) ? asked : 1000;
        for (var round = 0; round < rounds; round++)
        {
            var bytes = Mutations.Of(seed, Tokens, random);
            try
            {
                AssertSound(DataFile.Read(bytes, "name", options[round % options.Length]), options[0]);
                read++;
            }
            catch (InputException fault)
            {
                Assert.StartsWith("name", fault.Message);
                refused++;
            }
            catch (Exception fault)
            {
                Assert.Fail($"{Encoding.UTF8.GetString(bytes)}\n{fault}");
            }
        }

        Assert.True(read > 0 && refused > 0);
    }

    [Fact]
    public void A_binary_workbook_with_damaged_structure_gives_data_or_an_error()
    {
        var (sound, random) = (File.ReadAllBytes(Repository.Shared("data/nyfed/2016-12-23.xls")), new Random(1));
        var rounds = int.TryParse(Environment.GetEnvironmentVariable("DFM_FUZZ_ROUNDS"), out var asked) ? asked : 100;
        var faults = Enumerable.Range(0, rounds).Select(round =>
        {
            // The file's tables of sectors and sheets are at its two ends.
            var bytes = (byte[])sound.Clone();
            for (var edit = 0; edit < 3; edit++)
            {
                bytes[(round % 3) switch { 0 => random.Next(8, 100), 1 => random.Next(512, 4096), _ => bytes.Length - random.Next(1, 2500) }] = (byte)random.Next(256);
            }

            return Record.Exception(() => DataFile.Read(bytes, "name", Options()));
        }).OfType<Exception>().ToList();
        Assert.NotEmpty(faults);
        Assert.All(faults, fault => Assert.DoesNotContain("OutOfMemory", Assert.IsType<InputException>(fault).Message));
    }

    [Fact]
    public void Input_past_a_limit_is_refused_by_name()
    {
        static void Refused(string limit, byte[] bytes) => Assert.Contains(limit, Assert.Throws<InputException>(() => Read(bytes)).Message);
        static byte[] Repeated(string text, int count) => Encoding.UTF8.GetBytes(new StringBuilder().Insert(0, text, count).ToString());
        Refused("rows", Repeated("1\n", Limits.Rows + 1));
        Refused("columns", Repeated("1,", Limits.Columns + 1));
        Refused("bytes in a cell", Repeated("1", Limits.CellBytes + 1));
        Refused("archives within", Gzip(Gzip(Gzip(Seeds["wide"]))));
        Refused("nesting", Zip(("xl/workbook.xml", Repeated("<a>", 2_000_000))));
        Refused("a workbook's cell", Zip(("xl/workbook.xml", Repeated("a", 5_000_000))));
        Refused("depth", Repeated("{\"a\":", 100));
        Refused("series", Encoding.UTF8.GetBytes($"series,period,value\n{string.Concat(Enumerable.Range(0, Limits.Series + 1).Select(i => $"s{i},2020,1\n"))}"));
        Refused("periods spanned", Encoding.UTF8.GetBytes($"series,period,value\n{string.Concat(Enumerable.Range(0, 100).Select(i => $"s{i},1000-01-02,1\ns{i},1000-01-03,1\ns{i},9000-01-02,1\n"))}"));

        // Joined gzip members unpack as one file.
        var megabyte = Gzip(new byte[1 << 20]);
        Refused("unpacked size", [.. Enumerable.Repeat(megabyte, (Limits.FileBytes >> 20) + 1).SelectMany(member => member)]);
    }

    [Fact]
    public void A_file_past_the_limit_is_not_loaded()
    {
        using var folder = new TempFolder();
        var path = folder.Write("huge.csv", "");
        using (var file = File.OpenWrite(path))
        {
            file.SetLength(Limits.FileBytes + 1L);
        }

        Assert.Contains("256 MB", Assert.Throws<InputException>(() => DataFile.Load(path)).Message);
    }

    private static void AssertSound(FileContent content, ReadOptions options)
    {
        var data = Snapshot.Empty;
        foreach (var delivery in content.Deliveries(options, new DateTime(2021, 1, 1)))
        {
            foreach (var (id, periods, values, _) in delivery.Series)
            {
                Assert.True(id.Length > 0 && periods.Length == values.Length && !values.Any(double.IsInfinity));
                Assert.True(periods.Zip(periods.Skip(1)).All(pair => pair.First.Frequency == pair.Second.Frequency && pair.First.Ordinal < pair.Second.Ordinal));
            }

            data = data.With(DeliveryIntake.Compare(data, delivery).Changes);
        }
    }
}
