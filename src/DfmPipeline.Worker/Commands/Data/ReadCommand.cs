using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Sources.Reading;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary><c>dfm read</c>: what the readers make of one file.</summary>
internal static class ReadCommand
{
    public static Command Create(Terminal terminal)
    {
        var file = new Argument<string>("FILE") { Description = "CSV or other delimited text, xls, xlsx, ALFRED JSON, or a zip or gzip of them." };
        var command = new Command("read", "Print what is read from a data file, as CSV: series,period,vintage,value. The options are a source's keys of the same names.") { file };
        var flags = new ReadingFlags();
        flags.AddTo(command);
        command.SetAction(parsed =>
        {
            var path = parsed.GetRequiredValue(file);
            var content = Read(path, ReadOptions.From(flags.Map(parsed), []) with { EveryFrequency = true });
            content.Warnings.ForEach(terminal.Warn);
            if (content.EmptyColumns.Count > 0)
            {
                terminal.Warn($"{path} has a wholly empty column for {string.Join(", ", content.EmptyColumns)}.");
            }

            Print(content, terminal.Out);
        });
        return command;
    }

    private static FileContent Read(string path, ReadOptions options)
    {
        try
        {
            return DataFile.Read(DataFile.Load(path), path, options);
        }
        catch (InputException fault) when (fault.IsNoTable() && File.Exists(path) && SpecificationWorkbook.TryRead(path) is not null)
        {
            throw new InputException($"{path}: this is a model specification, without observations. 'dfm init' makes a pipeline file of it.", fault);
        }
    }

    // An empty value is printed only where it withdraws one of an earlier vintage.
    private static void Print(FileContent content, TextWriter output)
    {
        output.WriteLine("series,period,vintage,value");
        var standing = new HashSet<(string Series, Period Period)>();
        foreach (var part in content.Parts.OrderBy(part => part.Vintage ?? DateTime.MaxValue))
        {
            var vintage = part.Vintage is { } moment ? Moments.Format(moment) : "";
            foreach (var (id, periods, values, _) in part.Series)
            {
                var name = CsvText.Cell(id);
                for (var i = 0; i < periods.Length; i++)
                {
                    if (!double.IsNaN(values[i]) && part.Vintage is not null)
                    {
                        standing.Add((id, periods[i]));
                    }

                    if (!double.IsNaN(values[i]) || standing.Remove((id, periods[i])))
                    {
                        output.WriteLine($"{name},{periods[i]},{vintage},{CsvText.Number(values[i])}");
                    }
                }
            }
        }
    }
}
