using System.Text.Json;
using System.Text.Json.Nodes;

namespace DfmPipeline.Core.Methods;

/// <summary>A field of a parameter file that knows its path, so that a fault can be named.</summary>
internal sealed class ParameterJson(JsonNode? node, string path)
{
    /// <summary>The newest format this program writes and reads.</summary>
    public const int Format = 1;

    public ParameterJson this[string key] => Has(key) ? new(node![key], path.Length == 0 ? key : $"{path}.{key}") : throw Error($"has no '{key}'");

    public static JsonObject Header(string method) => new() { ["format"] = Format, ["method"] = method };

    /// <summary>The whole file, once its format is known to be readable.</summary>
    public static ParameterJson Root(JsonObject file)
    {
        var root = new ParameterJson(file, "");
        root["format"].Require(root["format"].Count() is >= 1 and <= Format, $"is not one this program reads, which is up to {Format}");
        return root;
    }

    public static JsonArray Vector(ReadOnlySpan<double> values)
    {
        var array = new JsonArray();
        foreach (var value in values)
        {
            array.Add((JsonNode)value);
        }

        return array;
    }

    public static JsonArray Matrix(ReadOnlySpan<double> values, int rows)
    {
        var array = new JsonArray();
        for (var i = 0; i < rows; i++)
        {
            array.Add((JsonNode)Vector(values.Slice(i * (values.Length / rows), values.Length / rows)));
        }

        return array;
    }

    public JsonObject Map() => node as JsonObject ?? throw Error("must be an object");

    public bool Has(string key) => Map()[key] is not null;

    public IEnumerable<string> Keys() => Map().Select(entry => entry.Key);

    public ParameterJson[] Items(int least = 0) => node is JsonArray array && array.Count >= least
        ? [.. array.Select((item, i) => new ParameterJson(item, $"{path}[{i}]"))]
        : throw Error(least == 0 ? "must be a list" : $"must be a list of at least {least}");

    public string Text() => node?.GetValueKind() == JsonValueKind.String ? node.GetValue<string>() : throw Error("must be text");

    public double Number() => node is JsonValue value && value.TryGetValue<double>(out var number) && double.IsFinite(number) ? number
        : node is JsonValue whole && whole.TryGetValue<int>(out var count) ? count
        : throw Error("must be a number");

    public double Positive() => Number() is > 0 and var value ? value : throw Error("must be above zero");

    public int Count() => Number() is >= 0 and <= 1e6 and var value && value == Math.Floor(value) ? (int)value : throw Error("must be a whole number");

    public double[] Numbers() => Array.ConvertAll(Items(), item => item.Number());

    public double[] Numbers(int length) => Numbers() is var values && values.Length == length ? values : throw Error($"must hold {length} number(s)");

    /// <summary>Row-major.</summary>
    public double[] Matrix(int rows, int columns)
    {
        var (items, values) = (Items(), new double[rows * columns]);
        Require(items.Length == rows, $"must have {rows} row(s)");
        for (var i = 0; i < rows; i++)
        {
            items[i].Numbers(columns).CopyTo(values, i * columns);
        }

        return values;
    }

    public void Require(bool holds, string fault)
    {
        if (!holds)
        {
            throw Error(fault);
        }
    }

    private InputException Error(string fault) => new(path.Length == 0 ? $"the parameters {fault.Replace("has no", "have no", StringComparison.Ordinal)}." : $"'{path}' {fault}.");
}
