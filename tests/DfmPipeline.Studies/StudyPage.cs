using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Pipelines;

namespace DfmPipeline.Studies;

/// <summary>
/// A doc page whose prose is fixed and whose figures are measured. A section is what stands between
/// <c>&lt;!-- begin NAME --&gt;</c> and <c>&lt;!-- end NAME --&gt;</c>.
/// </summary>
/// <param name="wanted">The sections to measure again; all when empty.</param>
internal sealed class StudyPage(string path, string[] wanted)
{
    /// <summary>The folder of real data and reference results, which is not part of the repository.</summary>
    public static string Shared { get; } = Environment.GetEnvironmentVariable("DFM_SHARED") ?? Path.Combine("..", "shared");

    /// <summary>A pipeline of <see cref="Shared"/> with all its vintages.</summary>
    public static async Task<(PipelineSpec Spec, VintageHistory History)> WorkloadAsync(string name)
    {
        var pipeline = PipelineFile.Load(Path.Combine(Shared, "workloads", $"{name}.yaml"));
        return await LocalData.LoadAsync(pipeline, new Terminal(TextWriter.Null, TextWriter.Null), null, CancellationToken.None);
    }

    /// <summary>A Markdown table.</summary>
    public static string Table(string[] headers, IEnumerable<string[]> rows) =>
        string.Join('\n', rows.Prepend([.. headers.Select(_ => "---")]).Prepend(headers).Select(row => $"| {string.Join(" | ", row)} |"));

    /// <summary>Measures a section and writes it into the page. One that needs absent real data is left as it stands.</summary>
    public async Task SectionAsync(string name, bool needsShared, Func<Task<string>> measure)
    {
        if (wanted.Length > 0 && !wanted.Contains(name))
        {
            return;
        }

        if (needsShared && !Directory.Exists(Shared))
        {
            Console.Error.WriteLine($"{name}: skipped, as there is no reference data at {Shared}. DFM_SHARED names the folder.");
            return;
        }

        var (begin, end, text) = ($"<!-- begin {name} -->", $"<!-- end {name} -->", await measure());
        Console.WriteLine($"{name}\n{text}\n");
        var page = await File.ReadAllTextAsync(path);
        var (from, to) = (page.IndexOf(begin, StringComparison.Ordinal), page.IndexOf(end, StringComparison.Ordinal));
        await File.WriteAllTextAsync(path, from >= 0 && to > from
            ? $"{page[..from]}{begin}\n{text}\n{page[to..]}"
            : throw new InvalidOperationException($"{path} has no section '{name}'."));
    }
}
