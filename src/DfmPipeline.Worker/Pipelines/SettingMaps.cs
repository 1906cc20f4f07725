using DfmPipeline.Core.Specs;

namespace DfmPipeline.Worker.Pipelines;

/// <summary>Prepares the maps whose keys are the product's own words.</summary>
internal static class SettingMaps
{
    /// <summary>The map with its keys in lower case, underscores for their spaces and hyphens, and none without a value.</summary>
    /// <param name="valid">When given, any other key is refused, even one without a value.</param>
    public static Setting Keyed(Setting map, IReadOnlyCollection<string>? valid = null)
    {
        var (entries, keys) = (new List<Setting>(), new HashSet<string>());
        foreach (var entry in map.AsMap())
        {
            var key = entry.Key.ToLowerInvariant().Replace('-', '_').Replace(' ', '_');
            if (YamlSettings.IsBlank(entry) && key.Contains(':'))
            {
                throw entry.Error($"'{entry.Key}' needs a space after its colon.");
            }

            entries.Add(keys.Add(key) ? entry with { Key = key } : throw entry.Error($"the key '{key}' is given twice."));
        }

        if (valid is not null)
        {
            (map with { Entries = entries }).AllowKeys(valid);
        }

        return map with { Entries = entries.FindAll(entry => !YamlSettings.IsBlank(entry)) };
    }
}
