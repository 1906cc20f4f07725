using System.CommandLine;
using System.Globalization;

namespace DfmPipeline.Worker.Cli;

/// <summary>Arguments and options that mean the same in every command.</summary>
internal static class CommonOptions
{
    public static Argument<string> Pipeline() => new("PIPELINE") { Description = "The pipeline file (YAML)." };

    public static Option<bool> Json() => new("--json") { Description = "Print JSON alone." };

    public static Option<string?> Model() => new("--model") { Description = "The model to use; by default the pipeline's first.", HelpName = "NAME" };

    public static Option<string[]> Models() => new("--model") { Description = "A model to use; repeat it for several. By default all.", HelpName = "NAME" };

    public static Option<DateOnly?> AsOf() => Day("--as-of", "Use the data as known at the end of this day; by default the newest.");

    public static Option<DateOnly?> Day(string name, string description) => new(name)
    {
        Description = description,
        HelpName = "YYYY-MM-DD",
        CustomParser = result =>
        {
            if (DateOnly.TryParseExact(result.Tokens[0].Value, "yyyy-MM-dd", CultureInfo.InvariantCulture, DateTimeStyles.None, out var day))
            {
                return day;
            }

            result.AddError($"{name} takes a day written YYYY-MM-DD, not '{result.Tokens[0].Value}'.");
            return null;
        },
    };
}
