using DfmPipeline.Core.Data;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core;

/// <summary>One series as it is known on some day: its whole history, untransformed.</summary>
public sealed class TimeSeries
{
    private const int DaysInWeek = 7;

    /// <summary>Copies the values of consecutive periods.</summary>
    /// <param name="id">The name by which targets and results refer to it.</param>
    /// <param name="frequency">How often it has a value. Weeks and days are averaged into months.</param>
    /// <param name="transform">What is modelled in place of its level.</param>
    /// <param name="first">The period of the first value; for a weekly series, its date.</param>
    /// <param name="values">One a period, with <see cref="double.NaN"/> where there is none.</param>
    /// <exception cref="InputException">The id is empty, a value is infinite, or <paramref name="first"/> is of another frequency.</exception>
    public TimeSeries(string id, Frequency frequency, Transform transform, Period first, IEnumerable<double> values)
    {
        ArgumentNullException.ThrowIfNull(values);
        if (string.IsNullOrWhiteSpace(id))
        {
            throw new InputException("a series needs an id.");
        }

        if (!Enum.IsDefined(frequency) || !Enum.IsDefined(transform))
        {
            throw new InputException($"the series {id} has an unknown frequency or transform.");
        }

        if (first.Frequency != new Period(frequency, 0).Frequency)
        {
            throw new InputException($"the series {id} is {SeriesWords.Name(frequency)}, so it cannot start in {first}.");
        }

        var gap = Enumerable.Repeat(double.NaN, frequency == Frequency.Weekly ? DaysInWeek - 1 : 0);
        double[] stored = [.. values.SelectMany(gap.Prepend)];
        if (Array.FindIndex(stored, double.IsInfinity) is >= 0 and var at)
        {
            throw new InputException($"the value of {id} for {first.Add(at)} is infinite. Use NaN for a missing value.");
        }

        (Id, Frequency, Transform, Values) = (id, frequency, transform, new SeriesValues(first, stored));
    }

    /// <summary>The name by which targets and results refer to it.</summary>
    public string Id { get; }

    /// <summary>How often it has a value.</summary>
    public Frequency Frequency { get; }

    /// <summary>What is modelled in place of its level.</summary>
    public Transform Transform { get; }

    /// <summary>The blocks of factors it loads on; empty means all.</summary>
    public IReadOnlyList<string> Blocks { get; init => field = [.. value.Distinct()]; } = [];

    internal SeriesValues Values { get; }

    internal SeriesSpec Spec => new(Id, Frequency, Transform) { Blocks = Blocks };
}
