using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using DfmPipeline.Core.Data;
using DfmPipeline.Core.Numerics;
using MathNet.Numerics.Distributions;

namespace DfmPipeline.Core.Methods.Bayesian;

/// <summary>The variational posterior, with how many draws of it make a predictive distribution.</summary>
internal sealed class VariationalFit(VariationalPosterior posterior, int draws, int seed, FitSummary summary) : PosteriorFit(posterior.Model, summary)
{
    private readonly ConcurrentDictionary<double, Marginal> unitVariances = [];
    private readonly ConcurrentDictionary<double, double> studentPoints = [];

    public VariationalPosterior Posterior => posterior;

    public override JsonObject Parameters()
    {
        var file = posterior.Write(Summary.Method);
        (file["predictive_draws"], file["seed"]) = (draws, seed);
        return file;
    }

    public override PosteriorProjection Condition(Dataset data) => new VariationalProjection(posterior, data, draws, seed);

    /// <summary>Student's t, once σ² is integrated out.</summary>
    public override Marginal Loading(int series, int position)
    {
        var (degrees, covariance, _) = posterior.Series[series];
        var mean = Model.Centre.Loadings(series)[position];
        var scale = Math.Sqrt(Model.Centre.Variances[series] * covariance[position * (Model.Centre.Loadings(series).Length + 1)]);
        var half = scale * studentPoints.GetOrAdd(degrees, static freedom => StudentT.InvCDF(0, 1, freedom, 0.975));
        return new Marginal(mean, scale * Math.Sqrt(degrees / (degrees - 2)), mean - half, mean + half);
    }

    public override Marginal Variance(int series)
    {
        var unit = unitVariances.GetOrAdd(posterior.Series[series].Degrees, static degrees => new Marginal(
            degrees / (degrees - 2), degrees / (degrees - 2) * Math.Sqrt(2 / (degrees - 4)), degrees / ChiSquared.InvCDF(degrees, 0.975), degrees / ChiSquared.InvCDF(degrees, 0.025)));
        var scale = Model.Centre.Variances[series];
        return new Marginal(scale * unit.Mean, scale * unit.StdDev, scale * unit.Lower, scale * unit.Upper);
    }

    public override Marginal Transition(int block, int entry)
    {
        var states = Model.Shape.Blocks[block].Size * Model.Shape.Lags;
        var (mean, stdDev) = (Model.Centre.Transition(block)[entry], Math.Sqrt(posterior.TransitionCovariances[block][entry % states * (states + 1)]));
        return new Marginal(mean, stdDev, mean - (Normal95.Reach * stdDev), mean + (Normal95.Reach * stdDev));
    }

    protected override IEnumerable<Diagnostic> Diagnostics(PosteriorProjection projection, Column[] targets, Dataset data) =>
        Summary.Objective is { } elbo ? [new("variational", "model", "elbo", elbo)] : [];
}
