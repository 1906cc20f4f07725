using System.Text.Json.Nodes;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>A panel fit as JSON. What the structure shares stands once at the top, and what each unit has of its own stands with the unit.</summary>
internal static class PanelParameterFile
{
    public static JsonObject Write(PanelFit fit)
    {
        var (file, estimates) = (ParameterJson.Header(PanelMethod.Id), fit.Estimates);
        var (structure, p, count) = (estimates.Structure, estimates.Indicators, estimates.Units);
        (file["structure"], file["seed"]) = (structure.ToString(), fit.Seed);
        JsonObject[] series = [.. fit.Indicators.Select(one => new JsonObject { ["id"] = one.Id, ["mean"] = one.Mean, ["scale"] = one.Scale, ["less_is_better"] = one.LessIsBetter })];
        JsonObject[] units = [.. fit.Units.Select(unit => new JsonObject { ["id"] = unit })];
        foreach (var (key, values, own) in new[] { ("loading", estimates.Loadings, structure.OwnLoadings), ("variance", estimates.Variances, structure.OwnVariances) })
        {
            for (var n = 0; n < (own ? count : p); n++)
            {
                (own ? units : series)[n][own ? $"{key}s" : key] = own ? ParameterJson.Vector(values.AsSpan(n * p, p)) : values[n];
            }
        }

        foreach (var (key, values, own) in new[] { ("persistence", estimates.Persistence, structure.OwnPersistence), ("shock_variance", estimates.Shocks, structure.OwnShocks) })
        {
            for (var n = 0; n < (own ? count : 1); n++)
            {
                (own ? units[n] : file)[key] = values[n];
            }
        }

        foreach (var (key, decay) in new[] { ("spillover_decay", estimates.SpilloverDecay), ("shock_decay", estimates.ShockDecay) }.Where(one => one.Item2 is not null))
        {
            file[key] = new JsonObject { ["strength"] = decay!.Strength, ["range"] = decay.Range };
        }

        for (var j = 0; j < count; j++)
        {
            if (estimates.Diffuse?[j] == true)
            {
                units[j]["diffuse"] = true;
            }
        }

        (file["series"], file["units"]) = (new JsonArray(series), new JsonArray(units));
        foreach (var (key, values, rows) in Links(estimates))
        {
            file[key] = ParameterJson.Matrix(values, rows);
        }

        return file;
    }

    public static PanelFit Read(JsonObject file)
    {
        var root = ParameterJson.Root(file);
        var structure = PanelStructure.Parse(root["structure"].Text());
        root["structure"].Require(structure is not null, $"must be one each of {PanelStructure.Forms}");
        var (series, units) = (root["series"].Items(1), root["units"].Items(1));
        Indicator[] indicators = [.. series.Select(one => new Indicator(one["id"].Text(), one["mean"].Number(), one["scale"].Positive(), Flag(one, "less_is_better")))];
        string[] names = [.. units.Select(unit => unit["id"].Text())];
        root["series"].Require(indicators.DistinctBy(one => one.Id).Count() == series.Length, "names an indicator twice");
        root["units"].Require(names.Distinct().Count() == names.Length, "names a unit twice");
        root["units"].Require(structure!.Independent || names.Length <= Feasibility.MostLinkedUnits, $"may hold {Feasibility.MostLinkedUnits} linked units");

        var p = series.Length;
        var estimates = new PanelParameters(structure, units.Length, p)
        {
            SpilloverDecay = structure.Spillovers == Link.Spatial ? DecayOf(root["spillover_decay"]) : null,
            ShockDecay = structure.ShockLinks == Link.Spatial ? DecayOf(root["shock_decay"]) : null,
            Diffuse = Array.ConvertAll(units, unit => Flag(unit, "diffuse")),
        };
        for (var j = 0; j < units.Length; j++)
        {
            (structure.OwnLoadings ? units[j]["loadings"].Numbers(p) : Array.ConvertAll(series, one => one["loading"].Number())).CopyTo(estimates.Loadings, j * p);
            var variances = structure.OwnVariances ? units[j]["variances"].Numbers(p) : Array.ConvertAll(series, one => one["variance"].Positive());
            units[j].Require(variances.Min() > 0, "must have variances above zero");
            variances.CopyTo(estimates.Variances, j * p);
            var persistence = (structure.OwnPersistence ? units[j] : root)["persistence"];
            persistence.Require(Math.Abs(estimates.Persistence[j] = persistence.Number()) < 1, "must lie between -1 and 1");
            estimates.Shocks[j] = (structure.OwnShocks ? units[j] : root)["shock_variance"].Positive();
        }

        foreach (var (key, values, rows) in Links(estimates))
        {
            root[key].Matrix(rows, units.Length).CopyTo(values, 0);
            root[key].Require(Enumerable.Range(0, rows).All(row => values[(row * units.Length) + (row / (rows / units.Length))] == 0), "must be zero where a unit meets itself");
        }

        if (structure.LinkedDynamics)
        {
            var group = UnitGroup.From(estimates, 0);
            root.Require(group is not null, "have spillovers that make the indexes explode");
            var symmetric = estimates.ShockCorrelations is not { } correlations || correlations.Zip(Square.Transpose(correlations, units.Length)).All(pair => Math.Abs(pair.First - pair.Second) < 1e-9);
            root.Require(symmetric && Square.Inverse(group!.Covariance, units.Length, out _) is not null, "have shock correlations that are not symmetric and positive definite");
        }

        return new PanelFit(indicators, names, estimates, root.Has("seed") ? (int)root["seed"].Number() : 1, new FitSummary(PanelMethod.Id, 1, 0, StopReasons.Fixed, null));
    }

    private static IEnumerable<(string Key, double[] Values, int Rows)> Links(PanelParameters estimates) =>
        from link in new[] { ("cross_loadings", estimates.CrossLoadings), ("spillovers", estimates.Spillovers), ("shock_correlations", estimates.ShockCorrelations) }
        where link.Item2 is not null
        select (link.Item1, link.Item2, link.Item2.Length / estimates.Units);

    private static Decay DecayOf(ParameterJson decay) => new(decay["strength"].Number(), decay["range"].Positive());

    private static bool Flag(ParameterJson owner, string key)
    {
        var text = owner.Map()[key]?.ToJsonString() ?? "false";
        owner.Require(text is "true" or "false", $"must have true or false under '{key}'");
        return text == "true";
    }
}
