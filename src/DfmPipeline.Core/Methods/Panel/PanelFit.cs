using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>A fitted panel model. A unit it has not seen gets the average parameters and no ties to others.</summary>
/// <param name="Seed">Of the draws behind the rank intervals.</param>
internal sealed record PanelFit(Indicator[] Indicators, string[] Units, PanelParameters Estimates, int Seed, FitSummary Summary) : IIndexFit
{
    public JsonObject Parameters() => PanelParameterFile.Write(this);

    public ModelDetails Describe(PipelineSpec pipeline, ModelSpec model, Dataset data) => PanelDiagnostics.Of(this, PanelSettings.Read(model, pipeline), model, data);

    public IReadOnlyList<News> Explain(Dataset before, Dataset after) => PanelNews.Explain(this, new DataChange(before, after));

    /// <summary>From the stationary start, as in estimation.</summary>
    public double LogLikelihood(Dataset data)
    {
        var (panel, parameters) = On(data);
        parameters.Diffuse = null;
        return new PanelSmoother(panel, parameters.Structure).Run(parameters);
    }

    public IReadOnlyList<IndexValue> Indexes(Dataset data) => Indexes(data, 0);

    /// <summary>Of every unit in every period from a row on. A unit is ranked from its first value until one period after its last.</summary>
    public IReadOnlyList<IndexValue> Indexes(Dataset data, int firstRow)
    {
        var (panel, parameters) = On(data);
        var (count, rows, size) = (panel.Units.Length, panel.Rows, parameters.GroupSize);

        // By period. Covariances hold each group's matrix in turn, so for independent units they are the variances.
        var means = Enumerable.Range(0, rows).Select(_ => new double[count]).ToArray();
        var covariances = Enumerable.Range(0, rows).Select(_ => new double[count * size]).ToArray();
        foreach (var group in UnitGroup.All(parameters))
        {
            var posterior = GroupPosterior.Of(group, panel);
            foreach (var (row, covariance, _) in posterior.Covariances())
            {
                posterior.MeanAt(row).CopyTo(means[row].AsSpan(group.First));
                covariance.CopyTo(covariances[row], group.First);
            }
        }

        var (spans, indexes) = (Enumerable.Range(0, count).Select(panel.SpanOf).ToArray(), new IndexValue[count * rows]);
        var ranking = new Ranking(count, Seed);
        for (var row = firstRow; row < rows; row++)
        {
            var ranks = ranking.Of(means[row], covariances[row], [.. Enumerable.Range(0, count).Where(unit => row >= spans[unit].First && row <= spans[unit].Last + 1)]);
            for (var unit = 0; unit < count; unit++)
            {
                var stdDev = Math.Sqrt(covariances[row][(unit * size) + (unit % size)]);
                indexes[(unit * rows) + row] = new IndexValue(panel.Units[unit], data.First.Add(row), means[row][unit], stdDev, ranks[unit]?.Rank, ranks[unit]?.Lower, ranks[unit]?.Upper);
            }
        }

        return [.. indexes.Where((_, n) => n % rows >= firstRow && spans[n / rows].First < rows)];
    }

    /// <summary>Data in this fit's scales, with the parameters of their units. Linked units stay in the model when their data are gone.</summary>
    public (PanelData Panel, PanelParameters Parameters) On(Dataset data)
    {
        if (!data.Columns.Any(column => column.Unit is not null && Array.Exists(Indicators, indicator => indicator.Id == column.Spec.Id)))
        {
            throw new InputException($"the parameters are for a panel of {string.Join(", ", Indicators.Select(indicator => indicator.Id))}, and the data have none of these.");
        }

        var units = Estimates.Structure.Independent ? PanelData.UnitsOf(data) : [.. PanelData.UnitsOf(data).Union(Units).Order(StringComparer.Ordinal)];
        return (PanelData.Of(data, units, Indicators), ParametersOf(units, Estimates.Structure));
    }

    public PanelParameters ParametersOf(string[] units, PanelStructure structure)
    {
        var positions = PanelData.Positions(Units);
        return Estimates.Select(Array.ConvertAll(units, unit => positions.GetValueOrDefault(unit, -1)), structure);
    }
}
