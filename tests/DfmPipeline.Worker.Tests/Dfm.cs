using System.Text.Json.Nodes;
using DfmPipeline.Worker.Cli;

namespace DfmPipeline.Worker.Tests;

internal sealed record CommandResult(int Exit, string Out, string Error)
{
    /// <summary>The output of a command that must have succeeded.</summary>
    public JsonNode Json()
    {
        Assert.True(Exit == 0, Error);
        return JsonNode.Parse(Out)!;
    }
}

/// <summary>Runs a <c>dfm</c> command inside the test's process.</summary>
internal static class Dfm
{
    public static async Task<CommandResult> RunAsync(params string[] args)
    {
        using StringWriter output = new(), error = new();
        var exit = await CommandLine.RunAsync(args, new Terminal(TextWriter.Synchronized(output), TextWriter.Synchronized(error)), TestContext.Current.CancellationToken);
        return new CommandResult(exit, output.ToString(), error.ToString());
    }
}
