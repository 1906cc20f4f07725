using System.CommandLine;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary>A source's reading keys as options, for the commands that take a data file without a pipeline.</summary>
internal sealed class ReadingFlags
{
    private readonly Option<string[]>[] options =
    [
        Flag("--only", "ID", "Read this series alone; repeat it for several."),
        Flag("--id", "ID", "The name of a file's only series."),
        Flag("--sheet", "NAME", "The workbook's sheet; by default every sheet with a table."),
        Flag("--header-row", "LINE", "The line that names the series."),
        Flag("--period-column", "NAME", "The column of periods."),
        Flag("--unit-column", "NAME", "The column of units, in a panel."),
        Flag("--delimiter", "comma|semicolon|tab|pipe", "What separates the cells."),
        Flag("--decimal", "point|comma", "The decimal mark, where 1,234 could be either."),
        Flag("--date-order", "dmy|mdy", "Whether 01/02/2024 has the day or the month first."),
        Flag("--encoding", "NAME", "The code page of text that is not Unicode; by default windows-1252."),
        Flag("--missing", "TEXT", "A further mark of a missing value; repeat it for several."),
        Flag("--duplicates", "first|last", "Which to keep of a period or a column that is there twice."),
    ];

    public void AddTo(Command command) => Array.ForEach(options, command.Options.Add);

    /// <summary>The given options as a source's map.</summary>
    public Setting Map(ParseResult parsed) => Setting.Map(
    [
        .. options
            .Select(option => (Key: option.Name[2..].Replace('-', '_'), Values: parsed.GetValue(option) ?? []))
            .Where(flag => flag.Values.Length > 0)
            .Select(flag => (flag.Key, flag.Key is "only" or "missing" ? flag.Values : (object)flag.Values[^1])),
    ]);

    private static Option<string[]> Flag(string name, string value, string description) => new(name) { HelpName = value, Description = description };
}
