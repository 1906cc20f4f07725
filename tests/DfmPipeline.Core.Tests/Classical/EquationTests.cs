using DfmPipeline.Core.Methods;
using DfmPipeline.Core.Methods.Em.Restricted;
using DfmPipeline.Core.Specs;
using DfmPipeline.Core.Tests.Support;
using MathNet.Numerics.LinearAlgebra;

namespace DfmPipeline.Core.Tests.Classical;

public sealed class EquationTests
{
    private static readonly PipelineSpec Pipeline = new("p", [Series("a", "g", "h"), Series("b", "g", "h"), Series("c", "g")], ["a"], []);

    [Fact]
    public void Sums_weights_constants_quotes_and_chains_are_read()
    {
        var equations = Parse("-2 loading['x, [y]', f.1, 1] + 1e-1 = .5*Response[Food (1.1)] - 3 = 4");
        Assert.Equal([-3.1, 7], equations.Select(equation => equation.Constant));
        Assert.Equal(["-2 Loading x, [y]|f.1|1", "-0.5 Response Food (1.1)"], equations[0].Terms.Select(term => $"{term.Weight} {term.Kind} {string.Join('|', term.Names)}"));
        Assert.Equal(0.5, Assert.Single(equations[1].Terms).Weight);
    }

    [Fact]
    public void Damaged_text_is_read_or_refused_as_input() => Seeds.Check(2000, seed =>
    {
        var (random, text) = (new Random(seed), "2*loading['a', g.1, 0] - 1.5e0 = response[b, h] + transition[g.1, g.2]");
        for (var edits = random.Next(1, 4); edits > 0; edits--)
        {
            var at = random.Next(text.Length);
            text = text.Remove(at, random.Next(Math.Min(6, text.Length - at))).Insert(at, "[],'\"=+-*e. 9\0".Substring(random.Next(14), random.Next(2)));
        }

        Assert.True(Record.Exception(() => Validate(text)) is null or InputException, text);
    });

    [Theory]
    [InlineData("loading[a, h] = 1; loading[b, h] = 2; loading[c, g.1] = 0; loading[a, h] = loading[b, h]", "'loading[a, h] = loading[b, h]' contradicts 'loading[a, h] = 1' and 'loading[b, h] = 2'.")]
    [InlineData("loading[a] = 0; loading[a, g.2] = 1", "'loading[a, g.2] = 1' contradicts 'loading[a] = 0'")]
    [InlineData("loading[a, h] = 1 + loading[a, h]", "contradicts itself")]
    [InlineData("transition[h, h] = 0.5; 2 transition[h, h, 1] = 0.5", "contradicts 'transition[h, h] = 0.5'")]
    [InlineData("loading[aa, h] = 0", "no series 'aa'. Did you mean 'a'?")]
    [InlineData("loading[a, g] = 0", "The factors are g.1, g.2, h.")]
    [InlineData("loading[c, h] = 1", "not in block 'h'")]
    [InlineData("loading[a, h, 1] = 0", "'loading_lags' is 0")]
    [InlineData("transition[h, h, 2] = 0", "'lags' is 1")]
    [InlineData("transition[h, g.1] = 0", "are independent")]
    [InlineData("loading[a] = loading[c]", "different blocks")]
    [InlineData("loading[a] = loading[b, h]", "in every loading, or in none")]
    [InlineData("loading[a, h] = transition[h, h]", "not on both")]
    [InlineData("loading[a, h] * loading[b, h] = 1", "expected '+', '-' or '=' at '* loading")]
    [InlineData("loading[a, h] = 0,5", "at ',5'")]
    [InlineData("loading[a, h]", "at the end")]
    public void A_bad_restriction_is_refused_by_name(string texts, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Validate(texts.Split("; "))).Message, StringComparison.Ordinal);

    [Fact]
    public void Restricted_least_squares_matches_the_formula_with_multipliers() => Seeds.Check(50, seed =>
    {
        var (random, build) = (new Random(seed), Matrix<double>.Build);
        var (size, count) = (random.Next(4, 8), random.Next(1, 4));
        var (root, weights) = (build.Dense(size + 3, size, (_, _) => random.NextDouble() - 0.5), build.Dense(count, size, (e, j) => e == j ? 3 : random.Next(-1, 2)));
        var (normal, right, constants) = (root.TransposeThisAndMultiply(root), Vector<double>.Build.Dense(size, _ => random.NextDouble()), Vector<double>.Build.Dense(count, _ => random.Next(3)));
        var set = new AffineSet();
        foreach (var (row, constant) in weights.EnumerateRows().Zip(constants).Append((weights.ColumnSums() / 3, constants.Sum() / 3)))
        {
            Assert.Empty(set.Add(new LinearEquation(row.EnumerateIndexed().ToDictionary(one => one.Item1, one => one.Item2), constant)));
        }

        var values = new double[size];
        set.Over([.. Enumerable.Range(0, size)]).Minimize(normal.ToRowMajorArray(), [.. right], values);
        var (free, spread) = (normal.Solve(right), normal.Solve(weights.Transpose()));
        Assert.Equal(count, set.Rank);
        Assert.Equal(free + (spread * (weights * spread).Solve(constants - (weights * free))), values, (a, b) => Math.Abs(a - b) < 1e-6);
    });

    private static SeriesSpec Series(string id, params string[] blocks) => new(id, Frequency.Monthly, Transform.Lin) { Blocks = blocks };

    private static List<NamedEquation> Parse(string text) => EquationParser.Parse(new Setting("restrictions", "") { Text = text });

    private static void Validate(params string[] restrictions) =>
        MethodCatalog.Validate(ModelSpec.Of("m", ("method", "em"), ("factors", Setting.Map(("g", 2), ("h", 1))), ("restrictions", restrictions)), Pipeline);
}
