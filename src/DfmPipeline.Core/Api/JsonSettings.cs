using System.Text.Json;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Api;

/// <summary>Reads a model's keys, those of the pipeline file, from a JSON object.</summary>
internal static class JsonSettings
{
    private const string Place = "settings";

    public static Setting Read(string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json, new JsonDocumentOptions { AllowDuplicateProperties = false });
            var settings = From(Place, document.RootElement);
            return settings with { Entries = settings.AsMap() };
        }
        catch (JsonException fault)
        {
            throw new InputException($"{Place}: not valid JSON. {fault.Message}", fault);
        }
    }

    private static Setting From(string key, JsonElement element) => element.ValueKind switch
    {
        JsonValueKind.Object => new Setting(key, Place) { Entries = [.. element.EnumerateObject().Select(entry => From(entry.Name, entry.Value))] },
        JsonValueKind.Array => new Setting(key, Place) { Items = [.. element.EnumerateArray().Select(item => From(key, item))] },
        JsonValueKind.String => new Setting(key, Place) { Text = element.GetString() },
        _ => new Setting(key, Place) { Text = element.GetRawText() },
    };
}
