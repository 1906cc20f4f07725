using System.Globalization;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Em.Restricted;

internal enum CoefficientKind
{
    /// <summary>Of the standardized series.</summary>
    Loading,

    /// <summary>A loading in the series' own transformed units.</summary>
    Response,
    Transition,
}

/// <summary>Weight × a coefficient, such as <c>2 loading[gdp, global]</c>.</summary>
internal sealed record NamedTerm(double Weight, CoefficientKind Kind, string[] Names);

/// <summary>Σ terms = constant, as the user wrote it.</summary>
internal sealed record NamedEquation(Setting Source, IReadOnlyList<NamedTerm> Terms, double Constant)
{
    public InputException Error(string cause) => Source.Error($"in '{Source.Text}': {cause}");
}

/// <summary>Reads <c>side = side [= side …]</c>, where a side is a sum of numbers and weighted coefficients.</summary>
internal sealed class EquationParser
{
    private readonly Setting source;
    private readonly string text;
    private int at;

    private EquationParser(Setting source) => (this.source, text) = (source, source.Text!);

    private char Next
    {
        get
        {
            while (at < text.Length && char.IsWhiteSpace(text[at]))
            {
                at++;
            }

            return at < text.Length ? text[at] : '\0';
        }
    }

    /// <summary>The equations of one text, or of a list of them.</summary>
    public static List<NamedEquation> Parse(Setting setting) => [.. setting.AsList().SelectMany(item => item.Text is null
        ? throw item.Error($"each of '{setting.Key}' must be an equation, such as \"loading[gdp, global] = 1\". Put it in quotes.")
        : new EquationParser(item).Chain())];

    private List<NamedEquation> Chain()
    {
        var equations = new List<NamedEquation>();
        var left = Side();
        while (Take('='))
        {
            var right = Side();
            NamedTerm[] terms = [.. left.Terms, .. right.Terms.Select(term => term with { Weight = -term.Weight })];
            equations.Add(terms.Length > 0 ? new NamedEquation(source, terms, right.Constant - left.Constant) : throw Expected("a coefficient on one side of each '='"));
            left = right;
        }

        _ = Next;
        return equations.Count > 0 && at == text.Length ? equations : throw Expected("'+', '-' or '='");
    }

    private (List<NamedTerm> Terms, double Constant) Side()
    {
        var (terms, constant) = (new List<NamedTerm>(), 0.0);
        do
        {
            var sign = Take('+') || !Take('-') ? 1 : -1;
            var number = Number();
            if (number is { } alone && !Take('*') && !char.IsLetter(Next))
            {
                constant += sign * alone;
                continue;
            }

            terms.Add(Coefficient(sign * (number ?? 1)));
        }
        while (Next is '+' or '-');

        return (terms, constant);
    }

    private double? Number()
    {
        if (!char.IsAsciiDigit(Next) && Next != '.')
        {
            return null;
        }

        var start = at;
        while (at < text.Length && (char.IsAsciiDigit(text[at]) || text[at] is '.' or 'e' or 'E' || (text[at] is '+' or '-' && text[at - 1] is 'e' or 'E')))
        {
            at++;
        }

        if (double.TryParse(text.AsSpan(start..at), NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && value < 1e100)
        {
            return value;
        }

        at = start;
        throw Expected("a number");
    }

    private NamedTerm Coefficient(double weight)
    {
        _ = Next;
        foreach (var kind in Enum.GetValues<CoefficientKind>())
        {
            if (text.AsSpan(at).StartsWith(kind.ToString(), StringComparison.OrdinalIgnoreCase))
            {
                at += kind.ToString().Length;
                var names = Take('[') ? new List<string> { Name() } : throw Expected("'['");
                while (names.Count < 3 && Take(','))
                {
                    names.Add(Name());
                }

                return Take(']') ? new NamedTerm(weight, kind, [.. names]) : throw Expected("']'");
            }
        }

        throw Expected("a number, loading[series, factor], response[series, factor] or transition[factor, factor]");
    }

    // A name that holds a comma or a bracket stands in quotes.
    private string Name()
    {
        var quote = Next is '"' or '\'' ? text[at++] : '\0';
        var end = quote == '\0' ? text.IndexOfAny([',', ']', '['], at) : text.IndexOf(quote, at);
        if (end <= at)
        {
            throw Expected(quote == '\0' ? "a name and then ']'" : "a name and its closing quote");
        }

        var name = quote == '\0' ? text[at..end].TrimEnd() : text[at..end];
        at = quote == '\0' ? end : end + 1;
        return name;
    }

    private bool Take(char symbol)
    {
        var found = Next == symbol;
        at += found ? 1 : 0;
        return found;
    }

    private InputException Expected(string what) =>
        source.Error($"in '{text}': expected {what} {(at < text.Length ? $"at '{text[at..]}'" : "at the end")}.");
}
