namespace DfmPipeline.Sources.Cells;

/// <summary>The words in dates, in English, German, French, Spanish, Italian, Dutch and Portuguese.</summary>
internal static class DateWords
{
    private static readonly string[] Months =
    [
        "january januar janvier enero gennaio januari janeiro jänner",
        "february februar février fevrier febrero febbraio februari fevereiro",
        "march märz maerz mrz mars marzo maart mrt março",
        "april avril abril aprile",
        "may mai mayo maggio mei maio",
        "june juni juin junio giugno junho",
        "july juli juillet julio luglio julho",
        "august août aout agosto augustus",
        "september septembre septiembre settembre setembro",
        "october oktober octobre octubre ottobre outubro",
        "november novembre noviembre novembro",
        "december dezember décembre decembre diciembre dicembre dezembro",
    ];

    private static readonly Dictionary<string, int> MonthByName = IndexMonths();

    /// <summary>The word's letter in a date's shape, a space if it adds nothing, or a question mark; and its number.</summary>
    public static (char Kind, int Number) Read(ReadOnlySpan<char> word) => word.ToString().ToLowerInvariant() switch
    {
        "q" or "t" or "k" or "qtr" or "quarter" or "quartal" or "trimestre" or "kwartaal" => ('q', 0),
        "m" or "w" or "d" or "a" => (char.ToLowerInvariant(word[0]), 0),
        "i" or "ii" or "iii" => ('R', word.Length),
        "iv" => ('R', 4),
        "st" or "nd" or "rd" or "th" or "of" or "de" or "er" or "mon" or "tue" or "wed" or "thu" or "fri" or "sat" or "sun" => (' ', 0),
        "monday" or "tuesday" or "wednesday" or "thursday" or "friday" or "saturday" or "sunday" => (' ', 0),
        var name => MonthByName.GetValueOrDefault(name) is > 0 and var month ? ('M', month) : ('?', 0),
    };

    // A name may be cut to three letters or more, unless two months then share it.
    private static Dictionary<string, int> IndexMonths()
    {
        var index = new Dictionary<string, int>();
        for (var month = 1; month <= 12; month++)
        {
            foreach (var name in Months[month - 1].Split(' '))
            {
                for (var length = 3; length <= name.Length; length++)
                {
                    index[name[..length]] = index.GetValueOrDefault(name[..length], month) == month ? month : 0;
                }
            }
        }

        return index;
    }
}
