using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Sources;
using DfmPipeline.Sources.Reading;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Worker.Commands.Data;

/// <summary><c>dfm init</c>: drafts a pipeline file from data, from a specification workbook, or from both.</summary>
internal static class InitCommand
{
    public static Command Create(Terminal terminal)
    {
        var paths = new Argument<string[]>("FILE_OR_FOLDER")
        {
            Description = "Data files and folders, and at most one model specification workbook in the New York Fed's layout.",
            Arity = ArgumentArity.OneOrMore,
        };
        var targets = new Option<string[]>("--target") { Description = "A series to nowcast; by default GDP, else the first quarterly series, else the first.", HelpName = "ID" };
        var command = new Command("init", "Print a starting pipeline file for your data, with frequencies, transforms and lags proposed.") { paths, targets };
        var flags = new ReadingFlags();
        flags.AddTo(command);
        command.SetAction(async (parsed, cancellation) =>
        {
            var draft = await DraftAsync(parsed.GetRequiredValue(paths), flags.Map(parsed), parsed.GetValue(targets) ?? [], terminal, cancellation);
            draft.WriteTo(terminal);
        });
        return command;
    }

    private static async Task<PipelineDraft> DraftAsync(string[] paths, Setting flags, string[] targets, Terminal terminal, CancellationToken cancellation)
    {
        var specifications = paths.Select(path => Directory.Exists(path) ? null : SpecificationWorkbook.TryRead(path)).ToList();
        var data = paths.Where((_, i) => specifications[i] is null).Select(path => Path.TrimEndingDirectorySeparator(Path.GetFullPath(path))).ToList();
        var specified = specifications.Count(one => one is not null) <= 1 ? specifications.Find(one => one is not null) : throw new InputException("give one specification workbook, not several.");
        var name = Path.GetFileNameWithoutExtension(data.FirstOrDefault() ?? paths[0]) is { Length: > 0 } stem ? stem[..Math.Min(stem.Length, 60)] : "pipeline";
        if (data.Count == 0)
        {
            terminal.Note("Set the source's path to your data, or name them beside the workbook: dfm init WORKBOOK FOLDER.");
            return new PipelineDraft(name, [Setting.Map(("kind", "folder"), ("path", "data"))], specified!, Targets(specified!, targets));
        }

        var listed = specified ?? [];
        var (sources, coded) = SourceProposals.For(data, flags, listed);
        var isPanel = flags["unit_column"] is not null;
        var pipeline = new Pipeline(name, new PipelineSpec(name, listed, [], []) { IsPanel = isPanel }, [.. sources.Select(source => SourceFactory.Create(source, listed, "").Source)], "", TimeZoneInfo.Utc);
        var local = await LocalData.PullAsync(pipeline with { TakesAll = specified is null ? pipeline.Sources.DistinctBy(source => source.Key).ToDictionary(source => source.Key, _ => Transform.Lin) : [] }, terminal, null, cancellation);
        if (local.Latest.Series.Count == 0)
        {
            throw new InputException($"{string.Join(", ", paths)}: no data were found.");
        }

        var series = SeriesProposals.For(local, coded, keepsTransforms: specified is not null);
        var unusable = DatasetBuilder.Build(local.Spec with { Series = series }, local.Latest, local.History.Releases[^1].Vintage).SetAside.ToDictionary(one => one.Series, one => one.Reason);
        var usable = series.FindAll(one => !unusable.ContainsKey(one.Id)) is { Count: > 0 } some ? some : series;
        return new PipelineDraft(name, sources, series, isPanel ? [] : Targets(usable, targets))
        {
            Start = SeriesProposals.Start(usable, local.Latest),
            Unusable = usable == series ? [] : unusable,
        };
    }

    private static List<string> Targets(List<SeriesSpec> series, string[] asked)
    {
        static int Likeness(string id) => id.ToUpperInvariant() switch
        {
            "GDPC1" or "GDP" or "ABMI" or "ROUTPUT" or "BIP" or "PIB" => 3,
            var name => name.Contains("GDP", StringComparison.Ordinal) || name.Contains("B1GQ", StringComparison.Ordinal) || name.StartsWith("TARGET", StringComparison.Ordinal) ? 2 : name == "INDPRO" ? 1 : 0,
        };
        var names = new SeriesNames(series);
        return asked.Length == 0
            ? [series.MaxBy(one => (Likeness(one.Id) / 2, one.Frequency == Frequency.Quarterly, Likeness(one.Id)))!.Id]
            : [.. asked.Select(id => names.Listed(id)?.Id ?? throw new InputException($"the target '{id}' is not among the usable series. Did you mean '{Spelling.Nearest(id, series.Select(one => one.Id))}'?"))];
    }
}
