using DfmPipeline.Core;

namespace DfmPipeline.Worker.Demo;

/// <summary>How a simulated series follows the economy.</summary>
internal enum Response
{
    /// <summary>Its monthly growth, in per cent, follows activity.</summary>
    Growth,

    /// <summary>Its monthly growth, in per cent, follows inflation.</summary>
    Price,

    /// <summary>Its level follows recent activity, as a survey balance does.</summary>
    Balance,

    /// <summary>Its level follows the output gap, as unemployment does.</summary>
    Gap,
}

/// <summary>A series of the simulated economy.</summary>
/// <param name="Level">Its first value, or for a series without a trend its mean.</param>
/// <param name="Trend">Growth in per cent a month.</param>
/// <param name="Loading">Its response to one standard deviation of what it follows.</param>
/// <param name="Noise">The standard deviation of its own monthly shocks.</param>
/// <param name="Delay">Days from the end of a period to its first release.</param>
/// <param name="Revised">Whether a first release has an error, which the next two releases take out.</param>
internal sealed record Indicator(
    string Id, string Name, string Group, Response Response, double Level, double Trend, double Loading, double Noise, int Delay, int Decimals, bool Revised)
{
    public static Indicator Gdp { get; } = new("gdp", "Real GDP", "National accounts", Response.Growth, 1480, 0.17, 0.13, 0.09, 29, 1, true) { Frequency = Frequency.Quarterly };

    /// <summary>A series' shocks are drawn by its place here, so new ones go last.</summary>
    public static IReadOnlyList<Indicator> All { get; } =
    [
        Gdp,
        new("industrial_production", "Industrial production", "Production", Response.Growth, 82, 0.10, 0.42, 0.35, 16, 2, true),
        new("factory_orders", "Factory orders", "Production", Response.Growth, 74, 0.14, 0.80, 1.10, 26, 1, true),
        new("construction", "Construction output", "Production", Response.Growth, 88, 0.08, 0.45, 0.80, 32, 1, true),
        new("services_output", "Services output", "Production", Response.Growth, 68, 0.19, 0.14, 0.12, 40, 2, true),
        new("road_freight", "Road freight", "Production", Response.Growth, 79, 0.12, 0.45, 0.70, 10, 1, false),
        new("retail_sales", "Retail sales", "Spending", Response.Growth, 71, 0.16, 0.30, 0.40, 15, 2, true),
        new("car_registrations", "New car registrations", "Spending", Response.Growth, 142000, 0.04, 1.10, 2.60, 4, 0, false),
        new("card_spending", "Card spending", "Spending", Response.Growth, 55, 0.26, 0.32, 0.50, 2, 2, true),
        new("employment", "Employment", "Labour", Response.Growth, 21400, 0.07, 0.07, 0.04, 7, 0, true),
        new("hours_worked", "Hours worked", "Labour", Response.Growth, 91, 0.05, 0.15, 0.16, 7, 2, true),
        new("unemployment_rate", "Unemployment rate", "Labour", Response.Gap, 5.6, 0, -0.55, 0.05, 7, 1, false),
        new("vacancies", "Job vacancies", "Labour", Response.Growth, 480, 0.15, 1.10, 1.30, 35, 0, true),
        new("housing_starts", "Housing starts", "Housing", Response.Gap, 18500, 0, 1500, 420, 18, 0, true),
        new("building_permits", "Building permits", "Housing", Response.Gap, 20200, 0, 1600, 330, 18, 0, true),
        new("exports", "Exports", "Trade", Response.Growth, 28400, 0.27, 0.70, 1.00, 36, 0, true),
        new("imports", "Imports", "Trade", Response.Growth, 29900, 0.27, 0.75, 0.95, 36, 0, true),
        new("manufacturing_survey", "Manufacturing survey", "Surveys", Response.Balance, 52, 0, 3.4, 1.0, 1, 1, false),
        new("services_survey", "Services survey", "Surveys", Response.Balance, 54, 0, 2.7, 1.0, 3, 1, false),
        new("consumer_confidence", "Consumer confidence", "Surveys", Response.Balance, -8, 0, 5.0, 2.4, -8, 1, false),
        new("consumer_prices", "Consumer prices", "Prices", Response.Price, 70, 0.17, 0.11, 0.08, 12, 2, false),
        new("producer_prices", "Producer prices", "Prices", Response.Price, 74, 0.15, 0.32, 0.25, 14, 2, true),
    ];

    public Frequency Frequency { get; init; } = Frequency.Monthly;

    public bool Grows => Response is Response.Growth or Response.Price;

    public string Transform => Frequency == Frequency.Quarterly ? "pca" : Grows ? "pch" : Response == Response.Gap ? "chg" : "lin";
}
