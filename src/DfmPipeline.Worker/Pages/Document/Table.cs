using System.Globalization;
using DfmPipeline.Core;
using DfmPipeline.Worker.Commands.Data;

namespace DfmPipeline.Worker.Pages.Document;

/// <summary>A column.</summary>
/// <param name="Key">Its header in CSV, and its name to a chart; empty for a column that only the page has.</param>
/// <param name="Label">Its header on the page; null leaves it to the CSV and the charts.</param>
internal sealed record Field(string Key, string? Label = null)
{
    /// <summary>Null gives each number a few significant digits.</summary>
    public int? Decimals { get; init; }

    public bool IsSigned { get; init; }

    /// <summary>Shown as a percentage.</summary>
    public bool IsShare { get; init; }

    /// <summary>Each number gets a bar beside it.</summary>
    public bool HasBars { get; init; }

    /// <summary>Left out on a narrow screen.</summary>
    public bool IsMinor { get; init; }

    /// <summary>A column that puts others into words, such as the two ends of a band.</summary>
    public static Field OnPage(string label) => new("", label);

    public string Show(object? cell) => cell switch
    {
        Linked linked => Show(linked.Value),
        Rounded rounded => (this with { Decimals = rounded.Decimals }).Show(rounded.Value),
        double number => IsShare ? Words.Share(number) : IsSigned ? Words.Signed(number, Decimals) : Words.Number(number, Decimals),
        DateTime moment => Words.Moment(moment),
        _ => Convert.ToString(cell, CultureInfo.InvariantCulture) ?? "",
    };
}

/// <summary>A cell that leads somewhere. On a chart, a click on its row does.</summary>
internal sealed record Linked(object Value, Link Link);

/// <summary>A number that is shown with decimals of its own.</summary>
internal sealed record Rounded(double Value, int Decimals);

/// <summary>Cells are text, numbers, periods, moments, <see cref="Linked"/>, <see cref="Rounded"/> or null. NaN is missing.</summary>
internal sealed record Table(IReadOnlyList<Field> Fields, IReadOnlyList<object?[]> Rows)
{
    public static Table Of<T>(IEnumerable<T> items, params IEnumerable<(Field Field, Func<T, object?> Cell)> columns)
    {
        var all = columns.ToList();
        return new Table([.. all.Select(column => column.Field)], [.. items.Select(item => all.Select(column => column.Cell(item)).ToArray())]);
    }

    /// <summary>A cell as programs read it: a finite number, text, or null.</summary>
    public static object? Plain(object? cell) => cell switch
    {
        Linked linked => Plain(linked.Value),
        Rounded rounded => Plain(rounded.Value),
        double number => double.IsFinite(number) ? number : null,
        int whole => (double)whole,
        DateTime moment => Moments.Format(moment),
        _ => cell?.ToString(),
    };

    /// <summary>The keys and the plain cells of the columns that programs read.</summary>
    public (IEnumerable<string> Keys, IEnumerable<IEnumerable<object?>> Rows) Data() =>
        (Fields.Select(one => one.Key).Where(key => key.Length > 0), Rows.Select(row => row.Where((_, at) => Fields[at].Key.Length > 0).Select(Plain)));

    public string Csv() => string.Concat(Data().Rows
        .Select(row => row.Select(cell => cell switch { double number => CsvText.Number(number), string text => CsvText.Cell(text), _ => "" }))
        .Prepend(Data().Keys.Select(CsvText.Cell))
        .Select(cells => string.Join(',', cells) + "\n"));
}
