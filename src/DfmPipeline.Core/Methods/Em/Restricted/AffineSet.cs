namespace DfmPipeline.Core.Methods.Em.Restricted;

/// <summary>
/// Linear equations Hθ = κ in reduced row echelon form: each solves for one parameter in terms of free ones.
/// So a zero is exactly zero, a repeated equation does no harm, and a contradiction can be traced to its sources.
/// </summary>
internal sealed class AffineSet
{
    // A sum this small beside its own terms has cancelled.
    private const double Cancelled = 1e-10;

    // A row keeps −κ under this key, and under −2 − n how much of the n-th equation went into it.
    private const int One = -1;
    private readonly Dictionary<int, Dictionary<int, double>> rows = [];
    private readonly List<Dictionary<int, double>> withFreeTerms = [];
    private int added;

    /// <summary>Of independent equations.</summary>
    public int Rank => rows.Count;

    public IEnumerable<LinearEquation> Equations => rows.Values.Select(row => new LinearEquation(row.Where(term => term.Key >= 0).ToDictionary(), -row.GetValueOrDefault(One)));

    /// <summary>Adds an equation. Gives the numbers of those that contradict each other, in the order added; none when all can hold.</summary>
    public int[] Add(LinearEquation equation)
    {
        var row = new Dictionary<int, double> { [One - 1 - added++] = 1 };
        AddTo(row, 1, equation.Weights.Append(KeyValuePair.Create(One, -equation.Constant)));
        foreach (var index in equation.Weights.Keys.Where(rows.ContainsKey))
        {
            AddTo(row, -row.GetValueOrDefault(index), rows[index]);
        }

        var terms = row.Where(term => term.Key >= 0).ToList();
        if (terms.Count == 0)
        {
            return row.ContainsKey(One) ? [.. row.Keys.Where(key => key < One).Select(key => One - 1 - key).Order()] : [];
        }

        var (pivot, weight) = terms.MaxBy(term => Math.Abs(term.Value));
        row = row.ToDictionary(term => term.Key, term => term.Value / weight);
        foreach (var other in withFreeTerms)
        {
            AddTo(other, -other.GetValueOrDefault(pivot), row);
        }

        rows[pivot] = row;
        if (terms.Count > 1)
        {
            withFreeTerms.Add(row);
        }

        return [];
    }

    public bool Holds(double[] values) => Equations.All(equation =>
        Math.Abs(equation.Weights.Sum(term => term.Value * values[term.Key]) - equation.Constant) <= 1e-11 * equation.Weights.Sum(term => Math.Abs(term.Value * values[term.Key])));

    /// <summary>The solutions in some parameters, which no equation may tie to others.</summary>
    public Subspace Over(int[] places)
    {
        var origin = new double[places.Length];
        var directions = places.Select((place, at) => (place, at)).Where(one => !rows.ContainsKey(one.place)).ToDictionary(one => one.place, one => new List<(int, double)> { (one.at, 1) });
        for (var at = 0; at < places.Length; at++)
        {
            foreach (var (key, weight) in rows.GetValueOrDefault(places[at]) ?? [])
            {
                origin[at] -= key == One ? weight : 0;
                directions.GetValueOrDefault(key)?.Add((at, -weight));
            }
        }

        return new Subspace(places, origin, [.. directions.Values.Select(direction => direction.ToArray())]);
    }

    private static void AddTo(Dictionary<int, double> row, double scale, IEnumerable<KeyValuePair<int, double>> terms)
    {
        foreach (var (key, weight) in scale == 0 ? [] : terms)
        {
            var sum = row[key] = row.GetValueOrDefault(key) + (scale * weight);
            if (Math.Abs(sum) <= Cancelled * Math.Abs(scale * weight))
            {
                row.Remove(key);
            }
        }
    }
}
