using DfmPipeline.Core;
using Npgsql;

namespace DfmPipeline.Storage.Server;

/// <summary>Finds the database that the environment names, or else provides the private one.</summary>
internal static class DatabaseAddress
{
    private const int DefaultIdleSeconds = 60;

    // Held until the process ends, because the private server stops once nobody holds it.
    private static readonly List<PrivateServer> InUse = [];

    /// <summary>An Npgsql connection string. It may hold a password: never show it.</summary>
    /// <param name="say">Told of slow steps, such as creating the private server.</param>
    public static Task<string> ResolveAsync(Action<string> say, CancellationToken cancellation) =>
        ResolveAsync(Environment.GetEnvironmentVariable, say, cancellation);

    public static async Task<string> ResolveAsync(Func<string, string?> environment, Action<string> say, CancellationToken cancellation)
    {
        if (Configured(environment) is { } configured)
        {
            return configured;
        }

        var server = new PrivateServer(Path.Combine(Home(environment), "postgres")) { IdleSeconds = IdleSeconds(environment) };
        lock (InUse)
        {
            InUse.Add(server);
        }

        await server.StartAsync(say, cancellation);
        return server.ConnectionString(PrivateServer.Owner, PrivateServer.Database);
    }

    /// <summary>The database named by <c>DFM_DATABASE</c> or <c>DFM_DATABASE_FILE</c>; null when neither is set.</summary>
    public static string? Configured(Func<string, string?> environment)
    {
        var (text, file) = (environment("DFM_DATABASE"), environment("DFM_DATABASE_FILE"));
        if (!string.IsNullOrEmpty(text) && !string.IsNullOrEmpty(file))
        {
            throw new InputException("DFM_DATABASE and DFM_DATABASE_FILE are both set. Keep one of them.");
        }

        var address = !string.IsNullOrEmpty(file) ? Parse(ReadSecret("DFM_DATABASE_FILE", file).Trim(), "the file that DFM_DATABASE_FILE names")
            : !string.IsNullOrEmpty(text) ? Parse(text.Trim(), "DFM_DATABASE")
            : null;
        if (address is not null && environment("DFM_DATABASE_PASSWORD_FILE") is { Length: > 0 } passwordFile)
        {
            address.Password = ReadSecret("DFM_DATABASE_PASSWORD_FILE", passwordFile).TrimEnd('\r', '\n');
        }

        return address?.ConnectionString;
    }

    /// <summary>The folder of this user's data: <c>DFM_HOME</c>, or <c>dfm</c> in the user's data folder.</summary>
    public static string Home(Func<string, string?>? environment = null)
    {
        if ((environment ?? Environment.GetEnvironmentVariable)("DFM_HOME") is { Length: > 0 } home)
        {
            return Path.GetFullPath(home);
        }

        var data = Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify);
        return data.Length > 0 ? Path.Combine(data, "dfm") : throw new InputException("this user has no home folder. Set DFM_HOME to a folder for the data.");
    }

    // No message quotes the text or the parser's own error: any part of a mistyped address may be its password.
    private static NpgsqlConnectionStringBuilder Parse(string text, string origin)
    {
        try
        {
            var address = PostgresUrl.IsUrl(text) ? PostgresUrl.Parse(text, origin) : new NpgsqlConnectionStringBuilder(text);
            return string.IsNullOrWhiteSpace(address.Host) ? throw new InputException($"{origin} names no host.") : address;
        }
        catch (Exception fault) when (fault is ArgumentException or FormatException or OverflowException or KeyNotFoundException or InvalidCastException)
        {
            throw new InputException(
                $"{origin} is not a valid address. Write 'Host=HOST;Database=NAME;Username=USER;Password=SECRET' or 'postgres://USER:SECRET@HOST:5432/NAME'.");
        }
    }

    private static string ReadSecret(string variable, string path)
    {
        try
        {
            var text = File.ReadAllText(path);
            return string.IsNullOrWhiteSpace(text) ? throw new InputException($"the file that {variable} names is empty.") : text;
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            // The secret itself is sometimes put where its path belongs.
            var cause = fault is FileNotFoundException or DirectoryNotFoundException ? "does not exist" : "cannot be read by this user";
            throw new InputException($"the file that {variable} names {cause}.");
        }
    }

    private static int IdleSeconds(Func<string, string?> environment) => environment("DFM_IDLE_SECONDS") switch
    {
        null or "" => DefaultIdleSeconds,
        var text when int.TryParse(text, out var seconds) && seconds >= 0 => seconds,
        _ => throw new InputException("DFM_IDLE_SECONDS must be a whole number of seconds, 0 or more."),
    };
}
