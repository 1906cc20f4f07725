using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary><c>dfm data</c>: a pipeline's series as known on a day.</summary>
internal static class DataCommand
{
    public static Command Create(Terminal terminal)
    {
        var (path, asOf) = (CommonOptions.Pipeline(), CommonOptions.AsOf());
        var transformed = new Option<bool>("--transformed") { Description = "Print what the models see: weeks and days as months, transformed, from the pipeline's start on." };
        var command = new Command("data", "Print a pipeline's series as known on a day, as CSV: series,period,value.") { path, asOf, transformed };
        command.SetAction(async (parsed, cancellation) =>
        {
            var pipeline = PipelineFile.Load(parsed.GetRequiredValue(path));
            var day = parsed.GetValue(asOf);
            var data = await LocalData.PullAsync(pipeline, terminal, day is null ? null : Moments.EndOf(day.Value), cancellation);
            if (data.History.Releases.Count == 0)
            {
                throw new InputException($"{pipeline.Path}: its sources have no data{(day is null ? "" : $" as of {day:O}")}.");
            }

            terminal.Out.WriteLine("series,period,value");
            foreach (var (id, series, stored) in Members(data.Spec, data.Latest))
            {
                if (stored is null)
                {
                    terminal.Warn($"{id} is absent: no source has delivered it.");
                }
                else
                {
                    Print(terminal.Out, id, parsed.GetValue(transformed) ? Transformed(id, series, stored, data.Spec.Start, terminal) : stored);
                }
            }
        });
        return command;
    }

    /// <summary>Each series of the pipeline with its stored values; in a panel, each unit's.</summary>
    public static IEnumerable<(string Id, SeriesSpec Series, SeriesValues? Stored)> Members(PipelineSpec spec, Snapshot data) => spec.Series.SelectMany(series =>
        (spec.IsPanel ? data.Series.Keys.Where(id => UnitSeries.UnitOf(id, series.Id) is not null).Order(StringComparer.Ordinal).DefaultIfEmpty(series.Id) : [series.Id])
            .Select(id => (id, series, data.Series.GetValueOrDefault(id))));

    private static SeriesValues? Transformed(string id, SeriesSpec series, SeriesValues stored, Period? start, Terminal terminal)
    {
        var levels = DatasetBuilder.LevelsOf(series, stored);
        var first = start is { } cut ? Period.Containing(cut.FirstDay, levels.Frequency) : levels.First;
        var fault = levels.Frequency != series.ModelFrequency
            ? $"declared {SeriesWords.Name(series.Frequency)} but delivered {SeriesWords.Name(stored.Frequency)}"
            : Transforms.Fault(series.Transform, levels, first);
        if (fault is not null)
        {
            terminal.Warn($"{id} is set aside: {fault}.");
            return null;
        }

        var skipped = Math.Clamp(first.Ordinal - levels.First.Ordinal, 0, levels.Length);
        return new SeriesValues(levels.First.Add(skipped), Transforms.Apply(series.Transform, levels).Values[skipped..].ToArray());
    }

    private static void Print(TextWriter output, string id, SeriesValues? values)
    {
        var name = CsvText.Cell(id);
        for (var t = 0; t < values?.Length; t++)
        {
            if (!double.IsNaN(values.Values[t]))
            {
                output.WriteLine($"{name},{values.First.Add(t)},{CsvText.Number(values.Values[t])}");
            }
        }
    }
}
