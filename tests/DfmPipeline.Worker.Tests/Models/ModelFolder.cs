using DfmPipeline.Worker.Tests.Service;

namespace DfmPipeline.Worker.Tests.Models;

/// <summary>A pipeline over one simulated vintage, in which m0 ends in 2022-01 and gdp in 2021Q4.</summary>
internal sealed class ModelFolder : IDisposable
{
    public ModelFolder()
    {
        Files.Write("data.csv", new Economy().Csv(new DateOnly(2022, 2, 15)));
        Pipeline = Files.Write("economy.yaml", """
            name: economy
            sources:
              - {kind: file, path: data.csv, vintage: 2022-02-15}
            series:
              - {id: m0, frequency: monthly, transform: pch, lag: 1}
              - {id: m1, frequency: monthly, transform: pch, lag: 1}
              - {id: m2, frequency: monthly, transform: dlog, lag: 2}
              - {id: m3, frequency: monthly, transform: chg, lag: 2}
              - {id: m4, frequency: monthly, transform: pch, lag: 2}
              - {id: gdp, frequency: quarterly, transform: pca, lag: 1}
            targets: [gdp]
            models:
              - {name: em, method: em, factors: 2, refit: yearly}
              - {name: default}
              - {name: bridge, method: bridge}
              - {name: ar, method: ar}
              - {name: blend, method: average, weights: {em: 2, ar: 1}}
            """);
    }

    public TempFolder Files { get; } = new();

    public string Pipeline { get; }

    public Task<CommandResult> RunAsync(string command, string model, params string[] args) => Dfm.RunAsync([command, Pipeline, "--model", model, .. args]);

    public void Dispose() => Files.Dispose();
}
