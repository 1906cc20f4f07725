using DfmPipeline.Core.Data;
using DfmPipeline.Core.Engine;
using DfmPipeline.Core.Methods.Em;
using DfmPipeline.Core.Methods.Factors;
using DfmPipeline.Core.Steps;

namespace DfmPipeline.Benchmarks;

/// <summary>One EM iteration from the starting values, in parts that can each be repeated on the same input.</summary>
internal sealed class Iteration
{
    private readonly FactorParameters start;
    private readonly FactorParameters next;
    private readonly SmoothedMoments moments;
    private readonly Maximizer maximizer;
    private readonly double[] filtered;

    public Iteration(StepInput input)
    {
        var data = DatasetBuilder.Build(input.Pipeline, input.Data, input.Vintage);
        var shape = FactorSettings.Read(input.Model, input.Pipeline).ShapeOn(data, input.Model);
        var observed = ObservedSeries.Of(shape, data, data.RowsWithValues);
        var layout = LatentLayout.Of(shape, observed);
        (Smoother, moments, maximizer) = (new Smoother(layout), new SmoothedMoments(layout), new Maximizer(layout, Shrinkage.None));
        start = StartingValues.Cold(shape, observed);
        maximizer.Confine(start);
        next = start.Clone();
        Filter();
        filtered = [.. Smoother.Means];
        Run();
    }

    public Smoother Smoother { get; }

    public void Run()
    {
        Filter();
        SmoothMeans();
        Smoother.SmoothCovariances();
        UpdateMoments();
        Maximize();
    }

    public void Assemble() => Require(Smoother.TryAssemble(start));

    public void Factor() => Require(Smoother.Precision.TryFactor(out _));

    public void Filter() => Require(Smoother.TryFilter(start));

    public void SmoothMeans()
    {
        filtered.CopyTo(Smoother.Means, 0);
        Smoother.SmoothMeans();
    }

    public void UpdateMoments() => moments.Update(Smoother);

    public void Maximize()
    {
        start.Values.CopyTo(next.Values, 0);
        maximizer.Maximize(moments, next);
    }

    private static void Require(bool succeeded)
    {
        if (!succeeded)
        {
            throw new InvalidOperationException("The starting values give no likelihood.");
        }
    }
}
