using System.Text.Json.Nodes;

namespace DfmPipeline.Worker.Tests.Models;

internal static class JsonFields
{
    public static double Number(this JsonNode node, string key) => (double)node[key]!;

    public static List<JsonNode> Rows(this JsonNode node, string key) => [.. node[key]!.AsArray().Select(row => row!)];
}
