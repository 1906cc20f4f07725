using System.Globalization;
using DfmPipeline.Core.Specs;

namespace DfmPipeline.Core.Methods.Panel;

/// <summary>Where the units lie, from a table of coordinates or of distances whose first row is its header.</summary>
internal sealed class Geography
{
    private const double EarthRadiusKm = 6371.0088;
    private readonly Setting table;
    private readonly Dictionary<string, (double X, double Y)> places = [];
    private readonly Dictionary<(string, string), double> pairs = [];
    private bool spherical;

    private Geography(Setting table) => this.table = table;

    public static Geography Read(Setting table)
    {
        if (table.Items is not [{ Items: not null } header, _, ..] rows)
        {
            throw table.Error($"'{table.Key}' must name a CSV file with a header and a row for each unit.");
        }

        var (geography, names) = (new Geography(table), header.Items.Select(cell => cell.AsText().Trim()).ToArray());
        var body = rows.Skip(1).Where(row => row.AsList().Any(cell => !string.IsNullOrWhiteSpace(cell.Text))).ToList();
        if (table.Key == "coordinates")
        {
            geography.ReadCoordinates(header, names, body);
        }
        else
        {
            geography.ReadDistances(names, body);
        }

        return geography;
    }

    /// <summary>Between each two units: great-circle kilometres, straight lines on a plane, or as given.</summary>
    public double[] Distances(string[] units)
    {
        var listed = places.Keys.Concat(pairs.Keys.Select(pair => pair.Item1)).ToHashSet();
        if (units.Where(unit => !listed.Contains(unit)).ToList() is [var first, ..] absent)
        {
            var unused = listed.Except(units).ToList();
            throw table.Error($"no {table.Key} for {(absent.Count == 1 ? "unit" : $"{absent.Count} units:")} {string.Join(", ", absent.Take(10).Select(unit => $"'{unit}'"))}{(absent.Count > 10 ? " and others" : "")}."
                + (unused.Count > 0 ? $" The nearest name in the table that no unit has is '{Spelling.Nearest(first, unused)}'." : ""));
        }

        return [.. units.SelectMany(from => units.Select(to => from == to ? 0
            : places.Count > 0 ? Between(places[from], places[to])
            : pairs.TryGetValue((from, to), out var distance) ? distance
            : throw table.Error($"no distance between units '{from}' and '{to}'.")))];
    }

    private static string TextAt(Setting row, int column) => row.AsList().ElementAtOrDefault(column)?.AsText().Trim() ?? "";

    private static double NumberAt(Setting row, int column, string what, double least, double most) =>
        double.TryParse(TextAt(row, column), NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && value >= least && value <= most
            ? value
            : throw row.Error(FormattableString.Invariant($"{what} must be a number{(most <= 360 ? $" from {least} to {most}" : least == 0 ? " of at least 0" : "")}, not '{TextAt(row, column)}'."));

    private void ReadCoordinates(Setting header, string[] names, List<Setting> rows)
    {
        int Column(params string[] choices) => Array.FindIndex(names, name => choices.Contains(name, StringComparer.OrdinalIgnoreCase));
        var (x, y) = (Column("longitude", "lon", "long", "lng"), Column("latitude", "lat"));
        spherical = x >= 0 && y >= 0;
        (x, y) = spherical ? (x, y) : (Column("x"), Column("y"));
        var name = Column("unit") is >= 0 and var named ? named : Enumerable.Range(0, 3).First(column => column != x && column != y);
        if (x < 0 || y < 0 || name >= names.Length)
        {
            throw header.Error($"the header must name the unit, then 'latitude' and 'longitude' or 'x' and 'y'; it has {string.Join(", ", names)}.");
        }

        foreach (var row in rows)
        {
            var unit = TextAt(row, name);
            var place = (NumberAt(row, x, $"'{names[x]}' of unit '{unit}'", spherical ? -180 : -1e100, spherical ? 360 : 1e100),
                NumberAt(row, y, $"'{names[y]}' of unit '{unit}'", spherical ? -90 : -1e100, spherical ? 90 : 1e100));
            if (!places.TryAdd(unit, place))
            {
                throw row.Error($"unit '{unit}' has coordinates twice.");
            }
        }
    }

    // A matrix has units in its header, and may fill one triangle alone. Otherwise each row is two units and their distance.
    private void ReadDistances(string[] names, List<Setting> rows)
    {
        var isMatrix = names.Length != 3 || rows.Exists(row => TextAt(row, 0) == names[1]);
        foreach (var row in rows)
        {
            for (var column = isMatrix ? 1 : 2; column < names.Length; column++)
            {
                var (from, to) = (TextAt(row, 0), isMatrix ? names[column] : TextAt(row, 1));
                if (from == to || (isMatrix && TextAt(row, column).Length == 0))
                {
                    continue;
                }

                var distance = NumberAt(row, column, $"the distance from '{from}' to '{to}'", 0, 1e100);
                if (pairs.TryGetValue((from, to), out var earlier) && Math.Abs(earlier - distance) > 1e-6 * distance)
                {
                    throw row.Error(FormattableString.Invariant($"the distance between '{from}' and '{to}' is given as both {earlier} and {distance}."));
                }

                pairs[(from, to)] = pairs[(to, from)] = distance;
            }
        }
    }

    private double Between((double X, double Y) a, (double X, double Y) b)
    {
        static double Haversine(double degrees) => Math.Pow(double.SinPi(degrees / 360), 2);
        return spherical
            ? 2 * EarthRadiusKm * Math.Asin(Math.Sqrt(Math.Min(1, Haversine(a.Y - b.Y) + (double.CosPi(a.Y / 180) * double.CosPi(b.Y / 180) * Haversine(a.X - b.X)))))
            : double.Hypot(a.X - b.X, a.Y - b.Y);
    }
}
