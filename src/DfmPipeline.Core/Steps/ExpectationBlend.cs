namespace DfmPipeline.Core.Steps;

/// <summary>Sums several parts' weights on one value, and finds the value that would leave their sum unmoved: Σwe / Σw.</summary>
internal struct ExpectationBlend
{
    private double first;
    private double pull;

    public bool Any { get; private set; }

    public double Weight { get; private set; }

    /// <summary>Measured from the first part's expectation, so that parts that agree give exactly that.</summary>
    public readonly double Expected => Weight == 0 ? first : first + (pull / Weight);

    public void Add(double weight, double expected)
    {
        (first, Any) = (Any ? first : expected, true);
        Weight += weight;
        pull += weight * (expected - first);
    }
}
