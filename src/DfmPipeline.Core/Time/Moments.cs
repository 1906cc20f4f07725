using System.Globalization;

namespace DfmPipeline.Core;

/// <summary>Vintages are UTC <see cref="DateTime"/> values, exact to the microsecond as PostgreSQL keeps them.</summary>
internal static class Moments
{
    /// <summary>A bare day as a vintage: 00:00 UTC.</summary>
    public static DateTime StartOf(DateOnly day) => day.ToDateTime(TimeOnly.MinValue, DateTimeKind.Utc);

    /// <summary>The last moment of a day, so that "as of" includes all of it.</summary>
    public static DateTime EndOf(DateOnly day) => StartOf(day).AddTicks(TimeSpan.TicksPerDay - TimeSpan.TicksPerMicrosecond);

    public static DateOnly DayOf(DateTime vintage) => DateOnly.FromDateTime(vintage);

    public static DateTime From(DateTimeOffset time) =>
        new(time.UtcTicks - (time.UtcTicks % TimeSpan.TicksPerMicrosecond), DateTimeKind.Utc);

    /// <summary>A day where the vintage is one, else the time in ISO 8601.</summary>
    public static string Format(DateTime vintage) => vintage.ToString(
        vintage.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-ddTHH:mm:ss.FFFFFFZ", CultureInfo.InvariantCulture);
}
