using System.CommandLine;
using DfmPipeline.Core;
using DfmPipeline.Core.Methods.Bayesian;
using DfmPipeline.Core.Steps;
using DfmPipeline.Worker.Cli;
using DfmPipeline.Worker.Commands.Data;
using MathNet.Numerics.Random;

namespace DfmPipeline.Worker.Commands.Models;

/// <summary><c>dfm draws</c>: joint draws from a Bayesian model, for questions that quantiles cannot answer.</summary>
internal static class DrawsCommand
{
    public static Command Create(Terminal terminal)
    {
        var (pipeline, model, asOf, parameters) = (CommonOptions.Pipeline(), CommonOptions.Model(), CommonOptions.AsOf(), LocalModel.ParamsOption());
        var count = new Option<int>("--count") { Description = "How many draws.", HelpName = "N", DefaultValueFactory = _ => 1000 };
        var posterior = new Option<bool>("--posterior") { Description = "Also print each draw's parameters and factors." };
        var command = new Command("draws", "Print joint draws of a Bayesian model's nowcasts, as CSV: draw,kind,name,period,value.") { pipeline, model, asOf, parameters, count, posterior };
        command.SetAction(async (parsed, cancellation) =>
        {
            if (parsed.GetValue(count) < 1)
            {
                throw new InputException($"--count must be at least 1, not {parsed.GetValue(count)}.");
            }

            var run = await LocalModel.LoadAsync(parsed.GetRequiredValue(pipeline), parsed.GetValue(model), parsed.GetValue(asOf), terminal, cancellation);
            if (parsed.GetValue(parameters) is null && !Array.Exists(BayesianMethods.All, method => method.Name == run.Model.Method))
            {
                throw NoPosterior($"model '{run.Model.Name}'", run.Model.Method);
            }

            var result = run.Start(run.InputAt(parsed.GetValue(asOf)), parsed.GetValue(parameters), cancellation);
            var projection = result.Projection as PosteriorProjection ?? throw NoPosterior(parsed.GetValue(parameters)!, result.State.Fit.Summary.Method);

            // The complement of the seed keeps these numbers apart from those of the fit.
            var random = new Xoshiro256StarStar(~run.Model.Seed, false);
            terminal.Out.WriteLine("draw,kind,name,period,value");
            foreach (var (index, draw) in projection.Draws(random).Take(parsed.GetValue(count)).Index())
            {
                cancellation.ThrowIfCancellationRequested();
                var cells = result.Nowcasts.Select(one => new Cell("nowcast", one.Target, one.Period, draw.Value(projection.IndexOf(one.Target), result.Data.RowOf(one.Period), random)));
                foreach (var cell in parsed.GetValue(posterior) ? cells.Concat(Posterior(draw, result)) : cells)
                {
                    terminal.Out.WriteLine($"{index + 1},{cell.Kind},{CsvText.Cell(cell.Name)},{cell.Period},{CsvText.Number(cell.Value)}");
                }
            }

            return ExitCodes.Done;
        });
        return command;
    }

    private static InputException NoPosterior(string subject, string method) =>
        new($"{subject} has method '{method}', which gives no posterior to draw from. Use a model with method variational or gibbs.");

    private static IEnumerable<Cell> Posterior(JointDraw draw, StepResult result)
    {
        var (parameters, shape) = (draw.Parameters, draw.Parameters.Shape);
        return
        [
            .. shape.Series.SelectMany((_, i) => parameters.Loadings(i).ToArray().Select((value, a) => new Cell("loading", shape.LoadingName(i, a), null, value))),
            .. shape.Series.Select((series, i) => new Cell("error_variance", series.Id, null, parameters.Variances[i])),
            .. shape.Blocks.SelectMany((_, b) => parameters.Transition(b).ToArray().Select((value, n) => new Cell("transition", shape.TransitionName(b, n), null, value))),
            .. shape.FactorNames().SelectMany((name, k) => Enumerable.Range(0, result.Data.Rows).Select(row => new Cell("factor", name, result.Data.First.Add(row), draw.Factor(k, row)))),
        ];
    }

    private sealed record Cell(string Kind, string Name, Period? Period, double Value);
}
